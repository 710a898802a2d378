"""The neighbourhoods. Each tries one move that begins with a given intervention."""

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import LANES, bits_above, count_bits, first_bit, load
from rte_maint.search.constraints import add_workload, clashes, estimate
from rte_maint.search.draws import allowance, below, uniform
from rte_maint.search.pricing import draw_start
from rte_maint.search.state import State
from rte_maint.search.tables import ANYONE, RESOURCE_BITS
from rte_maint.search.trial import aim, drop, lift, settle, undo

NOBODY = -1


@inlined
def _proposal_temperature(state: State, intervention: int) -> float:
    return state.temperature + state.tune[1] * state.doubt[intervention]


@hot_kernel
def shift(state: State, intervention: int) -> None:
    """Draw a new start from the prices. The Hastings term undoes the bias of that draw."""
    old_start = state.start[intervention]
    lift(state, intervention)
    temperature = _proposal_temperature(state, intervention)
    start = draw_start(state, intervention, 1.0, temperature)
    drop(state, intervention, start)
    if start != old_start:
        change = state.price[start] - state.price[old_start]
        settle(state, allowance(state) - change * (1 - state.temperature / temperature))


@hot_kernel
def swap(state: State, intervention: int) -> None:
    """Trade places with another intervention, level at the start or at the end."""
    period = below(state, state.tables.num_periods)
    other = _running(state, period, _random_resource_bit(state, intervention))
    if other == NOBODY or state.start[other] == state.start[intervention]:
        return
    start, other_start = _level_with(state, intervention, other), _level_with(state, other, intervention)
    change = -_remove(state, intervention) - _remove(state, other)
    change += _insert(state, intervention, start) + _insert(state, other, other_start)
    _judge(state, change)


@hot_kernel
def eject(state: State, intervention: int) -> None:
    """Move to a start that may be taken, and move on whoever is in the way there."""
    change = -_remove(state, intervention)
    depth = np.int64(state.tune[3])
    for link in range(depth + 1):
        strictness = 1.0 if link == depth else uniform(state) * state.tune[4]
        start = draw_start(state, intervention, strictness, _proposal_temperature(state, intervention) if link == 0 else state.temperature)
        change += _insert(state, intervention, start)
        if link == depth or start == state.old_start[link]:
            break
        intervention = _blocker(state, intervention)
        if intervention == NOBODY or _is_moved(state, intervention):
            break
        change -= _remove(state, intervention)
    _judge(state, change)


@hot_kernel
def recreate(state: State, intervention: int) -> None:
    """Lift a few interventions from two periods, then place them one by one."""
    here, there = _random_period(state, intervention), below(state, state.tables.num_periods)
    resource_bit = _random_resource_bit(state, intervention)
    change = -_remove(state, intervention)
    for index in range(2 + below(state, np.int64(state.tune[5]))):
        other = _running(state, here if index & 1 else there, resource_bit)
        if other != NOBODY:
            change -= _remove(state, other)
    for index in range(state.num_moved):
        other = np.int64(state.moved[index])
        change += _insert(state, other, draw_start(state, other, 1.0, state.temperature))
    _judge(state, change)


@hot_kernel
def exchange(state: State, intervention: int) -> None:
    """Trade all that lies within the intervention's periods with all in another window."""
    tables = state.tables
    here, length = state.start[intervention], state.end[intervention] - state.start[intervention]
    there = below(state, tables.num_periods - length + 1)
    if abs(here - there) < length:
        return
    change = 0.0
    for other in range(tables.num_interventions):
        start, end = state.start[other], state.end[other]
        if (here <= start < end <= here + length) or (there <= start < end <= there + length):
            change -= _remove(state, other)
    for index in range(state.num_moved):
        other, start = np.int64(state.moved[index]), state.old_start[index]
        start += there - here if here <= start < here + length else here - there
        change += _insert(state, other, _nearest_start(state, other, start))
    _judge(state, change)


@inlined
def _remove(state: State, intervention: int) -> float:
    """Lift it. Returns what it was estimated to cost."""
    end = state.end[intervention]
    lift(state, intervention)
    state.end[intervention] = end
    cost = estimate(state, intervention)
    state.end[intervention] = state.start[intervention]
    return cost


@inlined
def _insert(state: State, intervention: int, start: int) -> float:
    """Drop it. Returns its estimated cost."""
    aim(state, intervention, start)
    cost = estimate(state, intervention)
    add_workload(state, intervention, 1.0)
    return cost


@hot_kernel
def _judge(state: State, change: float) -> None:
    """Reject on the estimated change where that is beyond doubt, else look at the scenarios."""
    leeway, doubt = allowance(state) - change, 0.0
    for index in range(state.num_moved):
        if state.start[state.moved[index]] != state.old_start[index]:
            doubt += state.doubt[state.moved[index]]
    if leeway < -state.tune[2] * doubt:
        undo(state)
    else:
        settle(state, leeway)


@hot_kernel
def _running(state: State, period: int, resource_bit: int) -> int:
    """Some intervention that runs in the period and uses the resource."""
    num_blocks = -(-state.tables.num_interventions // LANES)
    block = below(state, num_blocks)
    for _ in range(num_blocks):
        first = block * LANES
        matches = (
            bits_above(load(state.end, first), period)
            & ~bits_above(load(state.start, first), period)
            & bits_above(load(state.tables.resource_bits, first) & resource_bit, 0)
        )
        if matches:
            for _ in range(below(state, count_bits(matches))):
                matches &= matches - 1
            return first + first_bit(matches)
        block = block + 1 if block + 1 < num_blocks else 0
    return NOBODY


@inlined
def _blocker(state: State, intervention: int) -> int:
    """Another intervention in a constraint that this one violates."""
    tables = state.tables
    for entry in range(tables.first_rival[intervention], tables.first_rival[intervention + 1]):
        if clashes(state, tables.rival_pair[entry], intervention, tables.rival[entry]):
            return np.int64(tables.rival[entry])
    heaviest, period, resource = 0.0, 0, 0
    start, end = state.start[intervention], state.end[intervention]
    for use in range(tables.first_use[intervention], tables.first_use[intervention + 1]):
        row = tables.use_resource[use] * tables.width
        for place in range(row + start, row + end):
            if state.overload[place] * state.resource_weight[place] > heaviest:
                heaviest = state.overload[place] * state.resource_weight[place]
                period, resource = place - row, tables.use_resource[use]
    if heaviest == 0:
        return NOBODY
    state.end[intervention] = start
    other = _running(state, period, 1 << resource % RESOURCE_BITS)
    state.end[intervention] = end
    return other


@inlined
def _is_moved(state: State, intervention: int) -> bool:
    found = False
    for index in range(state.num_moved):
        found |= state.moved[index] == intervention
    return found


@inlined
def _random_period(state: State, intervention: int) -> int:
    return state.start[intervention] + below(state, state.end[intervention] - state.start[intervention])


@inlined
def _random_resource_bit(state: State, intervention: int) -> int:
    first, end = state.tables.first_use[intervention], state.tables.first_use[intervention + 1]
    if first == end:
        return ANYONE
    return 1 << state.tables.use_resource[first + below(state, end - first)] % RESOURCE_BITS


@inlined
def _level_with(state: State, intervention: int, other: int) -> int:
    at_end = state.end[other] - state.end[intervention] + state.start[intervention]
    return _nearest_start(state, intervention, at_end if below(state, 2) else state.start[other])


@inlined
def _nearest_start(state: State, intervention: int, start: int) -> int:
    count = state.tables.first_option[intervention + 1] - state.tables.first_option[intervention]
    return min(max(start, 0), count - 1)
