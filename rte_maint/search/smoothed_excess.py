"""The smoothed excess: a weighted mean of the quantile and the totals next below it.

A cheap schedule has many totals level with the quantile, so every move raises one of them, and
annealing freezes early. A mean of those totals lets a fall in one pay for a rise in another.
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
    narrow,
    prefetch,
    splat,
    store,
    widen,
)
from rte_maint.compiled.linking import linked
from rte_maint.compiled.sorting import GROUP, merge_groups, sort_sums
from rte_maint.problem.instance import UNSCHEDULED
from rte_maint.search.smoothed import Smoothed
from rte_maint.search.state import State

NOBODY = -1
LINE_ENTRIES = 32
"""In one cache line."""
PREFETCH_ENTRIES = 2048


@linked
def _sort_sheet(
    smoothed: Smoothed, sheet: int, layer_entry: int, factors: Float32Lanes
) -> Float32Lanes:
    """The excess of a sheet's periods, with a layer's entries added `factors` times."""
    sheets, rows = smoothed.sheets, smoothed.sorted_totals
    first, end = sheets.first_row[sheet], sheets.first_row[sheet + 1]
    for place in range(first, end, GROUP * LANES):
        sort_sums(rows, smoothed.totals, place, sheets.entries, layer_entry + place, factors)
        for line in range(0, GROUP * LANES, LINE_ENTRIES):
            prefetch(sheets.entries, layer_entry + place + line + PREFETCH_ENTRIES)
    for merge in range(sheets.first_merge[sheet], sheets.first_merge[sheet + 1]):
        merge_groups(rows, sheets.merges[2 * merge], sheets.merges[2 * merge + 1])
    excess = splat(np.float32(0))
    for row in range(sheets.weighed_rows[2 * sheet], sheets.weighed_rows[2 * sheet + 1]):
        excess += load(rows, first + row * LANES) * load(smoothed.weights, first + row * LANES)
    return max(excess, 0.0)


@inlined
def _refresh(smoothed: Smoothed, period: int) -> None:
    excess = _sort_sheet(smoothed, period // LANES, 0, splat(np.float32(0)))
    store(smoothed.excess, period, excess)


@linked
def smooth(state: State, reach: float) -> None:
    """Let the weights fall to zero over `reach` times each period's depth.

    At zero, all weight is on the quantile.
    """
    smoothed, sheets = state.smoothed, state.smoothed.sheets
    for period in range(0, state.tables.width, LANES):
        sheet, depths = period // LANES, load(sheets.depth, period)
        first = sheets.first_row[sheet]
        low, end = sheets.weighed_rows[2 * sheet], sheets.weighed_rows[2 * sheet + 1]
        sums = splat(np.float32(0))
        for row in range(low, end):
            below = splat(np.float32(row)) - load(sheets.quantile_row, period)
            weights = max(depths * reach + 1.0 - below, 0.0)
            weights = keep(weights, bits_above(below, -1.0) & bits_above(depths, below))
            store(smoothed.weights, first + row * LANES, weights)
            sums += weights
        for place in range(first + low * LANES, first + end * LANES, LANES):
            store(smoothed.weights, place, load(smoothed.weights, place) / sums)
        _refresh(smoothed, period)
    smoothed.priced = NOBODY


@linked
def price_slots(state: State, intervention: int) -> None:
    """What each slot adds to the excess of all other interventions.

    With one layer, the intervention stays in the totals, and its own slots are subtracted.
    """
    tables, smoothed, sheets = state.tables, state.smoothed, state.smoothed.sheets
    first_slot = tables.first_slot[intervention]
    num_slots = tables.first_slot[intervention + 1] - first_slot
    if num_slots > tables.width:
        recount(state, intervention, UNSCHEDULED, True)
    start = int64(smoothed.counted_start[intervention])
    end = _end(state, intervention, start)
    layer_entry = sheets.first_entry[intervention]
    for layer in range(0, num_slots, tables.width):
        for period in range(0, tables.width, LANES):
            signs = choose(bits_between(start - period, end - period), splat(np.float32(-1)), 1.0)
            scales = load(sheets.scale, first_slot + layer + period)
            before = after = load(smoothed.excess, period)
            if bits_above(scales, 0.0):
                after = _sort_sheet(smoothed, period // LANES, layer_entry, scales * signs)
            store(smoothed.slot_excess, layer + period, after)
            store(smoothed.slot_price, layer + period, (after - before) * signs)
        layer_entry += sheets.first_row[tables.width // LANES]
    smoothed.priced = intervention


@linked
def recount(state: State, intervention: int, start: int, needs_excess: bool) -> None:
    """Move the intervention in the totals. Without `needs_excess`, the excess may go stale."""
    tables, smoothed, sheets = state.tables, state.smoothed, state.smoothed.sheets
    old_start = int64(smoothed.counted_start[intervention])
    if start == old_start:
        return
    first_slot = tables.first_slot[intervention]
    has_one_layer = tables.first_slot[intervention + 1] - first_slot == tables.width
    for side in range(2):
        own, other = (start, old_start) if side else (old_start, start)
        if own == UNSCHEDULED:
            continue
        shared_end = _end(state, intervention, other) if has_one_layer else other
        option = tables.first_option[intervention] + own
        for span in range(tables.first_span[option], tables.first_span[option + 1]):
            slot, period = tables.spans[3 * span], int64(tables.spans[3 * span + 1])
            mask = tables.spans[3 * span + 2] & ~bits_between(other - period, shared_end - period)
            scales = keep(load(sheets.scale, first_slot + slot), mask)
            if not bits_above(scales, 0.0):
                continue
            layer_entry = sheets.first_entry[intervention]
            if not has_one_layer:
                layer_entry += slot // tables.width * sheets.first_row[tables.width // LANES]
            _add(smoothed, period // LANES, layer_entry, scales * (2 * side - 1))
            if smoothed.priced == intervention:
                known = load(smoothed.slot_excess, slot)
                store(smoothed.excess, period, choose(mask, known, load(smoothed.excess, period)))
            elif needs_excess:
                _refresh(smoothed, period)
    smoothed.counted_start[intervention], smoothed.priced = start, NOBODY


@linked
def count_afresh(state: State) -> None:
    """This also clears what rounding has left in the totals. `smooth` must follow."""
    smoothed, sheets = state.smoothed, state.smoothed.sheets
    for place in range(0, sheets.first_row[state.tables.width // LANES], LANES):
        store(smoothed.totals, place, load(sheets.empty_totals, place))
    smoothed.priced = NOBODY
    for intervention in range(state.tables.num_interventions):
        smoothed.counted_start[intervention] = UNSCHEDULED
        recount(state, intervention, state.start[intervention], False)


@inlined
def _add(smoothed: Smoothed, sheet: int, layer_entry: int, factors: Float32Lanes) -> None:
    sheets = smoothed.sheets
    for place in range(sheets.first_row[sheet], sheets.first_row[sheet + 1], LANES):
        added = narrow(load(sheets.entries, layer_entry + place)) * factors
        store(smoothed.totals, place, load(smoothed.totals, place) + added)


@inlined
def _end(state: State, intervention: int, start: int) -> int:
    if start == UNSCHEDULED:
        return start
    option = state.tables.first_option[intervention] + start
    return start + state.tables.first_cell[option + 1] - state.tables.first_cell[option]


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
    """Since it was saved."""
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
