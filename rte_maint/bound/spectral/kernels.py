"""Tunes each strand's quadratic in the spectral cut. See `spectral` for the notation.

Arrays begin with an axis of strands, are in single precision, and have every other axis padded to
`LANES`. A strand's matrices are small, so it goes through all its products while it is in cache.
"""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import LANES, lane_sum, load, splat, store

ROWS = 8
RIDGE = 1e-3
"""Keeps C positive definite whatever the rounding."""
SCALE_FLOOR = 0.1
"""Directions that carry less than this share of a strand's mean moment adapt more slowly."""
LARGEST_CHANGE = 0.5


@hot_kernel
def multiply(left: Any, right: Any, out: Any) -> None:
    """out = left @ right, over the rows of `right`, and those of `out` rounded up to `ROWS`."""
    width = right.shape[1]
    for first in range(0, len(out), ROWS):
        row = np.uint64(first)
        for column in range(0, width, LANES):
            a = b = c = d = e = f = g = h = splat(np.float32(0))
            for inner in range(np.uint64(len(right))):
                lanes = load(right, np.int64(inner) * width + column)
                a += lanes * left[row, inner]
                b += lanes * left[row + np.uint64(1), inner]
                c += lanes * left[row + np.uint64(2), inner]
                d += lanes * left[row + np.uint64(3), inner]
                e += lanes * left[row + np.uint64(4), inner]
                f += lanes * left[row + np.uint64(5), inner]
                g += lanes * left[row + np.uint64(6), inner]
                h += lanes * left[row + np.uint64(7), inner]
            place = first * width + column
            for lanes in (a, b, c, d, e, f, g, h):
                store(out, place, lanes)
                place += width


@hot_kernel
def descend(
    curvature: Any,
    centre: Any,
    stretches: Any,
    pooled: Any,
    box: Any,
    worst: Any,
    count: int,
    iterations: int,
) -> None:
    """Coordinate descent on (Y - p).z + z'Cz / 4 within the box, for each stretch of a strand."""
    width = worst.shape[1]
    for _ in range(iterations):
        for period in range(count):
            row, step = curvature[period], np.float32(1) / curvature[period, period]
            for column in range(0, width, LANES):
                place = period * width + column
                a = (load(stretches, place) * pooled[period] - centre[period]) * np.float32(2)
                b = c = d = splat(np.float32(0))
                for other in range(0, count, 4):
                    first, index = other * width + column, np.uint64(other)
                    a += load(worst, first) * row[index]
                    b += load(worst, first + width) * row[index + np.uint64(1)]
                    c += load(worst, first + 2 * width) * row[index + np.uint64(2)]
                    d += load(worst, first + 3 * width) * row[index + np.uint64(3)]
                moved = load(worst, place) - (a + b + c + d) * step
                store(worst, place, min(max(moved, box[0, period]), box[1, period]))


@hot_kernel
def descend_all(
    curvatures: Any,
    centres: Any,
    stretches: Any,
    pooled: Any,
    boxes: Any,
    worst: Any,
    count: int,
    iterations: int,
) -> None:
    for i in range(len(worst)):
        descend(
            curvatures[i], centres[i], stretches[i], pooled, boxes[i], worst[i], count, iterations
        )


@hot_kernel
def adapt_all(
    roots: Any,
    curvatures: Any,
    centres: Any,
    stretches: Any,
    pooled: Any,
    boxes: Any,
    worst: Any,
    shares: Any,
    floors: Any,
    deviations: Any,
    costs: Any,
    heights: Any,
    scratch: Any,
    count: int,
    step: float,
    iterations: int,
) -> None:
    """Fit each strand's quadratic to its shares and its deviations, and cost its stretches.

    The deviations are replaced by the slope of z'Cz / 4 - p.z at them, halved. `heights` gains
    the mean of Y.z for each period.
    """
    squares, by_stretch, stretch_rows, by_rank, rank_rows, vectors = scratch
    mean, shift = vectors[0], vectors[1]
    for i in range(len(worst)):
        curvature, centre, actual = curvatures[i], centres[i], deviations[i]
        _centre(worst[i], shares[i], mean, by_stretch, count)
        multiply(by_stretch.T, roots[i][:count], stretch_rows)
        multiply(stretch_rows.T, stretch_rows, squares[0][:count])
        multiply(actual.T, roots[i][:count], rank_rows)
        multiply(rank_rows[1:].T, rank_rows[1:], squares[1][:count])

        _add_product(centre, curvature, mean, -0.5, count)
        _match_moments(roots[i], squares, vectors[2], floors[i], count, step)
        multiply(roots[i], squares[1][:count], curvature[:count])
        for period in range(count):
            curvature[period, period] += RIDGE
            shift[period] = actual[period, 0]
            for column in range(period * worst.shape[2], (period + 1) * worst.shape[2], LANES):
                store(worst[i], column, load(worst[i], column) + (shift[period] - mean[period]))
        _add_product(centre, curvature, shift, 0.5, count)

        descend(curvature, centre, stretches[i], pooled, boxes[i], worst[i], count, iterations)
        multiply(curvature, worst[i][:count], by_stretch[:count])
        _cost(centre, stretches[i], pooled, worst[i], by_stretch, costs[i], count)
        _add_heights(stretches[i], worst[i], shares[i], heights, count)
        multiply(curvature, actual[:count], by_rank[:count])
        for place in range(0, count * actual.shape[1], LANES):
            store(actual, place, load(by_rank, place) * np.float32(0.25))
        for period in range(count):
            actual[period, 0] -= centre[period] / 2


