"""Sizes past which a file is refused. The challenge's own maxima are far below them."""

from rte_maint.errors import InputError

PERIODS = 10_000
SCENARIOS = 100_000
INTERVENTIONS = 50_000
RESOURCES = 1_000
SEASONS = 10_000
BRANCHES = 10_000
"""Of a grid, whose matrices grow with the square of this."""
CELLS = 100_000_000
"""Pairs of an allowed start and a period in which it runs, over the whole instance."""
REQUEST_CELLS = 40_000_000
"""The same for a workbook, or for new work, where a few cells can ask for that many."""
REQUEST_RISK_VALUES = 100_000_000
"""Of a workbook: its interventions, times the scenarios of all its periods."""
INTERVENTION_WORKLOADS = 20_000_000
"""The cells of one intervention, times its resources."""
RISK_VALUES = 2_000_000_000
MAGNITUDE = 1e15
NESTING = 64
VALUE_BYTES = 512 << 20
"""The text of one intervention, or of any other entry."""
BLOCK_BYTES = 4 << 20
"""Text is read in blocks of this size, and a whole block without a comma is refused."""
SOLUTION_BYTES = 16 << 20
WORKBOOK_BYTES = 128 << 20
WORKBOOK_CELLS = 5_000_000
WORKBOOK_MEMORY = 1500 << 20
"""For the process that unpacks it."""
PLAN_CELLS = 1_000_000
TEXT_LINES = 1_100_000
"""A spreadsheet may save all its rows, the empty ones too."""
EXPANSION = 900
FREE_EXPANSION_BYTES = 256 << 20
"""Past this size, a file may unpack to at most `EXPANSION` times its packed size."""


def require(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit of {limit:,}")
