"""The risk, laid out so that a vector holds one scenario of `WIDTH` periods.

Sorting such rows gives the quantiles of all those periods at once. So it is cheap to price every
slot of an intervention from the present totals, and to weigh the scenarios below the quantile too.
"""

import numpy as np

from rte_maint.basics.arrays import Floats, Ints, offsets
from rte_maint.compiled.lanes import LANES
from rte_maint.compiled.sorting import GROUP, WIDTH, selection
from rte_maint.compiled.structs import Float32s, Int16s, Int32s, Int64s, Struct, aligned_zeros
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.search.layout.tables import Tables, list_slots
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios

LARGEST_ENTRY = np.iinfo(np.int16).max
ABSENT = -1e30
"""The total of a scenario that a period lacks."""
DEPTH_SHARE = 0.1
"""In a period with no storm, the smoothing weighs this share of the scenarios, from the quantile
down."""


class Sheets(Struct):
    """A *sheet* is the rows of `WIDTH` periods. All threads read the same ones."""

    first_row: Int32s
    """(sheets + 1,): where each begins in the totals, and in a layer's entries."""
    first_entry: Int64s
    """(interventions,): where its first layer begins in `entries`. The others follow."""
    entries: Int16s
    scale: Float32s
    """(slots,): the cost of one unit of its entries."""
    empty_totals: Float32s
    first_merge: Int32s
    """(sheets + 1,)"""
    merges: Int32s
    """Rows of two groups, as places in the totals."""
    quantile_row: Float32s
    """(width,): the quantile's row among the sorted ones, from zero."""
    depth: Float32s
    """(width,): how many rows may be weighed, from that one."""
    weighed_rows: Int32s
    """(sheets, 2): the first that any period may weigh, and the one past the last."""


class Smoothed(Struct):
    """One thread's totals."""

    sheets: Sheets
    band: float
    """How far below the quantile a total can still count as lower."""
    totals: Float32s
    keys: Int16s
    """The totals, rounded for sorting."""
    key_unit: Float32s
    """(width,): the cost of one unit of each period's keys."""
    factors: Int16s
    """(sheets, 2, WIDTH): the factors that bring the keys and the entries to the unit of their
    sums."""
    sum_unit: Float32s
    sorted_sums: Int16s
    weights: Float32s
    """The weight of each sorted sum in its period's excess."""
    excess: Float32s
    """(width,)"""
    saved_excess: Float32s
    """As they were before the present trial."""
    counted_start: Int32s
    """(interventions,): where each is in the totals."""
    priced: int
    """The intervention that `slot_excess` is for, while the totals stay as they are."""
    slot_excess: Float32s
    """The period's excess if the intervention enters the slot, or leaves it."""
    slot_price: Float32s
    """What each slot adds to the excess. Interventions with one layer share the first `width`.
    The others keep theirs, from `width` past their first slot."""
    is_stale: Int32s
    """(width / LANES,): whether the totals have changed since their keys were set."""


def build_sheets(
    problem: Problem, tables: Tables, costs: Costs, tracked: TrackedScenarios
) -> Sheets:
    def by_sheet(by_period: Ints) -> Ints:
        padding = 0, tables.width - problem.num_periods
        return np.pad(by_period, padding, mode="edge").reshape(-1, WIDTH)

    has_storm = tracked.num_stormy < problem.num_scenarios
    depths = tracked.num_stormy - problem.quantile_rank + 1
    usual = np.ceil(DEPTH_SHARE * problem.num_scenarios).astype(int)
    firsts = by_sheet(problem.quantile_rank - 1)
    depths = by_sheet(np.where(has_storm, depths, np.minimum(depths, usual)))
    num_groups = -(-by_sheet(tracked.counts).max(axis=1) // GROUP)
    first_row = offsets(num_groups * GROUP * WIDTH)
    tracked.fill_to((num_groups * GROUP).repeat(WIDTH)[: problem.num_periods])
    weighed = np.column_stack([firsts.min(axis=1), (firsts + depths).max(axis=1)])
    merges = [
        np.array(selection(count, range(low // GROUP, -(-end // GROUP))), int).reshape(-1, 2)
        * (GROUP * WIDTH)
        + first
        for count, (low, end), first in zip(
            num_groups.tolist(), weighed.tolist(), first_row, strict=False
        )
    ]
    sheets = Sheets(
        first_row=first_row,
        first_entry=tables.first_slot[:-1] // tables.width * first_row[-1],
        first_merge=offsets(np.array([len(pairs) for pairs in merges])),
        merges=np.concatenate(merges),
        quantile_row=firsts,
        depth=depths,
        weighed_rows=weighed,
    )
    _add_entries(sheets, problem, tables, costs, tracked)
    return sheets


def _add_entries(
    sheets: Sheets, problem: Problem, tables: Tables, costs: Costs, tracked: TrackedScenarios
) -> None:
    size, num_layers = int(sheets.first_row[-1]), tables.first_slot[-1] // tables.width
    entries = aligned_zeros((num_layers, size // WIDTH, WIDTH), np.int16)
    scale = np.zeros((num_layers, tables.width))
    empty_totals = np.full((size // WIDTH, WIDTH), ABSENT)
    slot_list = list_slots(tables, problem).reshape(num_layers, -1)
    for period, lists in enumerate(problem.varying_lists(costs.allowed)):
        sheet, lane = divmod(period, WIDTH)
        first = sheets.first_row[sheet] // WIDTH
        matrix = costs.centred_matrix(period, lists)[:, tracked.scenarios(period)]
        rows = slice(first, first + matrix.shape[1])
        empty_totals[rows, lane] = 0
        units: Floats = np.abs(matrix).max(axis=1) / LARGEST_ENTRY
        layers = np.flatnonzero(np.isin(slot_list[:, period], lists[units > 0], kind="table"))
        own = np.searchsorted(lists, slot_list[layers, period])
        entries[layers, rows, lane] = np.rint(matrix[own] / units[own, None])
        scale[layers, period] = (1 - problem.alpha) * units[own]
    sheets.entries, sheets.scale, sheets.empty_totals = entries, scale, empty_totals


def empty_smoothed(tables: Tables, sheets: Sheets) -> Smoothed:
    size, most_slots = sheets.empty_totals.size, np.diff(tables.first_slot).max()
    return Smoothed(
        sheets=sheets,
        totals=np.zeros(size),
        keys=np.zeros(size),
        key_unit=np.zeros(tables.width),
        factors=np.zeros(2 * tables.width),
        sum_unit=np.zeros(tables.width),
        sorted_sums=np.zeros(size),
        weights=np.zeros(size),
        excess=np.zeros(tables.width),
        saved_excess=np.zeros(tables.width),
        counted_start=np.full(tables.num_interventions, UNSCHEDULED),
        slot_excess=np.zeros(most_slots),
        slot_price=np.zeros(tables.width + tables.first_slot[-1]),
        is_stale=np.zeros(tables.width // LANES),
    )
