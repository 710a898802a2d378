"""The inner loop: iterations, with the weights adapted after each sweep."""

from typing import Any

from numba.np.unsafe import ndarray

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import entry_kernel
from rte_maint.compiled.structs import Float64s
from rte_maint.search.kernels.clashes import resolve_clashes
from rte_maint.search.kernels.cooling_schedule import CoolingStep
from rte_maint.search.kernels.neighbourhoods import eject, recreate, shift, swap
from rte_maint.search.kernels.penalties import adapt_weights
from rte_maint.search.kernels.smoothed_excess import smooth, total_excess
from rte_maint.search.kernels.state import State, below, uniform

NUM_FIELDS = len(CoolingStep._fields)
to_fixed_tuple: Any = ndarray.to_fixed_tuple


@entry_kernel
def follow(
    state: State, table: Float64s, first: float, last: float, num_sweeps: int, num_iterations: int
) -> None:
    """Spread the sweeps evenly between these two rows of a cooling schedule's table."""
    step, done = (last - first) / num_sweeps, 0
    while done < num_sweeps:
        row, count = int(first + (done + 0.5) * step), 1
        while done + count < num_sweeps and int(first + (done + count + 0.5) * step) == row:
            count += 1
        now = CoolingStep(*to_fixed_tuple(table[row * NUM_FIELDS :], NUM_FIELDS))
        state.temperature, state.smoothing, state.ramp = now.temperature, now.smoothing, now.ramp
        state.clash_step = now.clash_step
        if state.is_smoothed:
            state.smoothed.band = now.band
        run_sweeps(state, count, num_iterations, now.growth, now.decay, now.lightest)
        done += count


@entry_kernel
def run_sweeps(
    state: State, num_sweeps: int, num_iterations: int, growth: float, decay: float, lightest: float
) -> None:
    if state.is_smoothed:
        smooth(state, state.smoothing)
    for _ in range(num_sweeps):
        for _ in range(num_iterations):
            intervention = _pick(state)
            draw = uniform(state)
            state.num_in_trial = 0
            if draw < state.eject_share:
                eject(state, intervention)
            elif draw < state.eject_share + state.recreate_share:
                recreate(state, intervention)
            elif draw > 1 - state.swap_share:
                swap(state, intervention)
            else:
                old_start = state.start[intervention]
                shift(state, intervention)
                state.num_shifts[intervention] += 1
                state.num_accepted[intervention] += state.start[intervention] != old_start
        if state.clash_step > 0:
            resolve_clashes(state, num_iterations)
        state.num_iterations += num_iterations
        state.num_sweeps += 1
        if state.is_smoothed:
            smooth(state, 0.0)  # Replicas and schedules are compared by their true cost.
            state.cost = _option_costs(state) + total_excess(state)
            if state.smoothing > 0:
                smooth(state, state.smoothing)
        state.energy_sum += state.cost + adapt_weights(state, growth, decay, lightest)
        if state.num_violations == 0 and state.cost < state.best_cost:
            state.best_cost = state.cost
            for intervention in range(state.tables.num_interventions):
                state.best_start[intervention] = state.start[intervention]


@inlined
def _pick(state: State) -> int:
    """Smoothed trials take the interventions in turn, and so read the entries in order."""
    if not state.is_smoothed:
        return int64(state.picks[below(state, state.num_picks)])
    state.last_pick = state.last_pick + 1 if state.last_pick + 1 < state.num_picks else 0
    return int64(state.picks[state.last_pick])


@inlined
def _option_costs(state: State) -> float:
    tables, cost = state.tables, 0.0
    for intervention in range(tables.num_interventions):
        cost += tables.option_cost[tables.first_option[intervention] + state.start[intervention]]
    return cost
