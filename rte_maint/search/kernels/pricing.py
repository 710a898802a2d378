"""Prices every start of an intervention in one pass."""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import (
    LANES,
    bits_above,
    bits_between,
    choose,
    first_bit,
    keep,
    lane_min,
    load,
    narrow,
    running_sums,
    splat,
    store,
    widen,
)
from rte_maint.compiled.linking import linked
from rte_maint.compiled.sorting import WIDTH
from rte_maint.search.kernels.partners import is_in_trial
from rte_maint.search.kernels.penalties import (
    has_guards,
    is_in_force,
    tabled_distance,
    workload_price,
)
from rte_maint.search.kernels.smoothed_excess import first_price_of, price_slots
from rte_maint.search.kernels.state import NOISE_SAMPLES, State, below, count_slots, count_starts
from rte_maint.search.layout.tables import NO_TABLE

GUARD = 10.0
"""A lenient draw counts on those in its way to move on. One that the trial has placed will not, so
a clash with it counts this many times."""


@linked
def draw_start(
    state: State, intervention: int, strictness: float, clash_strictness: float, temperature: float
) -> int:
    """A start for a lifted intervention, with a chance in proportion to exp(-price / temperature).

    The penalties of resources count `strictness` times, and those of exclusions `clash_strictness`
    times. The prices stay in `state.price`.

    With n layers, one draw in n prices the smoothed excess anew, and the others take the last
    prices as hints. So a draw costs about the same however much the lists depend on the start.
    """
    tables, first_slot = state.tables, state.tables.first_slot[intervention]
    if state.is_smoothed:
        if below(state, count_slots(state, intervention)) < tables.width:
            price_slots(state, intervention, 0, tables.width - WIDTH, WIDTH)
        excess, first_excess = state.smoothed.slot_price, first_price_of(state, intervention)
    else:
        excess, first_excess = state.hinted.hint, first_slot
    _price_clashes(state, intervention, clash_strictness)
    sums, state.price_sums[0] = splat(0.0), 0
    for layer in range(0, tables.first_slot[intervention + 1] - first_slot, tables.width):
        for period in range(0, tables.width, LANES):
            slot = layer + period
            prices = workload_price(state, intervention, slot, period, 0) * strictness
            prices += load(state.clash_price, period) + load(excess, first_excess + slot)
            sums = running_sums(widen(prices), sums)
            store(state.price_sums, slot + 1, sums)
    return _draw(state, intervention, temperature, 0, tables.width, 0, tables.width)


@linked
def draw_in_place(state: State, intervention: int, is_short: bool) -> int:
    """As `draw_start`, but it need not be lifted. For smoothed interventions with one layer.

    A short draw prices only the sheets of its first and last periods, and keeps both within them.
    """
    start, end = int64(state.start[intervention]), int64(state.end[intervention])
    head, tail, stride = 0, state.tables.width - WIDTH, WIDTH
    if is_short:
        head, tail = start - start % WIDTH, end - 1 - (end - 1) % WIDTH
        stride = max(tail - head, WIDTH)
    price_slots(state, intervention, head, tail, stride)
    _price_clashes(state, intervention, 1.0)
    sums, state.price_sums[head], first = splat(0.0), 0, head
    while first <= tail:
        for period in range(first, first + WIDTH, LANES):
            own = bits_between(start - period, end - period)
            prices = workload_price(state, intervention, period, period, own)
            prices += load(state.clash_price, period) + load(state.smoothed.slot_price, period)
            sums = running_sums(widen(prices), sums)
            store(state.price_sums, period + 1, sums)
        first += stride
    last_head, first_tail = (head, tail) if stride > WIDTH else (tail, head)
    return _draw(
        state, intervention, state.temperature, head, last_head + WIDTH, first_tail, tail + WIDTH
    )


@inlined
def _draw(
    state: State, intervention: int, temperature: float, first: int, end: int, low: int, high: int
) -> int:
    """Among the starts in [first, end) whose last period is in [low, high)."""
    tables = state.tables
    first_block = tables.first_block[intervention]
    end = min(end, (tables.first_block[intervention + 1] - first_block) * LANES)
    lowest = splat(np.float32(np.inf))
    for start in range(first, end, LANES):
        block = first_block + start // LANES
        prices = load(tables.block_cost, block * LANES)
        if state.is_linked:
            prices += load(state.link_price, start)
        for index in range(tables.block_ranges[2 * block], tables.block_ranges[2 * block + 1]):
            sums = load(state.price_sums, tables.price_ranges[3 * index + 1])
            sums -= load(state.price_sums, tables.price_ranges[3 * index])
            prices += keep(narrow(sums), tables.price_ranges[3 * index + 2])
        if low > 0 or high < tables.width:
            ends = load(tables.block_end, block * LANES)
            prices = choose(bits_above(ends, low) & ~bits_above(ends, high), prices, np.inf)
        store(state.price, start, prices)
        # The lowest price less Gumbel noise is a draw from the Boltzmann distribution.
        prices -= load(state.gumbels, below(state, NOISE_SAMPLES)) * temperature
        store(state.noisy_price, start, prices)
        lowest = min(lowest, prices)
    winner = lane_min(lowest)
    for start in range(first, end, LANES):
        lane = first_bit(~bits_above(load(state.noisy_price, start), winner))
        if lane < LANES:
            return start + lane
    return first


@linked
def _price_clashes(state: State, intervention: int, strictness: float) -> None:
    tables, state.is_linked = state.tables, 0
    for period in range(0, tables.width, LANES):
        store(state.clash_price, period, splat(np.float32(0)))
    for entry in range(tables.first_pair[intervention], tables.first_pair[intervention + 1]):
        other, pair = tables.partner[entry], tables.partner_pair[entry]
        start, end = int64(state.start[other]), int64(state.end[other])
        is_guarded = strictness < 1 and is_in_trial(state, other)
        weight = np.float32(state.pair_weight[pair] * (GUARD if is_guarded else strictness))
        if tables.first_distance[pair] != NO_TABLE:
            if not state.is_lifted[other]:
                _price_link(state, intervention, int64(pair), np.float64(weight))
            continue
        for period in range(start - start % LANES, end, LANES):
            mask = tables.pair_masks[(pair * tables.width + period) // LANES]
            mask &= bits_between(start - period, end - period)
            weights = keep(splat(weight), mask)
            store(state.clash_price, period, load(state.clash_price, period) + weights)


@linked
def _price_link(state: State, intervention: int, pair: int, weight: float) -> None:
    tables = state.tables
    if not state.is_linked:
        state.is_linked = 1
        for start in range(0, tables.width, LANES):
            store(state.link_price, start, splat(np.float32(0)))
    one, other = int64(tables.pair_members[2 * pair]), int64(tables.pair_members[2 * pair + 1])
    if has_guards(state, pair):
        if not is_in_force(state, pair, intervention, True):
            return
        if intervention != one and intervention != other:
            last = count_starts(state, intervention) - 1
            state.link_price[last] += weight * tabled_distance(state, pair)
            return
    first, stride = tables.first_distance[pair] + state.start[other], count_starts(state, other)
    if intervention == other:
        first, stride = tables.first_distance[pair] + state.start[one] * stride, 1
    for start in range(count_starts(state, intervention)):
        state.link_price[start] += weight * tables.distances[first + start * stride]
