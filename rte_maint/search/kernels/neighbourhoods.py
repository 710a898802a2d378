"""The neighbourhoods. Each makes one trial, which begins with a given intervention."""

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import linked
from rte_maint.search.kernels.partners import (
    blocker,
    is_in_trial,
    random_period,
    random_resource_bit,
    running,
)
from rte_maint.search.kernels.penalties import add_workload, clashes, estimate
from rte_maint.search.kernels.pricing import draw_in_place, draw_start
from rte_maint.search.kernels.smoothed_excess import excess_change, recount, save_excess
from rte_maint.search.kernels.state import (
    NOBODY,
    State,
    allowance,
    below,
    count_starts,
    has_one_layer,
    uniform,
)
from rte_maint.search.kernels.trial import aim, drop, impose, lift, settle, undo

ERROR_HEAT = 0.5
"""Starts are proposed at a temperature raised by this many hint errors."""
ERROR_MARGIN = 3.0
"""A trial whose estimate misses by more than this many hint errors is rejected unseen."""
CHAIN_LINKS = 2
"""How often one ejection may move on someone in an overload."""
STRICTNESS = 0.6
"""An ejection counts up to this share of the penalties, and half of that for its first clashes."""
MOST_EJECTED = 12
"""Interventions in one ejection. Longer ones are slow, and hardly ever kept."""
RUIN_SIZES = 4
"""A ruin has one of this many sizes, from three interventions up."""
SHORT_DURATION = 20
"""Half of the shifts of an intervention this long are short. Shorter ones gain by leaping."""


@inlined
def _proposal_temperature(state: State, intervention: int) -> float:
    return state.temperature + ERROR_HEAT * (1 - state.smoothing) * state.hint_error[intervention]


@linked
def shift(state: State, intervention: int) -> None:
    """Draw a new start from the prices. Where they are exact, that draw stands.

    Elsewhere it is a proposal, and the Hastings term undoes its bias.
    """
    old_start = state.start[intervention]
    if state.is_smoothed and has_one_layer(state, intervention):
        duration = state.end[intervention] - old_start
        is_short = uniform(state) * (duration + SHORT_DURATION) < duration
        start = draw_in_place(state, intervention, is_short)
        if start != old_start:
            lift(state, intervention)
            impose(state, intervention, start)
        state.smoothed.priced = (
            NOBODY  # A later trial may reach sheets that this one did not price.
        )
        return
    if state.is_smoothed:
        change = -_remove(state, intervention)
        start = draw_start(state, intervention, 1.0, 1.0, state.temperature)
        change += _insert(state, intervention, start)
        _judge(state, change - (state.price[start] - state.price[old_start]))
        return
    lift(state, intervention)
    temperature = _proposal_temperature(state, intervention)
    start = draw_start(state, intervention, 1.0, 1.0, temperature)
    drop(state, intervention, start)
    if start != old_start:
        change = state.price[start] - state.price[old_start]
        settle(state, allowance(state) - change * (1 - state.temperature / temperature))


@linked
def swap(state: State, intervention: int) -> None:
    """Trade places with another intervention, level at the start or at the end."""
    period = below(state, state.tables.num_periods)
    other = running(state, period, random_resource_bit(state, intervention))
    if other == NOBODY or state.start[other] == state.start[intervention]:
        return
    start, other_start = (
        _level_with(state, intervention, other),
        _level_with(state, other, intervention),
    )
    change = -_remove(state, intervention) - _remove(state, other)
    change += _insert(state, intervention, start) + _insert(state, other, other_start)
    _judge(state, change)


