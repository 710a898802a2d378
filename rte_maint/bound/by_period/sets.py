"""Every set of a period's heaviest risk lists that can run together, with its quantile.

Sets are stored in depth-first order, each as its depth and its last member: it extends the
nearest earlier set that is one smaller. A pass over them costs one addition each.
"""

from typing import Any

import numpy as np

from rte_maint.basics.arrays import EPSILON, Bools, Floats, Ints
from rte_maint.compiled.jit import inlined, int64, kernel
from rte_maint.compiled.lanes import LANES, bits_above, load, padded, store
from rte_maint.compiled.selection import LARGEST, PADDING, kth_largest

MOST_MEMBERS = 255
"""Members and depths are single bytes."""


class PeriodSets:
    """Every set of a period's heavy lists that can run together."""

    def __init__(self, loads: Floats, capacity: Floats, conflicts: Bools, most_sets: int) -> None:
        """Takes lists in order, as many as `most_sets` allows.

        `loads` is (lists, resources) and not negative. `conflicts` is (lists, lists).
        """
        width = padded(max(1, len(capacity)))
        wide_loads, wide_capacity = np.zeros((len(loads), width)), np.zeros(width)
        wide_loads[:, : len(capacity)], wide_capacity[: len(capacity)] = loads, capacity
        tree = np.empty((most_sets, 2), np.uint8)
        self.num_members, count = _enumerate(wide_loads, wide_capacity, conflicts, tree)
        self.is_complete = self.num_members == len(loads)
        self._tree = tree[:count].copy()
        self._quantiles, self._unit = np.zeros(0, np.int32), 1.0

    def __len__(self) -> int:
        return len(self._tree)

    def evaluate(self, columns: Floats, base: Floats, rank: int, floors: Floats | None) -> None:
        """Give each set Q_k(base + the sum of its columns), or the sum of its floors if that is
        more. Everything is rounded down to integers."""
        table = np.vstack([columns, base])
        sizes = np.abs(table).max(axis=1).sum() + (0 if floors is None else np.abs(floors).sum())
        self._unit = sizes / (LARGEST - 2 * MOST_MEMBERS) or 1.0
        rows = np.zeros((len(table), padded(len(base))), np.int32)
        rows[-1] = PADDING
        rows[:, : len(base)] = np.floor(table / self._unit)
        lows = np.full(len(columns), PADDING) if floors is None else np.floor(floors / self._unit)
        self._quantiles = _quantiles(self._tree, rows, rank, lows.astype(np.int64))

    def cheapest(self, prices: Floats) -> tuple[float, dict[bytes, float]]:
        """The least quantile less prices over all sets, the empty one too.

        Also gives some sets that come near it, as their members with their quantiles.
        """
        reduced, paths, quantiles = _cheapest(self._tree, self._quantiles, prices / self._unit)
        found = {
            path[1 : path[0] + 1]: quantile
            for path, quantile in zip(
                map(bytes, paths), (quantiles * self._unit).tolist(), strict=True
            )
        }
        error = EPSILON * (len(prices) + 2) * abs(prices).sum()
        return float(reduced.min(initial=0) * self._unit - error), found


@inlined
def _fits(loads: Floats, member: int, room: Floats, depth: int) -> bool:
    width, excess = loads.shape[1], 0
    for resource in range(0, width, LANES):
        needed = load(loads, member * width + resource)
        excess |= bits_above(needed, load(room, depth * width + resource))
    return excess == 0


@kernel
def _enumerate(loads: Floats, capacity: Floats, conflicts: Bools, tree: Any) -> tuple[int, int]:
    """Returns how many lists have all their sets in the tree, and how many sets those are."""
    count, width = loads.shape
    room = np.empty((count + 2, width))
    for resource in range(width):
        room[0, resource] = capacity[resource]
    untried, num_untried = np.empty((count + 2, count), np.int64), np.empty(count + 2, np.int64)
    size = 0
    for newest in range(count):
        complete, depth = size, 0
        untried[0, newest], num_untried[0] = newest, newest + 1
        while depth > 0 or (num_untried[0] > newest and _fits(loads, newest, room, depth)):
            if num_untried[depth] == 0:
                depth -= 1
                continue
            if size == len(tree):
                return newest, complete
            num_untried[depth] -= 1
            member = untried[depth, num_untried[depth]]
            tree[size, 0], tree[size, 1] = depth + 1, member
            size += 1
            for resource in range(0, width, LANES):
                left = load(room, depth * width + resource) - load(loads, member * width + resource)
                store(room, (depth + 1) * width + resource, left)
            kept = 0
            for index in range(num_untried[depth]):
                other = untried[depth + 1, kept] = untried[depth, index]
                kept += _fits(loads, other, room, depth + 1) & ~conflicts[member, other]
            depth += 1
            num_untried[depth] = kept
    return count, size


@kernel
def _quantiles(tree: Any, rows: Ints, rank: int, floors: Ints) -> Ints:
    """The last row is the base."""
    count, width = rows.shape
    totals, path = np.zeros((count + 1) * width, np.int32), np.zeros(count + 1, np.int64)
    lows = np.zeros(count + 1, np.int64)
    for scenario in range(width):
        totals[scenario] = rows[count - 1, scenario]
    last_gain = np.zeros((count + 1, count), np.int64)
    quantiles = np.empty(len(tree), np.int32)
    for index in range(len(tree)):
        depth, member = int64(tree[index, 0]), int64(tree[index, 1])
        first = depth * width
        for scenario in range(0, width, LANES):
            total = load(totals, first - width + scenario) + load(rows, member * width + scenario)
            store(totals, first + scenario, total)
        guess = path[depth - 1] + last_gain[depth, member]
        path[depth] = kth_largest(totals, first, first + width, rank, guess)
        last_gain[depth, member] = path[depth] - path[depth - 1]
        lows[depth] = lows[depth - 1] + floors[member]
        quantiles[index] = max(path[depth], lows[depth])
    return quantiles


@kernel
def _cheapest(tree: Any, quantiles: Ints, prices: Floats) -> tuple[Floats, Any, Ints]:
    """The best set for each last member, and for each first one: its size, then its members."""
    count, one = len(prices), np.uint64(1)
    sums, path = np.zeros(count + 1), np.zeros(count + 1, np.uint8)
    reduced, values = np.full(2 * count, np.inf), np.zeros(2 * count, np.int64)
    paths = np.zeros((2 * count, count + 1), np.uint8)
    for index in range(len(tree)):
        depth, member = np.uint64(tree[index, 0]), np.uint64(tree[index, 1])
        total = sums[depth] = sums[depth - one] + prices[member]
        path[depth] = member
        for bucket in (member, np.uint64(count + path[1])):
            if quantiles[index] - total < reduced[bucket]:
                reduced[bucket], values[bucket] = quantiles[index] - total, quantiles[index]
                path[0] = depth
                for step in range(int64(depth) + 1):
                    paths[bucket, step] = path[step]
    return reduced, paths, values
