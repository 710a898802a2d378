"""Resources and rules on pairs as penalties, each constraint with a weight that adapts."""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import (
    LANES,
    bits_above,
    choose_above,
    count_bits,
    keep,
    lane_sum,
    load,
    narrow,
    splat,
    store,
)
from rte_maint.compiled.linking import linked
from rte_maint.search.kernels.state import State, count_starts
from rte_maint.search.layout.tables import NO_TABLE

STEP = 0.1
"""Any violation counts as this much workload more, so that a slight one is not almost free."""
HEAVIEST = 1e22
"""Weights stop here, so that penalties fit in single precision."""
PAIR_HASTE = 2.5
"""The weights of exclusions change this many times as fast as those of resources."""
RAMP_RELIEF = 3.0
"""A ramp also repels from a limit that does not bind, so there the least weight is lower."""


@inlined
def _outside(state: State, overload: Any, place: int) -> Any:
    """How far lanes of overload lie outside their limits. Inside, it is negative."""
    if state.tables.has_minimums:
        overload = max(overload, (overload + load(state.tables.limit_gap, place)) * -1.0)
    return narrow(overload)


@inlined
def _penalty(state: State, outside: Any) -> Any:
    """At a weight of one. With the ramp, leaving a full period pays for entering another."""
    if state.ramp == 0:
        return choose_above(outside, 0.0, outside + STEP, 0.0)
    within = min(max(outside + state.ramp, 0.0), 2 * state.ramp)
    return within * within * (0.25 / state.ramp) + max(outside - state.ramp, 0.0)


@inlined
def has_guards(state: State, pair: int) -> bool:
    return state.tables.first_guard[pair] != state.tables.first_guard[pair + 1]


@linked
def is_in_force(state: State, pair: int, asker: int, is_asker_free: bool) -> bool:
    """Whether all guards of a rule are put off, and none but `asker` that it needs is lifted.

    If the asker is free to choose its start, the answer does not depend on that start.
    """
    tables, holds = state.tables, True
    for side in range(2):
        member = tables.pair_members[2 * pair + side]
        holds &= member == asker or not state.is_lifted[member]
    for entry in range(tables.first_guard[pair], tables.first_guard[pair + 1]):
        guard = tables.guards[entry]
        is_put_off = state.start[guard] == count_starts(state, guard) - 1
        if guard == asker:
            holds &= is_put_off or is_asker_free
        else:
            holds &= is_put_off and not state.is_lifted[guard]
    return holds


@inlined
def tabled_distance(state: State, pair: int) -> int:
    one, other = state.tables.pair_members[2 * pair], state.tables.pair_members[2 * pair + 1]
    place = state.start[one] * count_starts(state, other) + state.start[other]
    return state.tables.distances[state.tables.first_distance[pair] + place]


@inlined
def clashes(state: State, pair: int, first: int, second: int) -> int:
    """The periods in which an excluded pair runs together, or how far another rule is broken."""
    if state.tables.first_distance[pair] != NO_TABLE:
        if has_guards(state, pair) and not is_in_force(state, int64(pair), int64(first), False):
            return 0
        return tabled_distance(state, pair) * (1 - state.is_lifted[second])
    begin = max(state.start[first], state.start[second], 0)
    end = max(begin, min(state.end[first], state.end[second]))
    row = pair * (state.tables.num_periods + 1)
    return state.tables.pair_periods[row + end] - state.tables.pair_periods[row + begin]


@linked
def add_workload(state: State, intervention: int, sign: float) -> None:
    tables = state.tables
    option = tables.first_option[intervention] + state.start[intervention]
    for span in range(tables.first_span[option], tables.first_span[option + 1]):
        slot, period, mask = (
            tables.spans[3 * span],
            tables.spans[3 * span + 1],
            tables.spans[3 * span + 2],
        )
        for use in range(tables.first_use[intervention], tables.first_use[intervention + 1]):
            place = tables.use_resource[use] * tables.width + period
            amounts = keep(load(tables.use_loads, tables.first_use_load[use] + slot), mask)
            store(state.overload, place, load(state.overload, place) + amounts * sign)


@inlined
def workload_price(state: State, intervention: int, slot: int, period: int, own: int) -> Any:
    """The penalty that each of `LANES` slots adds. The `own` bits are those in the totals now."""
    tables, prices = state.tables, splat(np.float32(0))
    for use in range(tables.first_use[intervention], tables.first_use[intervention + 1]):
        place = tables.use_resource[use] * tables.width + period
        amounts = load(tables.use_loads, tables.first_use_load[use] + slot)
        before = load(state.overload, place) - keep(amounts, own)
        growth = _penalty(state, _outside(state, before + amounts, place))
        growth -= _penalty(state, _outside(state, before, place))
        prices += growth * load(state.resource_weight, place)
    return prices


@linked
def estimate(state: State, intervention: int) -> float:
    """What the intervention costs where it is, with penalties and any hints.

    Its own workload must be out of the totals.
    """
    tables = state.tables
    option = tables.first_option[intervention] + state.start[intervention]
    prices = splat(np.float32(0))
    for span in range(tables.first_span[option], tables.first_span[option + 1]):
        slot, period, mask = (
            tables.spans[3 * span],
            tables.spans[3 * span + 1],
            tables.spans[3 * span + 2],
        )
        slot_prices = workload_price(state, intervention, slot, period, 0)
        if not state.is_smoothed:
            slot_prices += load(state.hinted.hint, tables.first_slot[intervention] + slot)
        prices += keep(slot_prices, mask)
    cost = tables.option_cost[option] + lane_sum(prices)
    for entry in range(tables.first_pair[intervention], tables.first_pair[intervention + 1]):
        pair = tables.partner_pair[entry]
        cost += state.pair_weight[pair] * clashes(state, pair, intervention, tables.partner[entry])
    return cost


@linked
def adapt_weights(state: State, growth: float, decay: float, lightest: float) -> float:
    """Count the violations. Their weights grow, and all others decay. Returns the penalty."""
    tables, count, penalties = state.tables, 0, splat(np.float32(0))
    slack_decay = (growth - 1) * min(state.ramp, 1.0)  # On a ramp, idle capacity lowers a weight.
    least = lightest / (1 + RAMP_RELIEF * state.ramp)
    for place in range(0, tables.num_resources * tables.width, LANES):
        outside = _outside(state, load(state.overload, place), place)
        count += count_bits(bits_above(outside, 0.0))
        factors = choose_above(outside, 0.0, growth, max(outside, -1.0) * slack_decay + decay)
        weights = load(state.resource_weight, place) * factors
        store(state.resource_weight, place, min(max(weights, least), HEAVIEST))
        penalties += _penalty(state, outside) * weights
    penalty = np.float64(lane_sum(penalties))
    for pair in range(tables.num_pairs):
        first, second = tables.pair_members[2 * pair], tables.pair_members[2 * pair + 1]
        periods = clashes(state, pair, first, second)
        count += periods > 0
        weight = state.pair_weight[pair] * (1 + PAIR_HASTE * ((growth if periods else decay) - 1))
        state.pair_weight[pair] = min(max(weight, lightest), HEAVIEST)
        penalty += periods * weight
    state.num_violations = count
    return penalty
