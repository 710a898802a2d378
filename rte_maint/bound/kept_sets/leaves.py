"""What is computed for one leaf of a period's tree. All arrays are in single precision.

`entries` is (rows, lists). A leaf's weights on the rows give each list a mean entry, and its
*value* is the sum over the lists of min(0, the mean entry - the price).
"""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import LANES, lane_sum, load, splat, store

BLOCK = 4 * LANES
"""Lists whose sums stay in registers. Rows are padded to a multiple."""
NONE = -1
"""In a slot that holds no row."""
PRICE, RUNNING, STEEPNESS, CURVATURE, MEAN, RESPONSE, USE = FIGURES = range(7)
"""The rows of `lists`, which has a column for each list. The last three are results."""
LARGEST_STEP = 0.5
"""A weight rises by at most this much at once, and falls by about this share."""
NEGLIGIBLE = 0.02
"""A weight that may vanish at once, or a share in the soft minimum against the mean share."""


@hot_kernel
def evaluate(entries: Any, lists: Any, kept: Any, weights: Any, leaf: int) -> float:
    """Returns the value, and leaves the mean entries in `lists`."""
    width, total = entries.shape[1], splat(np.float32(0))
    for first in range(0, width, BLOCK):
        a = b = c = d = splat(np.float32(0))
        for slot in range(np.uint64(weights.shape[1])):
            weight = weights[leaf, slot]
            if weight > 0:
                place = kept[leaf, slot] * width + first
                a += load(entries, place) * weight
                b += load(entries, place + LANES) * weight
                c += load(entries, place + 2 * LANES) * weight
                d += load(entries, place + 3 * LANES) * weight
        place = first
        for means in (a, b, c, d):
            store(lists, MEAN * width + place, means)
            total += min(means - load(lists, PRICE * width + place), 0.0)
            place += LANES
    return float(lane_sum(total))


@hot_kernel
def evaluate_all(entries: Any, lists: Any, kept: Any, weights: Any, values: Any) -> None:
    for leaf in range(len(values)):
        values[leaf] = evaluate(entries, lists, kept, weights, leaf)


@inlined
def respond(lists: Any) -> None:
    """After `evaluate`: a list runs more than at the point where its mean is below its price."""
    width = lists.shape[1]
    for place in range(0, width, LANES):
        margins = load(lists, PRICE * width + place) - load(lists, MEAN * width + place)
        changes = margins * load(lists, STEEPNESS * width + place)
        shares = load(lists, RUNNING * width + place) + changes
        store(lists, RESPONSE * width + place, min(max(shares, 0.0), 1.0))


@inlined
def surplus(entries: Any, lists: Any, row: int) -> float:
    """After `respond`: how far a row's total lies above that of the mean entries."""
    width, total = entries.shape[1], splat(np.float32(0))
    for place in range(0, width, LANES):
        deviations = load(entries, row * width + place) - load(lists, MEAN * width + place)
        total += deviations * load(lists, RESPONSE * width + place)
    return lane_sum(total)


@hot_kernel
def reweigh(entries: Any, lists: Any, kept: Any, weights: Any, leaf: int, step: float) -> None:
    """After `respond`: a damped Newton step for each weight, towards the larger totals.

    The largest of 16 weights stays positive, so they can always be scaled to add up to one.
    """
    width, total = entries.shape[1], 0.0
    for slot in range(weights.shape[1]):
        row = kept[leaf, slot]
        if row != NONE:
            slope, curvature = splat(np.float32(0)), splat(np.float32(1e-20))
            for place in range(0, width, LANES):
                deviations = load(entries, row * width + place) - load(lists, MEAN * width + place)
                slope += deviations * load(lists, RESPONSE * width + place)
                curvature += deviations * deviations * load(lists, CURVATURE * width + place)
            weight = weights[leaf, slot]
            change = min(step * lane_sum(slope) / lane_sum(curvature), LARGEST_STEP)
            change = max(change, -LARGEST_STEP * (weight + NEGLIGIBLE))
            weights[leaf, slot] = max(weight + change, 0.0)
            total += weights[leaf, slot]
    for slot in range(weights.shape[1]):
        weights[leaf, slot] /= total


@hot_kernel
def steer(
    entries: Any,
    lists: Any,
    kept: Any,
    weights: Any,
    leaves: Any,
    values: Any,
    pace: float,
    temperature: float,
    step: float,
) -> None:
    """`values` lag behind those of these leaves. Their soft minimum gives each list's use."""
    width, least, total = entries.shape[1], np.inf, 0.0
    for index in range(len(leaves)):
        value = evaluate(entries, lists, kept, weights, leaves[index])
        values[index] += pace * (value - values[index])
        least = min(least, values[index])
    for index in range(len(leaves)):
        total += np.exp((least - values[index]) / temperature)
    for place in range(USE * width, (USE + 1) * width, LANES):
        store(lists, place, splat(np.float32(0)))
    for index in range(len(leaves)):
        share = np.float32(np.exp((least - values[index]) / temperature) / total)
        if share * len(leaves) > NEGLIGIBLE:
            evaluate(entries, lists, kept, weights, leaves[index])
            respond(lists)
            for place in range(0, width, LANES):
                uses = load(lists, RESPONSE * width + place) * share
                store(lists, USE * width + place, load(lists, USE * width + place) + uses)
            reweigh(entries, lists, kept, weights, leaves[index], step)
