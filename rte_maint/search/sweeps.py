"""The inner loop: moves at one temperature, with the weights adapted after each sweep."""

from rte_maint.compiled.jit import hot_kernel, int64
from rte_maint.search.constraints import adapt_weights
from rte_maint.search.draws import below, uniform
from rte_maint.search.moves import eject, recreate, shift, swap
from rte_maint.search.state import State

EJECT_SHARE = 0.08
RECREATE_SHARE = 0.04


@hot_kernel
def run_sweeps(
    state: State, num_sweeps: int, num_moves: int, growth: float, decay: float, lightest: float
) -> None:
    for _ in range(num_sweeps):
        for _ in range(num_moves):
            intervention = int64(state.picks[below(state, state.num_picks)])
            draw = uniform(state)
            state.num_moved = 0
            if draw < EJECT_SHARE:
                eject(state, intervention)
            elif draw < EJECT_SHARE + RECREATE_SHARE:
                recreate(state, intervention)
            elif draw > 1 - state.swap_share:
                swap(state, intervention)
            else:
                shift(state, intervention)
        state.num_moves += num_moves
        state.num_sweeps += 1
        state.energy_sum += state.cost + adapt_weights(state, growth, decay, lightest)
        if state.num_violations == 0 and state.cost < state.best_cost:
            state.best_cost = state.cost
            for intervention in range(state.tables.num_interventions):
                state.best_start[intervention] = state.start[intervention]