@inlined
def _centre(worst: Any, shares: Any, mean: Any, centred: Any, count: int) -> None:
    """`shares` are square roots. The columns of `centred` then have the covariance as moment."""
    width = worst.shape[1]
    for period in range(count):
        total = splat(np.float32(0))
        for column in range(0, width, LANES):
            root = load(shares, column)
            total += load(worst, period * width + column) * root * root
        mean[period] = lane_sum(total)
        for column in range(0, width, LANES):
            place = period * width + column
            store(centred, place, (load(worst, place) - mean[period]) * load(shares, column))


@inlined
def _add_product(target: Any, matrix: Any, vector: Any, factor: float, count: int) -> None:
    for row in range(count):
        total = splat(np.float32(0))
        for column in range(0, len(vector), LANES):
            total += load(matrix, row * len(vector) + column) * load(vector, column)
        target[row] += factor * lane_sum(total)


@hot_kernel
def _match_moments(
    root: Any, squares: Any, scales: Any, floor: float, count: int, step: float
) -> None:
    """C grows where the worst cases vary more than the deviations do, and shrinks elsewhere.

    `squares` begins with those two moments, seen through the root. The second is replaced by the
    new root's transpose.
    """
    wanted, actual, change = squares[0], squares[1], squares[2]
    width, total, size = len(root), 0.0, np.float32(0)
    for row in range(count):
        total += wanted[row, row] + actual[row, row]
    for row in range(width):
        scales[row] = floor + SCALE_FLOOR * total / count
        if row < count:
            scales[row] += wanted[row, row] + actual[row, row]
    for row in range(count):
        sizes = splat(np.float32(0))
        for column in range(0, width, LANES):
            place = row * width + column
            ratio = (load(wanted, place) - load(actual, place)) / (
                load(scales, column) + scales[row]
            )
            store(wanted, place, ratio)
            sizes += ratio * ratio
        size += lane_sum(sizes)
    multiply(root, wanted[:count], change[:count])
    factor = np.float32(min(step, LARGEST_CHANGE / (np.sqrt(size) + 1e-30)))
    for place in range(0, count * width, LANES):
        store(root, place, load(root, place) + load(change, place) * factor)
    for row in range(np.uint64(count)):
        for column in range(np.uint64(width)):
            actual[row, column] = root[column, row]


@inlined
def _cost(
    centre: Any, stretches: Any, pooled: Any, worst: Any, curved: Any, costs: Any, count: int
) -> None:
    width = worst.shape[1]
    for column in range(0, width, LANES):
        total = splat(np.float32(0))
        for period in range(count):
            place = period * width + column
            slope = load(stretches, place) * pooled[period] - centre[period]
            total += load(worst, place) * (slope + load(curved, place) * np.float32(0.25))
        store(costs, column, total)


@inlined
def _add_heights(stretches: Any, worst: Any, shares: Any, heights: Any, count: int) -> None:
    width = worst.shape[1]
    for period in range(count):
        total = splat(np.float32(0))
        for column in range(0, width, LANES):
            place, root = period * width + column, load(shares, column)
            total += load(stretches, place) * load(worst, place) * root * root
        heights[period] += lane_sum(total)


@hot_kernel
def blend(mean: Any, latest: Any, share: float) -> None:
    for place in range(0, len(mean), LANES):
        old = load(mean, place)
        store(mean, place, old + (load(latest, place) - old) * np.float32(share))
