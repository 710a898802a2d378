"""One thread's schedule, with the running totals and scratch space that trials need."""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Struct
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.search.layout.rows import Hinted, RiskRows, empty_hinted
from rte_maint.search.layout.sheets import Sheets, Smoothed, empty_smoothed
from rte_maint.search.layout.tables import Tables

NOISE_SAMPLES = 4096
"""Random noise is read from tables of this length, which stay in the cache."""
NOBODY = -1
"""In place of an intervention."""


class State(Struct):
    """All that one thread's kernels read and write."""

    tables: Tables
    start: Int32s
    end: Int32s
    """One past the last period. It equals the start while an intervention is lifted."""
    is_lifted: Int32s
    """Whether each intervention is lifted. `end` cannot tell that of one that takes no time."""
    cost: float
    best_start: Int32s
    best_cost: float
    """The cost of the best valid schedule since this was last set to infinity."""
    num_violations: int

    overload: Float64s
    """(resources, width): the usage less the capacity."""
    resource_weight: Float32s
    """(resources, width)"""
    pair_weight: Float32s
    clash_step: float
    """What `resolve_clashes` adds to a broken rule's weight. It is zero while rules may stay
    broken."""
    suspects: Int32s
    """Pairs that may be broken."""
    ramp: float
    """How far to either side of a resource's limit its penalty is rounded off."""

    is_smoothed: int
    """Whether the excess is kept in `smoothed`, or else in `hinted`."""
    smoothing: float
    """From 0 to 1. With hints, it is the share of a trial's cost that is taken from them."""
    smoothed: Smoothed
    hinted: Hinted
    hint_error: Float32s
    """(interventions,): how far hints have lately missed the cost of moving it."""

    num_in_trial: int
    in_trial: Int32s
    """The interventions that the present trial has lifted."""
    old_start: Int32s
    """Where each of `in_trial` came from."""
    clash_price: Float32s
    """(width,): the penalties of the exclusions."""
    is_linked: int
    link_price: Float32s
    """(width,): by start, the penalties of the other rules on pairs, if `is_linked`."""
    price_sums: Float64s
    """The sum of the prices of the slots before each one."""
    price: Float32s
    noisy_price: Float32s

    seed: int
    exponentials: Float32s
    gumbels: Float32s
    temperature: float
    num_picks: int
    picks: Int32s
    """Trials begin with one of these interventions."""
    last_pick: int
    num_shifts: Float32s
    num_accepted: Float32s
    """(interventions,) each: the shifts tried, and those that changed the start."""
    num_iterations: int
    num_sweeps: int
    energy_sum: float
    """The cost with penalties, summed over those sweeps."""
    eject_share: float
    recreate_share: float
    swap_share: float


@inlined
def end_of(state: State, intervention: int, start: int) -> int:
    option = state.tables.first_option[intervention] + start
    return start + state.tables.first_cell[option + 1] - state.tables.first_cell[option]


@inlined
def count_starts(state: State, intervention: int) -> int:
    return state.tables.first_option[intervention + 1] - state.tables.first_option[intervention]


@inlined
def count_slots(state: State, intervention: int) -> int:
    return state.tables.first_slot[intervention + 1] - state.tables.first_slot[intervention]


@inlined
def has_one_layer(state: State, intervention: int) -> bool:
    return count_slots(state, intervention) == state.tables.width


def empty_state(
    problem: Problem, tables: Tables, risk: Sheets | RiskRows, rng: np.random.Generator
) -> State:
    """A state in which nothing runs."""
    count = problem.num_interventions
    quantiles = (np.arange(NOISE_SAMPLES + LANES) + 0.5) / (NOISE_SAMPLES + LANES)
    state = State(
        tables=tables,
        start=np.full(padded(count), UNSCHEDULED),
        end=np.full(padded(count), UNSCHEDULED),
        is_lifted=np.zeros(count),
        best_start=np.zeros(count),
        best_cost=np.inf,
        overload=(-tables.capacity).tolist(),
        resource_weight=np.zeros(tables.capacity.shape),
        pair_weight=np.zeros(tables.num_pairs),
        suspects=np.zeros(tables.num_pairs + 1),
        hint_error=np.zeros(count),
        num_shifts=np.zeros(count),
        num_accepted=np.zeros(count),
        in_trial=np.zeros(count),
        old_start=np.zeros(count),
        clash_price=np.zeros(tables.width),
        link_price=np.zeros(tables.width),
        price_sums=np.zeros(np.diff(tables.first_slot).max() + 2 * LANES),
        price=np.zeros(tables.width),
        noisy_price=np.zeros(tables.width),
        seed=rng.integers(1 << 62),
        exponentials=-np.log(rng.permutation(quantiles)),
        gumbels=-np.log(-np.log(rng.permutation(quantiles))),
    )
    if isinstance(risk, Sheets):
        state.is_smoothed, state.smoothed = True, empty_smoothed(tables, risk)
    else:
        state.hinted = empty_hinted(problem, risk)
    return state


INCREMENT = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIXER = np.uint64(0x94D049BB133111EB)


@inlined
def below(state: State, count: int) -> int:
    """An integer in [0, count), or zero if there is none."""
    bits = np.uint64(state.seed) + INCREMENT
    state.seed = int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * SECOND_MIXER
    return (int64(bits >> np.uint64(32)) * count) >> 32


@inlined
def uniform(state: State) -> float:
    return below(state, 1 << 30) / (1 << 30)


@inlined
def allowance(state: State) -> float:
    """The largest worsening that the Metropolis rule accepts this time."""
    return state.temperature * state.exponentials[below(state, NOISE_SAMPLES)]
