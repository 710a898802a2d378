"""Finds the other interventions that a trial takes along."""

from rte_maint.compiled.jit import inlined
from rte_maint.compiled.lanes import LANES, bits_above, count_bits, first_bit, load
from rte_maint.compiled.linking import linked
from rte_maint.search.kernels.state import NOBODY, State, below
from rte_maint.search.layout.tables import ANYONE, RESOURCE_BITS


@linked
def running(state: State, period: int, resource_bit: int) -> int:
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


@linked
def blocker(state: State, intervention: int) -> int:
    """Another intervention in the worst overload that this one has a part in."""
    tables = state.tables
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
    other = running(state, period, 1 << resource % RESOURCE_BITS)
    state.end[intervention] = end
    return other


@inlined
def is_in_trial(state: State, intervention: int) -> bool:
    found = False
    for index in range(state.num_in_trial):
        found |= state.in_trial[index] == intervention
    return found


@inlined
def random_period(state: State, intervention: int) -> int:
    return state.start[intervention] + below(
        state, state.end[intervention] - state.start[intervention]
    )


@inlined
def random_resource_bit(state: State, intervention: int) -> int:
    first, end = state.tables.first_use[intervention], state.tables.first_use[intervention + 1]
    if first == end:
        return ANYONE
    return 1 << state.tables.use_resource[first + below(state, end - first)] % RESOURCE_BITS
