"""The pool of each period: sets that are cheap at the present prices, found by local search.

It only steers the prices. No bound rests on it.
"""

import math

import numpy as np

from rte_maint.bound.by_period.sets import (
    POOL,
    Sets,
    add_row,
    clear_sums,
    fits,
    is_below_with,
    take,
    value_of,
    width_of,
)
from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, keep, lane_sum, load, multiply_add, store
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.compiled.structs import Float64s

KEPT_FIFTHS = 4
"""Of the lists of a set, from which a kick makes another."""
WIDEST_GAP = 12.0
"""In temperatures. A set that is dearer by more has no share."""


@inlined
def below(sets: Sets, count: int) -> int:
    sets.seed = sets.seed * 6364136223846793005 + 1442695040888963407
    return (((sets.seed >> 33) & 0x7FFFFFFF) * count) >> 31


@inlined
def lists_of(sets: Sets, period: int) -> tuple[int, int]:
    first, end = sets.first_member[period], sets.first_member[period + 1]
    return int64(sets.first_list[first]), int64(sets.first_list[end])


@linked
def price_pool(sets: Sets, period: int) -> int:
    """Returns the slot of the cheapest set."""
    first, end = lists_of(sets, period)
    for slots in range(0, POOL, LANES):
        reduced = load(sets.pool_excess, period * POOL + slots)
        for one in range(first, end):
            has = load(sets.pool_has, one * POOL + slots)
            reduced = multiply_add(has, np.float32(-sets.price[one]), reduced)
        store(sets.pool_reduced, period * POOL + slots, reduced)
    best = 0
    for slot in range(POOL):
        if sets.pool_reduced[period * POOL + slot] < sets.pool_reduced[period * POOL + best]:
            best = slot
    return best


@linked
def keep_set(sets: Sets, period: int, value: int) -> None:
    """The set in hand takes the slot of the dearest, unless the pool has it."""
    first, end = lists_of(sets, period)
    key, excess, worst = 0, value, period * POOL
    for one in range(first, end):
        key += sets.is_taken[one] * sets.key[one]
        excess += sets.is_taken[one] * sets.price[one]
    for at in range(period * POOL, (period + 1) * POOL):
        if sets.pool_key[at] == key:
            return
        worst = at if sets.pool_reduced[at] > sets.pool_reduced[worst] else worst
    sets.pool_key[worst], sets.pool_excess[worst], sets.pool_reduced[worst] = key, excess, value
    for one in range(first, end):
        sets.pool_has[one * POOL + worst - period * POOL] = sets.is_taken[one]


@linked
def descend(sets: Sets, period: int, slot: int, forced: int) -> int:
    """From a set of the pool, or with `forced` from a part of it and that list, to a set that no
    single list improves. Returns its value."""
    first, end = lists_of(sets, period)
    width, rank = width_of(sets, period), int64(sets.rank[period])
    clear_sums(sets, period)
    if forced >= 0 and fits(sets, forced):
        take(sets, forced, 1)
        add_row(sets, forced, 1, width)
    for one in range(first, end):
        is_kept = sets.pool_has[one * POOL + slot] and (forced < 0 or below(sets, 5) < KEPT_FIFTHS)
        if is_kept and fits(sets, one):
            take(sets, one, 1)
            add_row(sets, one, 1, width)
    value = value_of(sets, 0, width, rank, int64(sets.pool_reduced[period * POOL + slot]))
    one, num_left = first + below(sets, end - first), end - first
    while num_left:
        one, num_left = first if one + 1 == end else one + 1, num_left - 1
        sign = 1 - 2 * sets.is_taken[one]
        if sign > 0 and (sets.price[one] <= sets.least[one] or not fits(sets, one)):
            continue
        if one != forced and is_below_with(sets, one, sign, width, rank, value):
            take(sets, one, sign)
            add_row(sets, one, sign, width)
            value, num_left = value_of(sets, 0, width, rank, value), end - first
    keep_set(sets, period, value)
    for one in range(first, end):
        if sets.is_taken[one]:
            take(sets, one, -1)
    sets.work += 4 * (end - first)
    return value


@entry_kernel
def steer(
    sets: Sets,
    num_periods: int,
    num_kicks: int,
    wanted: Float64s,
    temperatures: Float64s,
    shares: Float64s,
) -> None:
    """Improves each pool, and fills `shares` with how often each list is in its cheapest sets.

    `wanted` is how often the interventions would run each list.
    """
    weights = sets.pool_weight
    for period in range(num_periods):
        first, end = lists_of(sets, period)
        best, own = price_pool(sets, period), period * POOL
        for _ in range(num_kicks):
            slot, forced = below(sets, POOL), first + below(sets, end - first)
            for _ in range(3):
                other, rival = below(sets, POOL), first + below(sets, end - first)
                if sets.pool_reduced[own + other] < sets.pool_reduced[own + slot]:
                    slot = other
                if wanted[rival] - shares[rival] > wanted[forced] - shares[forced]:
                    forced = rival
            if below(sets, 4):
                descend(sets, period, slot, forced)
            else:
                descend(sets, period, best if below(sets, 2) else slot, -1)
        least, total = np.inf, 0.0
        for slot in range(POOL):
            least = min(least, sets.pool_reduced[own + slot])
        for slot in range(POOL):
            gap = (sets.pool_reduced[own + slot] - least) / temperatures[period]
            weights[slot] = math.exp(-gap) if gap < WIDEST_GAP else 0.0
            total += weights[slot]
        for one in range(first, end):
            lanes = keep(load(weights, 0), 0)
            for slots in range(0, POOL, LANES):
                lanes = multiply_add(
                    load(sets.pool_has, one * POOL + slots), load(weights, slots), lanes
                )
            shares[one] = lane_sum(lanes) / total
