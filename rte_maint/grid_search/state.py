"""One thread's schedule, with all that follows from it and all that it has learnt."""

import numpy as np

from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Int64s, Struct
from rte_maint.grid.flows import DoubleFlows, SingleFlows
from rte_maint.grid_search.tables import Tables
from rte_maint.problem.outages import Outages

WORD = 64
MEMO_SIZE = 1 << 21
STRETCH_PERIODS = 16
"""The grid is worked out for about this many periods at once, at most."""
MOST_CHANGED = 2
"""The interventions that one move changes."""


class State(Struct):
    """A period's *insecurity* is zero if it is secure, and else says about how far from that."""

    tables: Tables
    single: SingleFlows
    double: DoubleFlows
    """For a surplus too near its limit to tell in single precision."""
    seed: int
    temperature: float
    lightest: float
    """No weight falls below this."""
    decay: float
    """After each sweep, the weight of what is not broken is multiplied by this."""
    num_steps: int

    choice: Int32s
    num_words: int
    running: Int64s
    """By period: a bit for each intervention."""
    key: Int64s
    """By period, of those that run."""
    usage: Float64s
    cost: float
    num_broken: int
    num_moves: int
    num_left_out: int

    judged_key: Int64s
    """By period. It differs from `key` while a move is on trial."""
    period_cost: Float32s
    insecurity: Float32s
    new_cost: Float32s
    new_insecurity: Float32s
    is_due: Int32s
    """By period: whether those two are yet to be worked out."""
    memo_key: Int64s
    memo: Float32s
    """The cost and the insecurity of sets in periods that were worked out before."""
    hint_key: Int64s
    hint_cost: Float32s
    hint_insecurity: Float32s
    """By place: what the intervention added when it was last tried there, beside the set with that
    key."""

    period_weight: Float64s
    limit_weight: Float64s
    rule_weight: Float64s
    leaving_price: float
    """It is infinite unless the search looks for work to drop."""
    num_active: int
    """So many of `Tables.active` may change."""
    radius: int
    move_weight: float
    """The price of each move beyond `radius`."""
    is_radius_firm: int
    """Whether that price adapts, as the other weights do."""

    most_moves: int
    counts_moves: int
    """Whether fewer moves make a schedule better, whatever it costs."""
    best: Int32s
    best_cost: float
    best_moves: int
    best_left_out: int
    is_offered: int
    closest: Int32s
    closest_broken: int

    num_changed: int
    changed: Int32s
    """For the move on trial: each intervention, and the choice that it had."""
    jobs: Int32s
    prices: Float64s
    sums: Float64s
    risk: Float32s
    totals: Float32s
    levels: Int32s
    marks: Int32s


def make_state(tables: Tables, grid: Outages, seed: int) -> State:
    """Every intervention is left out, until the kernel `load_schedule` is called."""
    count, horizon, operation = tables.num_jobs, tables.num_periods, grid.operation
    ends = grid.end_row[(np.arange(horizon) + STRETCH_PERIODS - 1).clip(max=horizon - 1)]
    width, words = padded(int((ends - grid.first_row).max())), -(-count // WORD)
    most_out = len(np.unique(tables.branches))
    single, double = (
        operation.workspace(kind, width, most_out) for kind in (np.float32, np.float64)
    )
    double.graph = single.graph
    sizes = {
        "choice best closest jobs": count,
        "key judged_key period_cost insecurity new_cost new_insecurity": horizon,
        "is_due sums period_weight": horizon + 1,
        "running": horizon * words,
        "usage limit_weight": horizon * tables.num_resources + 1,
        "rule_weight": tables.num_rules + 1,
        "memo_key": MEMO_SIZE,
        "memo": 2 * MEMO_SIZE,
        "hint_insecurity": count * horizon,
        "changed": 2 * MOST_CHANGED,
        "prices": horizon + 2,
        "risk totals levels": width + LANES,
        "marks": single.graph.num_buses,
    }
    return State(
        tables=tables,
        single=single,
        double=double,
        seed=seed,
        num_words=words,
        hint_key=np.ones(count * horizon),
        hint_cost=tables.own_cost.copy(),
        leaving_price=np.inf,
        **{name: np.zeros(size) for names, size in sizes.items() for name in names.split()},
    )
