"""The risk, laid out so that a vector holds `LANES` scenarios of one period.

Each risk list is centred on zero and rounded to integers, whose totals never drift.
"""

import numpy as np

from rte_maint.basics.arrays import offsets
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.selection import LARGEST, PADDING
from rte_maint.compiled.structs import Float32s, Int32s, Int64s, Struct, aligned_zeros
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.problem import Problem
from rte_maint.search.layout.spreads import ListSizes
from rte_maint.search.layout.tables import Tables, list_slots
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios

FLAT = 0
"""The row of a list that is the same in every scenario."""


class RiskRows(Struct):
    """The centred and rounded risk lists. All threads read the same ones."""

    slot_row: Int32s
    """Where the slot's risk list begins in `entries`, in vectors."""
    entries: Int32s
    first_scenario: Int64s
    """(periods + 1,): where each period's padded row begins in a schedule's totals."""
    empty_totals: Int32s
    rank: Int32s
    unit_cost: float
    """The cost of one integer unit of excess."""
    first_hint: Float32s
    """(slots,)"""


class Hinted(Struct):
    """One thread's totals, and what it has learnt from them."""

    rows: RiskRows
    totals: Int32s
    """Centred risk, by period and scenario."""
    quantile: Int32s
    hint: Float32s
    """(slots,): what adding the slot to its period has lately cost in excess."""
    hint_rate: float
    """How far each exact evaluation pulls a hint."""

    num_touched: int
    touched: Int32s
    """The periods whose totals the present trial changes."""
    last_change: Int32s
    """(periods,): a row of `changes`, or -1."""
    num_changes: int
    changes: Int32s
    """Rows of a slot, its sign, and the period's previous change."""
    trial_totals: Int32s
    trial_quantile: Int32s


def build_risk_rows(
    problem: Problem, tables: Tables, costs: Costs, tracked: TrackedScenarios, sizes: ListSizes
) -> RiskRows:
    """With narrowed `costs`, penalties take up none of the integers' range."""
    widths, weight, swing = padded(tracked.counts), 1 - problem.alpha, sizes.swing
    largest = np.zeros((problem.num_interventions, problem.num_periods))
    np.maximum.at(largest, (problem.risk_intervention, problem.risk_period), swing)
    # Rounding adds up to half a unit per intervention.
    unit_cost = largest.sum(axis=0).max() / (LARGEST - problem.num_interventions) or 1.0

    first_row = offsets(widths[problem.risk_period] * (swing > 0)) + LANES
    entries = aligned_zeros(int(first_row[-1]), np.int32)
    for period, lists in enumerate(problem.varying_lists(costs.allowed) if weight else []):
        is_kept = swing[lists] > 0
        centred = costs.centred_matrix(period, lists)
        centred = centred[:, tracked.scenarios(period)]
        centred = centred if is_kept.all() else centred[is_kept]
        places = first_row[lists[is_kept], None] + np.arange(centred.shape[1])
        entries[places] = np.rint(centred * (weight / unit_cost))

    slot_list = list_slots(tables, problem)
    is_padding = np.concatenate(
        [np.arange(width) >= count for width, count in zip(widths, tracked.counts, strict=True)]
    )
    return RiskRows(
        slot_row=np.append(np.where(swing > 0, first_row[:-1] // LANES, FLAT), FLAT)[slot_list],
        entries=entries,
        first_scenario=offsets(widths),
        empty_totals=PADDING * is_padding,
        rank=problem.quantile_rank,
        unit_cost=unit_cost,
        first_hint=np.append(sizes.lone_excess / 2, 0)[slot_list],
    )


def empty_hinted(problem: Problem, rows: RiskRows) -> Hinted:
    periods = problem.num_periods
    longest = np.maximum.reduceat(problem.option_duration, problem.first_option[:-1])
    return Hinted(
        rows=rows,
        totals=rows.empty_totals.astype(np.int64),
        quantile=np.zeros(periods),
        hint=rows.first_hint.astype(np.float64),
        touched=np.zeros(periods + 1),
        last_change=np.full(periods, -1),
        changes=np.zeros((2 * longest.sum(), 3)),
        trial_totals=np.zeros(len(rows.empty_totals)),
        trial_quantile=np.zeros(periods),
    )
