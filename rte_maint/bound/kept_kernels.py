"""The value of a choice of kept sets, one for each period of a window:

    f = sum over strands of min over stretches of (its kept means in the stretch - its price)

Arrays end in an axis of strands, padded to `LANES`, and are in single precision:

- `risks` is (periods, scenarios, strands), and `weights` is (sets, scenarios).
- `prices` is (stretches, strands), and minus infinity where a strand has no such stretch.
- A row of `stretches` has a first period and an end. The first row is the empty stretch.
- A row of `choices` has a row of `weights` for each period.
"""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import LANES, choose_above, lane_sum, load, splat, store

ROWS = 4
COLUMNS = 2 * LANES
"""`add_least_sums` holds a tile of this many rows and columns in registers."""
SUM_LENGTH = 64
"""It sums this many terms at a time, which bounds its rounding error."""
PANEL_ROWS = 64


@inlined
def _least(sums: Any, stretches: Any, prices: Any, strand: int) -> Any:
    least = splat(np.float32(np.inf))
    for stretch in range(len(stretches)):
        least = min(least, _reduced(sums, stretches, prices, stretch, strand))
    return least


@inlined
def _reduced(sums: Any, stretches: Any, prices: Any, stretch: int, strand: int) -> Any:
    width = prices.shape[1]
    before = load(sums, stretches[stretch, 0] * width + strand)
    after = load(sums, stretches[stretch, 1] * width + strand)
    return after - before - load(prices, stretch * width + strand)


@inlined
def _sum_means(risks: Any, weights: Any, choices: Any, choice: int, sums: Any) -> None:
    """Row t of `sums` gets the kept means of the periods before t."""
    _, num_scenarios, width = risks.shape
    for period in range(choices.shape[1]):
        kept, row = choices[choice, period], period * width
        for strand in range(0, width, LANES):
            store(sums, row + width + strand, load(sums, row + strand))
        for scenario in range(num_scenarios):
            weight, first = weights[kept, scenario], (period * num_scenarios + scenario) * width
            if weight > 0:
                for strand in range(0, width, LANES):
                    total = load(sums, row + width + strand) + load(risks, first + strand) * weight
                    store(sums, row + width + strand, total)


@hot_kernel
def evaluate(
    risks: Any, weights: Any, choices: Any, stretches: Any, prices: Any, sums: Any, values: Any
) -> None:
    """`values` gets f for each choice. `sums` is scratch, and its first row is zero."""
    for choice in range(len(choices)):
        _sum_means(risks, weights, choices, choice, sums)
        total = splat(np.float32(0))
        for strand in range(0, prices.shape[1], LANES):
            total += _least(sums, stretches, prices, strand)
        values[choice] = lane_sum(total)


@hot_kernel
def respond(
    risks: Any,
    weights: Any,
    choices: Any,
    stretches: Any,
    prices: Any,
    sums: Any,
    shares: Any,
    uses: Any,
    running: Any,
    totals: Any,
) -> None:
    """Under each choice, each strand takes its best stretch, and `uses` gains the choice's share.

    `totals` is (choices, periods, scenarios), and gets the risk of those stretches.
    """
    num_periods, num_scenarios, width = risks.shape
    for choice in range(len(choices)):
        _sum_means(risks, weights, choices, choice, sums)
        for strand in range(0, width, LANES):
            least, untaken = _least(sums, stretches, prices, strand), splat(np.float32(1))
            for period in range(num_periods):
                store(running, period * width + strand, splat(np.float32(0)))
            for stretch in range(len(stretches)):
                reduced = _reduced(sums, stretches, prices, stretch, strand)
                taken, place = choose_above(reduced, least, 0.0, untaken), stretch * width + strand
                untaken -= taken
                store(uses, place, load(uses, place) + taken * np.float32(shares[choice]))
                for period in range(stretches[stretch, 0], stretches[stretch, 1]):
                    place = period * width + strand
                    store(running, place, load(running, place) + taken)
        for period in range(num_periods):
            for scenario in range(num_scenarios):
                total, first = splat(np.float32(0)), (period * num_scenarios + scenario) * width
                if weights[choices[choice, period], scenario] > 0:
                    for strand in range(0, width, LANES):
                        total += load(risks, first + strand) * load(
                            running, period * width + strand
                        )
                totals[choice, period, scenario] = lane_sum(total)


@hot_kernel
def split_last(
    risks: Any,
    weights: Any,
    choices: Any,
    stretches: Any,
    prices: Any,
    sums: Any,
    lowest: Any,
    levels: Any,
    values: Any,
) -> None:
    """For choices in all periods but the last, f = value + sum of min(level, last kept mean).

    `lowest` is at most each strand's last kept mean. Fills `levels`, and each row of `values`.
    """
    num_periods, _, width = risks.shape
    for choice in range(len(choices)):
        _sum_means(risks, weights, choices, choice, sums)
        total = 0.0
        for strand in range(0, width, LANES):
            store(
                sums, num_periods * width + strand, load(sums, (num_periods - 1) * width + strand)
            )
            stopping = staying = splat(np.float32(np.inf))
            for stretch in range(len(stretches)):
                reduced = _reduced(sums, stretches, prices, stretch, strand)
                if stretches[stretch, 1] == num_periods:
                    staying = min(staying, reduced)
                else:
                    stopping = min(stopping, reduced)
            staying = min(staying, stopping - load(lowest, strand))
            store(levels, choice * width + strand, stopping - staying)
            total += lane_sum(staying)
        for column in range(values.shape[1]):
            values[choice, column] = total


@hot_kernel
def add_least_sums(levels: Any, means: Any, values: Any) -> None:
    """values[i, j] += sum over strands s of min(levels[i, s], the mean of s in set j)

    `means` is (tiles, strands, COLUMNS), and the rows are a multiple of `ROWS`.
    """
    num_rows, width = levels.shape
    for panel in range(0, num_rows, PANEL_ROWS):
        for tile in range(len(means)):
            for first in range(0, width, SUM_LENGTH):
                for row in range(panel, min(panel + PANEL_ROWS, num_rows), ROWS):
                    _add_tile(levels, means, values, row, tile, first)


@inlined
def _add_tile(levels: Any, means: Any, values: Any, row: int, tile: int, first: int) -> None:
    width = levels.shape[1]
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(np.float32(0))
    for strand in range(np.uint64(first), np.uint64(min(first + SUM_LENGTH, width))):
        place = (tile * width + np.int64(strand)) * COLUMNS
        left, right = load(means, place), load(means, place + LANES)
        a, b = levels[row, strand], levels[row + 1, strand]
        c, d = levels[row + 2, strand], levels[row + 3, strand]
        a0, a1, b0, b1 = (
            a0 + min(left, a),
            a1 + min(right, a),
            b0 + min(left, b),
            b1 + min(right, b),
        )
        c0, c1, d0, d1 = (
            c0 + min(left, c),
            c1 + min(right, c),
            d0 + min(left, d),
            d1 + min(right, d),
        )
    place = row * values.shape[1] + tile * COLUMNS
    for left, right in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
        store(values, place, load(values, place) + left)
        store(values, place + LANES, load(values, place + LANES) + right)
        place += values.shape[1]
