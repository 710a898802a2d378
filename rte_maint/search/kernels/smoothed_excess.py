"""The smoothed excess: a weighted mean of the quantile and the totals next below it.

A cheap schedule has many totals level with the quantile, so every trial raises one of them, and
annealing freezes early. A mean of those totals lets a fall in one pay for a rise in another.
The *smoothing* says how many totals count, and the *band* how far below the quantile. So an
intervention whose risk is large beside the band sees the true excess.
"""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import (
    LANES,
    Float32Lanes,
    bits_above,
    bits_between,
    choose,
    keep,
    lane_sum,
    load,
    splat,
    store,
    widen,
)
from rte_maint.compiled.linking import linked
from rte_maint.compiled.sorting import WIDTH
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.search.kernels.keys import (
    LEAST_UNIT,
    add_entries,
    renew_keys,
    set_factors,
    set_keys,
    sort_sheet,
    weigh,
)
from rte_maint.search.kernels.state import NOBODY, State, count_slots, end_of, has_one_layer
from rte_maint.search.layout.sheets import Smoothed


@linked
def _refresh(smoothed: Smoothed, sheet: int) -> None:
    for period in range(sheet * WIDTH, (sheet + 1) * WIDTH, LANES):
        set_factors(smoothed, period, splat(np.float32(0)))
    sort_sheet(smoothed, sheet, 0)
    for period in range(sheet * WIDTH, (sheet + 1) * WIDTH, LANES):
        store(smoothed.excess, period, weigh(smoothed, period))


