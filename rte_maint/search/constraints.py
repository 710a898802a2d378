"""Resources and exclusions as penalties, each constraint with a weight that adapts."""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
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
from rte_maint.search.state import State
from rte_maint.search.tables import Tables

STEP = 0.1
"""Any violation counts as this much workload more, so that a slight one is not almost free."""
HEAVIEST = 1e22


@inlined
def violation(tables: Tables, overload: Any, place: int) -> Any:
    """How far lanes of overload lie outside their limits."""
    if tables.has_minimums:
        overload = max(overload, (overload + load(tables.leeway, place)) * -1.0)
    amount = narrow(overload)
    return choose_above(amount, 0.0, amount + STEP, 0.0)


@inlined
def clashes(state: State, pair: int, first: int, second: int) -> int:
    """The periods in which an excluded pair runs together."""
    begin = max(state.start[first], state.start[second], 0)
    end = max(begin, min(state.end[first], state.end[second]))
    row = pair * (state.tables.num_periods + 1)
    return state.tables.pair_periods[row + end] - state.tables.pair_periods[row + begin]


@hot_kernel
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
def workload_price(state: State, intervention: int, slot: int, period: int) -> Any:
    """The penalty that each of `LANES` slots of a lifted intervention would add."""
    tables, prices = state.tables, splat(np.float32(0))
    for use in range(tables.first_use[intervention], tables.first_use[intervention + 1]):
        place = tables.use_resource[use] * tables.width + period
        before = load(state.overload, place)
        after = before + load(tables.use_loads, tables.first_use_load[use] + slot)
        growth = violation(tables, after, place) - violation(tables, before, place)
        prices += growth * load(state.resource_weight, place)
    return prices


@hot_kernel
def estimate(state: State, intervention: int) -> float:
    """What the intervention costs where it is, with penalties and hints.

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
        hints = load(state.hint, tables.first_slot[intervention] + slot)
        prices += keep(workload_price(state, intervention, slot, period) + hints, mask)
    cost = tables.option_cost[option] + lane_sum(prices)
    for entry in range(tables.first_rival[intervention], tables.first_rival[intervention + 1]):
        pair = tables.rival_pair[entry]
        cost += state.pair_weight[pair] * clashes(state, pair, intervention, tables.rival[entry])
    return cost


@hot_kernel
def adapt_weights(state: State, growth: float, decay: float, lightest: float) -> float:
    """Count the violations. Their weights grow, and all others decay. Returns the penalty."""
    tables, count, penalties = state.tables, 0, splat(np.float32(0))
    for place in range(0, tables.num_resources * tables.width, LANES):
        amounts = violation(tables, load(state.overload, place), place)
        count += count_bits(bits_above(amounts, 0.0))
        weights = load(state.resource_weight, place) * choose_above(amounts, 0.0, growth, decay)
        store(state.resource_weight, place, min(max(weights, lightest), HEAVIEST))
        penalties += amounts * weights
    penalty = np.float64(lane_sum(penalties))
    for pair in range(tables.num_pairs):
        first, second = tables.pair_members[2 * pair], tables.pair_members[2 * pair + 1]
        periods = clashes(state, pair, first, second)
        count += periods > 0
        weight = state.pair_weight[pair] * (growth if periods else decay)
        state.pair_weight[pair] = min(max(weight, lightest), HEAVIEST)
        penalty += periods * weight
    state.num_violations = count
    return penalty
