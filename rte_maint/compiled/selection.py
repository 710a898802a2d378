"""The k-th largest of a padded row of integers, by counting from a guess."""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import (
    LANES,
    bits_above,
    choose_above,
    count_bits,
    lane_max,
    lane_min,
    load,
    splat,
)
from rte_maint.compiled.structs import Int32s

LARGEST = 1 << 30
"""Values lie strictly within this of zero."""
PADDING = -LARGEST
"""Fills a row up to a multiple of `LANES`."""


@inlined
def kth_largest(values: Int32s, first: int, end: int, rank: int, guess: int) -> int:
    """The values should be centred on zero, which gives a first idea of their spacing.

    Each pass counts the values above a level and finds its two neighbours. The answer stays
    within [low, high], which shrinks in every pass. A good guess needs two or three.
    """
    low, high = int64(PADDING), int64(LARGEST)
    low_count = high_count = 0
    spacing = int64(np.float32(abs(guess)) / np.float32(2 * rank))
    level = min(max(guess, low), high - 1)
    while True:
        count = 0
        above, below = splat(np.int32(LARGEST)), splat(np.int32(PADDING))
        for index in range(first, end, LANES):
            lanes = load(values, index)
            count += count_bits(bits_above(lanes, level))
            above = choose_above(lanes, level, min(above, lanes), above)
            below = choose_above(lanes, level, below, max(below, lanes))
        if count >= rank:
            low, low_count = int64(lane_min(above)), count
            if count == rank:
                return low
            level = low + (count - rank - 1) * spacing + spacing // 2
        else:
            high, high_count = int64(lane_max(below)), count
            if count == rank - 1:
                return high
            level = high - (rank - count - 2) * spacing - spacing // 2
        if low == high:
            return low
        if low > PADDING and high < LARGEST:
            share = np.float32(low_count - rank - 0.5) / np.float32(low_count - high_count - 1)
            level = low + int64(share * np.float32(high - low))
        level = min(max(level, low), high - 1)
        spacing = min(2 * spacing + 1, LARGEST)
