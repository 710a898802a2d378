"""The inner loop: moves at one temperature, with the weights adapted after each sweep."""

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.search.constraints import adapt_weights
from rte_maint.search.draws import below, uniform
from rte_maint.search.mending import mend_clashes
from rte_maint.search.moves import eject, recreate, shift, swap
from rte_maint.search.smoothed_excess import smooth, total_excess
from rte_maint.search.squads import CATCH_UP_MOVES, catch_up, publish
from rte_maint.search.state import State


@entry_kernel
def run_sweeps(
    state: State, num_sweeps: int, num_moves: int, growth: float, decay: float, lightest: float
) -> None:
    if state.is_smoothed:
        smooth(state, state.reach)
    for _ in range(num_sweeps):
        for move in range(num_moves):
            if state.has_squad and move % CATCH_UP_MOVES == 0:
                catch_up(state)
            intervention = _pick(state)
            draw = uniform(state)
            state.num_moved = 0
            if draw < state.eject_share:
                eject(state, intervention)
            elif draw < state.eject_share + state.recreate_share:
                recreate(state, intervention)
            elif draw > 1 - state.swap_share:
                swap(state, intervention)
            else:
                shift(state, intervention)
            if state.has_squad:
                publish(state)
        if state.mending_step > 0:
            mend_clashes(state, num_moves)
        state.num_moves += num_moves
        state.num_sweeps += 1
        if state.is_smoothed:
            state.cost = _option_costs(state) + total_excess(state)
        state.energy_sum += state.cost + adapt_weights(state, growth, decay, lightest)
        if state.num_violations == 0:
            _note_valid(state)


@inlined
def _pick(state: State) -> int:
    """Smoothed moves go in turn, and so read the entries in order."""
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


@linked
def _note_valid(state: State) -> None:
    cost = state.cost
    if state.is_smoothed and state.reach > 0 and cost < state.best_cost:
        # Smoothing only lowers the excess, so the true cost is worth finding.
        smooth(state, 0.0)
        cost = _option_costs(state) + total_excess(state)
        smooth(state, state.reach)
    if cost < state.best_cost:
        state.best_cost = cost
        for intervention in range(state.tables.num_interventions):
            state.best_start[intervention] = state.start[intervention]
