"""Splits the cores between the search and the prover."""

from dataclasses import dataclass

from rte_maint.board import Board

SEARCH_GAIN = 0.005
"""Doubling the search's cores for a whole run is taken to be worth as much as raising the bound by
this share of the objective. The schedule really improves by less, but a cheaper schedule is of more
use than a tighter proof."""
SEARCH_CLOSURE = 0.05
"""However small the gap is, those cores are worth no more than this share of it."""
TURN_SECONDS = 0.2
"""On a single core, the two take turns of this length."""
HEAD_START_SECONDS = 2.0
"""While the search compiles, a prover that need not compile may run for this long, which is enough
to settle a small instance."""


@dataclass(frozen=True)
class Share:
    """Who has the cores at present."""

    search_threads: int
    is_prover_running: bool


def worth_of_a_core(board: Board, num_threads: int, seconds: float) -> float:
    """The rate at which the prover must close the gap to keep its core, in a run of this length."""
    if board.best is None:
        return 0.0
    objective = board.best.objective
    gain = min(SEARCH_GAIN * abs(objective), SEARCH_CLOSURE * (objective - board.bound))
    return gain / seconds / max(1, num_threads - 1)


def share_while_compiling(num_threads: int, is_prover_compiling: bool, seconds: float) -> Share:
    """The search compiles on one core. If there is no other, it has priority, as a schedule
    matters most."""
    has_head_start = not is_prover_compiling and seconds < HEAD_START_SECONDS
    return Share(max(1, num_threads - 1), num_threads > 1 or has_head_start)


def share_cores(num_threads: int, is_proving: bool, now: float) -> Share:
    """A prover that has no work gives up its core.

    It is not paused, as it must look at each better schedule to see whether work pays again.
    """
    if not is_proving:
        return Share(num_threads, True)
    is_running = num_threads > 1 or int(now / TURN_SECONDS) % 2 == 1
    return Share(num_threads - is_running, is_running)