@linked
def smooth(state: State, smoothing: float) -> None:
    """Let the weights fall to zero over `smoothing` times each period's depth.

    At zero, all weight is on the quantile.
    """
    smoothed, sheets = state.smoothed, state.smoothed.sheets
    for period in range(0, state.tables.width, LANES):
        sheet, depths = period // WIDTH, load(sheets.depth, period)
        first = sheets.first_row[sheet] + period % WIDTH
        low, end = sheets.weighed_rows[2 * sheet], sheets.weighed_rows[2 * sheet + 1]
        sums = splat(np.float32(0))
        for row in range(low, end):
            below = splat(np.float32(row)) - load(sheets.quantile_row, period)
            weights = max(depths * smoothing + 1.0 - below, 0.0)
            weights = keep(weights, bits_above(below, -1.0) & bits_above(depths, below))
            store(smoothed.weights, first + row * WIDTH, weights)
            sums += weights
        for place in range(first + low * WIDTH, first + end * WIDTH, WIDTH):
            store(smoothed.weights, place, load(smoothed.weights, place) / sums)
    for sheet in range(state.tables.width // WIDTH):
        _refresh(smoothed, sheet)
    smoothed.priced = NOBODY


@linked
def price_slots(state: State, intervention: int, head: int, tail: int, stride: int) -> None:
    """What each slot adds to the excess of all other interventions.

    It prices the sheets that begin with the periods from `head` to `tail`, in strides. With one
    layer, the intervention stays in the totals, and its own slots are subtracted.
    """
    tables, smoothed, sheets = state.tables, state.smoothed, state.smoothed.sheets
    first_slot = tables.first_slot[intervention]
    num_slots, first_price = count_slots(state, intervention), first_price_of(state, intervention)
    if num_slots > tables.width:
        recount(state, intervention, UNSCHEDULED, True)
    start = int64(smoothed.counted_start[intervention])
    end = start if start == UNSCHEDULED else end_of(state, intervention, start)
    layer, layer_entry = 0, sheets.first_entry[intervention]
    while layer < num_slots:
        period = head
        while period <= tail:
            for half in range(period, period + WIDTH, LANES):
                scales = load(sheets.scale, first_slot + layer + half)
                set_factors(smoothed, half, scales * _signs(start - half, end - half))
            period += stride
        period = head
        while period <= tail:
            if _needs_sorting(smoothed, first_slot + layer + period):
                sort_sheet(smoothed, period // WIDTH, layer_entry)
            period += stride
        period = head
        while period <= tail:
            is_sorted = _needs_sorting(smoothed, first_slot + layer + period)
            for half in range(period, period + WIDTH, LANES):
                before = load(smoothed.excess, half)
                after = weigh(smoothed, half) if is_sorted else before
                prices = (after - before) * _signs(start - half, end - half)
                store(smoothed.slot_excess, layer + half, after)
                store(smoothed.slot_price, first_price + layer + half, prices)
            period += stride
        layer += tables.width
        layer_entry += sheets.first_row[tables.width // WIDTH]
    smoothed.priced = intervention


@inlined
def first_price_of(state: State, intervention: int) -> int:
    """Where its slots begin in `slot_price`."""
    if has_one_layer(state, intervention):
        return int64(0)
    return state.tables.width + state.tables.first_slot[intervention]


@inlined
def _signs(first: int, end: int) -> Float32Lanes:
    return choose(bits_between(first, end), splat(np.float32(-1)), 1.0)


@inlined
def _needs_sorting(smoothed: Smoothed, slot: int) -> bool:
    scales = load(smoothed.sheets.scale, slot) + load(smoothed.sheets.scale, slot + LANES)
    return bits_above(scales, 0.0) != 0


@linked
def recount(state: State, intervention: int, start: int, needs_excess: bool) -> None:
    """Move the intervention in the totals. Without `needs_excess`, the excess may go stale."""
    tables, smoothed, sheets = state.tables, state.smoothed, state.smoothed.sheets
    old_start = int64(smoothed.counted_start[intervention])
    if start == old_start:
        return
    first_slot = tables.first_slot[intervention]
    is_shared = has_one_layer(state, intervention) and min(start, old_start) != UNSCHEDULED
    for side in range(2):
        own, other = (start, old_start) if side else (old_start, start)
        if own == UNSCHEDULED:
            continue
        shared_end = end_of(state, intervention, other) if is_shared else other
        option = tables.first_option[intervention] + own
        for span in range(tables.first_span[option], tables.first_span[option + 1]):
            slot, period = tables.spans[3 * span], int64(tables.spans[3 * span + 1])
            mask = tables.spans[3 * span + 2] & ~bits_between(other - period, shared_end - period)
            scales = keep(load(sheets.scale, first_slot + slot), mask)
            if not bits_above(scales, 0.0):
                continue
            layer_entry = sheets.first_entry[intervention]
            if slot >= tables.width:
                layer_entry += slot // tables.width * sheets.first_row[tables.width // WIDTH]
            add_entries(smoothed, period, layer_entry, scales * (2 * side - 1))
            smoothed.is_stale[period // LANES] = True
            if smoothed.priced == intervention:
                known = load(smoothed.slot_excess, slot)
                store(smoothed.excess, period, choose(mask, known, load(smoothed.excess, period)))
    _renew(smoothed, tables.width, needs_excess and smoothed.priced != intervention)
    smoothed.counted_start[intervention], smoothed.priced = start, NOBODY


@linked
def _renew(smoothed: Smoothed, width: int, needs_excess: bool) -> None:
    """Renew the keys of the totals that have changed, and then the excess of their sheets."""
    for sheet in range(width // WIDTH):
        is_changed = False
        for period in range(sheet * WIDTH, (sheet + 1) * WIDTH, LANES):
            if smoothed.is_stale[period // LANES]:
                smoothed.is_stale[period // LANES], is_changed = False, True
                renew_keys(smoothed, period)
        if is_changed and needs_excess:
            _refresh(smoothed, sheet)


@linked
def count_afresh(state: State) -> None:
    """Sum the totals from scratch, which clears any rounding in them. `smooth` must follow."""
    smoothed, sheets = state.smoothed, state.smoothed.sheets
    for place in range(0, sheets.first_row[state.tables.width // WIDTH], LANES):
        store(smoothed.totals, place, load(sheets.empty_totals, place))
    for period in range(0, state.tables.width, LANES):
        set_keys(smoothed, period, splat(np.float32(LEAST_UNIT)))
    smoothed.priced = NOBODY
    for intervention in range(state.tables.num_interventions):
        smoothed.counted_start[intervention] = UNSCHEDULED
        recount(state, intervention, state.start[intervention], False)


@inlined
def save_excess(state: State) -> None:
    for period in range(0, state.tables.width, LANES):
        store(state.smoothed.saved_excess, period, load(state.smoothed.excess, period))


@inlined
def restore_excess(state: State) -> None:
    for period in range(0, state.tables.width, LANES):
        store(state.smoothed.excess, period, load(state.smoothed.saved_excess, period))


@inlined
def excess_change(state: State) -> float:
    """How much the excess has changed since `save_excess`."""
    changes = splat(np.float32(0))
    for period in range(0, state.tables.width, LANES):
        changes += load(state.smoothed.excess, period) - load(state.smoothed.saved_excess, period)
    return np.float64(lane_sum(changes))


@inlined
def total_excess(state: State) -> float:
    sums = splat(0.0)
    for period in range(0, state.tables.width, LANES):
        sums += widen(load(state.smoothed.excess, period))
    return lane_sum(sums)
