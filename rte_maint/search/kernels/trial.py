"""A trial: lift interventions, drop them elsewhere, then keep the result or undo it.

Workloads change at once, so later steps of a trial see the earlier ones. Smoothed totals change
at each drop. Hinted ones wait until `settle`, which most trials never reach.
"""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.compiled.structs import Int32s
from rte_maint.search.kernels.hinted_excess import keep_excess, try_excess
from rte_maint.search.kernels.penalties import add_workload
from rte_maint.search.kernels.smoothed_excess import count_afresh, recount, restore_excess
from rte_maint.search.kernels.state import State, end_of

LEARNING_RATE = 0.07
"""How far each exact evaluation pulls an intervention's hint error, and at most a hint."""


@inlined
def lift(state: State, intervention: int) -> None:
    state.in_trial[state.num_in_trial] = intervention
    state.old_start[state.num_in_trial] = state.start[intervention]
    state.num_in_trial += 1
    add_workload(state, intervention, -1.0)
    state.end[intervention], state.is_lifted[intervention] = state.start[intervention], 1


@inlined
def aim(state: State, intervention: int, start: int) -> None:
    """Give a lifted intervention its periods, but not yet its workload."""
    state.start[intervention], state.end[intervention] = start, end_of(state, intervention, start)
    state.is_lifted[intervention] = 0


@linked
def drop(state: State, intervention: int, start: int) -> None:
    aim(state, intervention, start)
    add_workload(state, intervention, 1.0)


@linked
def undo(state: State) -> None:
    for index in range(state.num_in_trial):
        intervention, start = int64(state.in_trial[index]), int64(state.old_start[index])
        if state.start[intervention] != start:
            add_workload(state, intervention, -1.0)
            drop(state, intervention, start)
        if state.is_smoothed:
            recount(state, intervention, start, False)
    if state.is_smoothed:
        restore_excess(state)


@linked
def settle(state: State, leeway: float) -> None:
    """Keep the trial if its excess is at most `leeway` above what the hints said."""
    exact, hinted = try_excess(state)
    if state.num_in_trial == 1:
        intervention = state.in_trial[0]
        error = abs(exact - hinted)
        state.hint_error[intervention] += LEARNING_RATE * (error - state.hint_error[intervention])
    if (1 - state.smoothing) * (exact - hinted) > leeway:
        undo(state)
        return
    keep_excess(state)
    state.cost += exact
    for index in range(state.num_in_trial):
        first = state.tables.first_option[state.in_trial[index]]
        state.cost += state.tables.option_cost[first + state.start[state.in_trial[index]]]
        if state.old_start[index] >= 0:
            state.cost -= state.tables.option_cost[first + state.old_start[index]]


@inlined
def impose(state: State, intervention: int, start: int) -> None:
    """Drop the one lifted intervention, and keep that whatever it costs."""
    drop(state, intervention, start)
    if state.is_smoothed:
        recount(state, intervention, start, True)
    else:
        settle(state, np.inf)


@entry_kernel
def set_schedule(state: State, starts: Int32s) -> None:
    """Take on a whole schedule."""
    state.num_in_trial = 0
    for intervention in range(state.tables.num_interventions):
        old_start = state.start[intervention]
        if old_start != starts[intervention]:
            state.in_trial[state.num_in_trial], state.old_start[state.num_in_trial] = (
                intervention,
                old_start,
            )
            state.num_in_trial += 1
            if old_start >= 0:
                add_workload(state, intervention, -1.0)
            drop(state, intervention, int64(starts[intervention]))
    if state.is_smoothed:
        count_afresh(state)
    else:
        settle(state, np.inf)
