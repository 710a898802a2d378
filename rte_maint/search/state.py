"""One thread's schedule, with the running totals and scratch space that moves need."""

import numpy as np

from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.selection import PADDING
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Struct, aligned_zeros
from rte_maint.problem.instance import UNSCHEDULED, Instance
from rte_maint.search.tables import Tables

NOISE_SAMPLES = 4096


class State(Struct):
    tables: Tables
    start: Int32s
    end: Int32s
    """One past the last period. It equals the start while an intervention is lifted."""
    cost: float
    best_start: Int32s
    best_cost: float
    """Of the best valid schedule since this was last set to infinity."""
    num_violations: int

    overload: Float64s
    """(resources, width): the usage less the capacity."""
    resource_weight: Float32s
    """(resources, width)"""
    pair_weight: Float32s
    totals: Int32s
    """Centred risk, by period and scenario."""
    quantile: Int32s
    hint: Float32s
    """(slots,): what adding the slot to its period has lately cost in excess."""
    doubt: Float32s
    """(interventions,): how far hints have lately missed the cost of moving it."""

    num_moved: int
    moved: Int32s
    """The interventions of the move on trial."""
    old_start: Int32s
    """Where each of `moved` came from."""
    num_touched: int
    touched: Int32s
    """The periods whose totals the move changes."""
    last_change: Int32s
    """(periods,): a row of `changes`, or -1."""
    num_changes: int
    changes: Int32s
    """Rows of a slot, its sign, and the period's previous change."""
    trial_totals: Int32s
    trial_quantile: Int32s
    slot_price: Float32s
    price: Float32s
    noisy_price: Float32s

    seed: int
    exponentials: Float32s
    gumbels: Float32s
    temperature: float
    num_picks: int
    picks: Int32s
    """Moves begin with one of these interventions."""
    num_moves: int
    num_sweeps: int
    energy_sum: float
    """The cost with penalties, summed over those sweeps."""
    swap_share: float
    hint_rate: float
    """How far each exact evaluation pulls a hint."""


def empty_state(instance: Instance, tables: Tables, rng: np.random.Generator) -> State:
    """A state in which nothing runs."""
    count, periods = instance.num_interventions, instance.num_periods
    totals = aligned_zeros(int(tables.first_scenario[-1]), np.int32)
    for period, scenarios in enumerate(tables.num_watched):
        totals[tables.first_scenario[period] + scenarios : tables.first_scenario[period + 1]] = (
            PADDING
        )
    longest = np.maximum.reduceat(instance.option_duration, instance.first_option[:-1])
    quantiles = (np.arange(NOISE_SAMPLES + LANES) + 0.5) / (NOISE_SAMPLES + LANES)
    return State(
        tables=tables,
        start=np.full(padded(count), UNSCHEDULED),
        end=np.full(padded(count), UNSCHEDULED),
        best_start=np.zeros(count),
        best_cost=np.inf,
        overload=(-tables.capacity).tolist(),
        resource_weight=np.zeros(tables.capacity.shape),
        pair_weight=np.zeros(tables.num_pairs),
        totals=totals,
        quantile=np.zeros(periods),
        hint=tables.lone_excess.astype(np.float64) / 2,
        doubt=np.zeros(count),
        moved=np.zeros(count),
        old_start=np.zeros(count),
        touched=np.zeros(periods + 1),
        last_change=np.full(periods, -1),
        changes=np.zeros((2 * longest.sum(), 3)),
        trial_totals=np.zeros(len(totals)),
        trial_quantile=np.zeros(periods),
        slot_price=np.zeros(np.diff(tables.first_slot).max() + LANES),
        price=np.zeros(tables.width),
        noisy_price=np.zeros(tables.width),
        seed=rng.integers(1 << 62),
        exponentials=-np.log(rng.permutation(quantiles)),
        gumbels=-np.log(-np.log(rng.permutation(quantiles))),
    )