@linked
def eject(state: State, intervention: int) -> None:
    """Move to a start that may be taken, and move on whoever is in the way there.

    That is everyone that it clashes with, and so on in turn: a knot of exclusions can often
    change its order only as a whole. Failing those, it is someone in an overload.
    """
    change, index = -_remove(state, intervention), 0
    temperature = _proposal_temperature(state, intervention)
    while index < state.num_in_trial:
        intervention, draw = int64(state.in_trial[index]), uniform(state)
        is_link = index + 1 == state.num_in_trial and index < CHAIN_LINKS
        strictness = draw * STRICTNESS if is_link else 1.0
        clash_strictness = draw * STRICTNESS * (1.0 if index else 0.5)
        if state.num_in_trial == MOST_EJECTED:
            clash_strictness = 1.0
        start = draw_start(state, intervention, strictness, clash_strictness, temperature)
        change += _insert(state, intervention, start)
        if index == 0 and start == state.old_start[0]:
            break
        change -= _remove_clashing(state, intervention)
        if is_link and index + 1 == state.num_in_trial and start != state.old_start[index]:
            other = blocker(state, intervention)
            if other != NOBODY and not is_in_trial(state, other):
                change -= _remove(state, other)
        temperature, index = state.temperature, index + 1
    _judge(state, change)


@linked
def recreate(state: State, intervention: int) -> None:
    """Lift a few interventions from two periods, then place them one by one."""
    here, there = random_period(state, intervention), below(state, state.tables.num_periods)
    resource_bit = random_resource_bit(state, intervention)
    change = -_remove(state, intervention)
    for index in range(2 + below(state, RUIN_SIZES)):
        other = running(state, here if index & 1 else there, resource_bit)
        if other != NOBODY:
            change -= _remove(state, other)
    for index in range(state.num_in_trial):
        other = int64(state.in_trial[index])
        change += _insert(state, other, draw_start(state, other, 1.0, 1.0, state.temperature))
    _judge(state, change)


@linked
def _remove(state: State, intervention: int) -> float:
    """Lift it. Returns what it was estimated to cost."""
    if state.is_smoothed and state.num_in_trial == 0:
        save_excess(state)
    end = state.end[intervention]
    lift(state, intervention)
    state.end[intervention] = end
    cost = estimate(state, intervention)
    state.end[intervention] = state.start[intervention]
    return cost


@inlined
def _remove_clashing(state: State, intervention: int) -> float:
    """Those that it clashes with, while the trial has room. Returns their estimated cost."""
    tables, cost = state.tables, 0.0
    for entry in range(tables.first_pair[intervention], tables.first_pair[intervention + 1]):
        other = int64(tables.partner[entry])
        is_in_way = clashes(state, tables.partner_pair[entry], intervention, other) > 0
        if is_in_way and state.num_in_trial < MOST_EJECTED and not is_in_trial(state, other):
            cost += _remove(state, other)
    return cost


@linked
def _insert(state: State, intervention: int, start: int) -> float:
    """Drop it. Returns its estimated cost."""
    aim(state, intervention, start)
    cost = estimate(state, intervention)
    add_workload(state, intervention, 1.0)
    if state.is_smoothed:
        recount(state, intervention, start, True)
    return cost


@linked
def _judge(state: State, change: float) -> None:
    """Reject on the estimated change where that is beyond doubt, else look at the scenarios."""
    leeway, hint_error = allowance(state) - change, 0.0
    if state.is_smoothed:
        if excess_change(state) > leeway:
            undo(state)
        return
    for index in range(state.num_in_trial):
        if state.start[state.in_trial[index]] != state.old_start[index]:
            hint_error += state.hint_error[state.in_trial[index]]
    if leeway < -ERROR_MARGIN * (1 - state.smoothing) * hint_error:
        undo(state)
    else:
        settle(state, leeway)


@inlined
def _level_with(state: State, intervention: int, other: int) -> int:
    at_end = state.end[other] - state.end[intervention] + state.start[intervention]
    return _nearest_start(state, intervention, at_end if below(state, 2) else state.start[other])


@inlined
def _nearest_start(state: State, intervention: int, start: int) -> int:
    return min(max(start, 0), count_starts(state, intervention) - 1)
