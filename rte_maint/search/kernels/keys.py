"""Sorts the totals of a sheet in 16 bits, which takes half the time of single precision.

A *key* is a total in its period's own unit, which follows the largest total. To sort the totals
with a list added, both are brought to the unit of the larger, so no list is too large or too small.
"""

import numpy as np

from rte_maint.compiled.jit import inlined
from rte_maint.compiled.lanes import (
    Float32Lanes,
    bits_above,
    choose_above,
    load,
    narrow,
    prefetch,
    shorten,
    splat,
    store,
)
from rte_maint.compiled.linking import linked
from rte_maint.compiled.sorting import FACTOR_ONE, GROUP, WIDTH, merge_groups, sort_sums
from rte_maint.search.layout.sheets import ABSENT, LARGEST_ENTRY, Smoothed

KEY_ROOM = 1.4
"""The keys' range over the largest total, when their unit is set. It is set again once that ratio
has changed by this factor, so that at most one bit goes unused."""
LEAST_UNIT = 1e-30
"""The unit of an empty period, which must not be zero."""
SUM_ROOM = 2.0002
"""A key and an entry each get just under half of the range of their sum."""
PREFETCH_ENTRIES = 2048
"""How far ahead of the sort the entries are brought into the cache."""


@inlined
def add_entries(smoothed: Smoothed, period: int, layer_entry: int, scales: Float32Lanes) -> None:
    """Add a layer's entries to the totals of `LANES` periods. `renew_keys` must follow."""
    sheets, sheet = smoothed.sheets, period // WIDTH
    first = sheets.first_row[sheet] + period % WIDTH
    for place in range(first, sheets.first_row[sheet + 1], WIDTH):
        added = narrow(load(sheets.entries, layer_entry + place)) * scales
        store(smoothed.totals, place, load(smoothed.totals, place) + added)


@inlined
def renew_keys(smoothed: Smoothed, period: int) -> None:
    """Round the totals of `LANES` periods to keys, in their present unit if that still suits."""
    sheets, sheet, largest = smoothed.sheets, period // WIDTH, splat(np.float32(0))
    units = load(smoothed.key_unit, period)
    per_unit = splat(np.float32(1)) / units
    first = sheets.first_row[sheet] + period % WIDTH
    for place in range(first, sheets.first_row[sheet + 1], WIDTH):
        totals = load(smoothed.totals, place)
        _store_keys(smoothed, place, totals * per_unit)
        largest = max(largest, choose_above(totals, ABSENT / 2, max(totals, totals * -1.0), 0.0))
    least = max(largest * (1 / LARGEST_ENTRY), LEAST_UNIT)
    if bits_above(least, units) | bits_above(units, least * (KEY_ROOM * KEY_ROOM)):
        set_keys(smoothed, period, least * KEY_ROOM)


@linked
def set_keys(smoothed: Smoothed, period: int, units: Float32Lanes) -> None:
    sheets, sheet, per_unit = smoothed.sheets, period // WIDTH, splat(np.float32(1)) / units
    store(smoothed.key_unit, period, units)
    first = sheets.first_row[sheet] + period % WIDTH
    for place in range(first, sheets.first_row[sheet + 1], WIDTH):
        _store_keys(smoothed, place, load(smoothed.totals, place) * per_unit)


@inlined
def _store_keys(smoothed: Smoothed, place: int, keys: Float32Lanes) -> None:
    store(smoothed.keys, place, shorten(min(max(keys + 0.5, -LARGEST_ENTRY), LARGEST_ENTRY)))


@inlined
def set_factors(smoothed: Smoothed, period: int, scales: Float32Lanes) -> None:
    """The next sort of these `LANES` periods adds the entries this many times."""
    key_units = load(smoothed.key_unit, period)
    units = max(key_units, max(scales, scales * -1.0)) * SUM_ROOM
    per_unit, place = splat(np.float32(FACTOR_ONE)) / units, 2 * period - period % WIDTH
    halves = choose_above(scales, 0.0, 0.5, -0.5)
    store(smoothed.sum_unit, period, units)
    store(smoothed.factors, place, shorten(key_units * per_unit + 0.5))
    store(smoothed.factors, place + WIDTH, shorten(scales * per_unit + halves))


@linked
def sort_sheet(smoothed: Smoothed, sheet: int, layer_entry: int) -> None:
    sheets, rows = smoothed.sheets, smoothed.sorted_sums
    for place in range(sheets.first_row[sheet], sheets.first_row[sheet + 1], GROUP * WIDTH):
        entry = layer_entry + place
        sort_sums(rows, smoothed.keys, place, sheets.entries, entry, smoothed.factors, sheet)
        for row in range(GROUP):
            prefetch(sheets.entries, entry + row * WIDTH + PREFETCH_ENTRIES)
    for merge in range(sheets.first_merge[sheet], sheets.first_merge[sheet + 1]):
        merge_groups(rows, sheets.merges[2 * merge], sheets.merges[2 * merge + 1])


@inlined
def weigh(smoothed: Smoothed, period: int) -> Float32Lanes:
    """The excess of `LANES` periods, as they were last sorted.

    A total that lies more than the band below the quantile counts as if it lay just so far.
    """
    sheets, sheet = smoothed.sheets, period // WIDTH
    first = sheets.first_row[sheet] + period % WIDTH
    # Each product loses half a unit on average, unless its factor is zero.
    factors = narrow(load(smoothed.factors, 2 * period - period % WIDTH + WIDTH))
    excess = choose_above(factors * factors, 0.0, 1.0, 0.5)
    floor = splat(np.float32(ABSENT))
    band = splat(np.float32(smoothed.band)) / load(smoothed.sum_unit, period)
    for row in range(sheets.weighed_rows[2 * sheet], sheets.weighed_rows[2 * sheet + 1]):
        place = first + row * WIDTH
        sums, weights = narrow(load(smoothed.sorted_sums, place)), load(smoothed.weights, place)
        floor = max(floor, choose_above(weights, 0.0, sums - band, ABSENT))
        excess += max(sums, floor) * weights
    return max(excess, 0.0) * load(smoothed.sum_unit, period)
