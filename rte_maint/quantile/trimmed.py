"""Trimmed cuts and their fast heuristic separation. Exact separation is NP-hard.

For x >= 0 and r = |P| - k + 1, the cut is y >= sum_j x_j * (mean of the r smallest a_sj in P).
That mean is the maximum over a level h_j of h_j - sum over P of max(0, h_j - a_sj) / r.
For fixed P the best h_j is an order statistic, and for fixed levels the best P is a prefix of the
scenarios by shortfall. The search alternates.
"""

from typing import Any

import numpy as np

from rte_maint.compiled.jit import hot_kernel, kernel
from rte_maint.compiled.lanes import LANES, lane_sum, load, padded, splat, store
from rte_maint.quantile.inequalities import Floats, Scenarios

GUIDING_COLUMNS = 96
"""Only the columns that matter most at the point guide the choice of scenarios."""
NEGLIGIBLE = 1e-3
LEAST_GAIN = 1e-5
NUM_RECENT_SETS = 2
FRESH_STARTS = 6
SHELL_GAPS = (1750, 301, 57, 10, 1)
LARGEST_NUDGE = 3
"""A stalled search raises its levels by up to this many order statistics."""


class TrimmedSeparator:
    """Separates for one matrix, whose column j begins at `values[firsts[j]]`.

    It keeps recent sets of scenarios to start from, and drops the one that is most slack.
    """

    def __init__(self, values: Floats, firsts: Scenarios, num_scenarios: int, rank: int) -> None:
        self._values = values.view()
        self._values.flags.writeable = False  # Numba would compile once for each.
        self._firsts, self._rank = firsts.astype(np.int64), int(rank)
        self._scenarios = np.arange(num_scenarios)
        self._ranges = _column_ranges(self._values, self._firsts, int(num_scenarios))
        sizes = np.geomspace(rank, num_scenarios, FRESH_STARTS).round().astype(int)
        self._fresh_sizes: list[int] = np.unique(sizes).tolist()
        self._recent: list[Scenarios] = []
        self._num_calls = 0

    @classmethod
    def of(cls, columns: Floats, rank: int) -> "TrimmedSeparator":
        count, num_scenarios = columns.shape
        return cls(columns.ravel(), np.arange(count) * num_scenarios, num_scenarios, rank)

    def separate(self, point: Floats) -> Floats:
        """The coefficients of a cut that is high at the point."""
        return self.coefficients(self.choose_scenarios(point))

    def coefficients(self, scenarios: Scenarios) -> Floats:
        count = len(self._firsts)
        table = self._table(np.arange(count), np.ones(count), scenarios)
        levels, means = np.empty((2, table.shape[1]))
        members = self._scenarios[: len(scenarios)]
        _trim(table, members, self._rank, np.empty(len(table) * LANES), levels, means)
        return means[:count]

    def choose_scenarios(self, point: Floats) -> Scenarios:
        weights = point * self._ranges
        guides = np.flatnonzero(weights > NEGLIGIBLE * weights.max(initial=0))
        if len(guides) > GUIDING_COLUMNS:
            guides = guides[np.argpartition(-weights[guides], GUIDING_COLUMNS)[:GUIDING_COLUMNS]]
        table = self._table(guides, point[guides], self._scenarios)

        self._num_calls += 1
        sizes = self._fresh_sizes
        if self._recent:
            sizes = [sizes[self._num_calls % len(sizes)]]
        ranked = np.argsort(-table.sum(axis=1))
        starts = [*self._recent, *(ranked[:size] for size in sizes)]
        found = dict(_local_optimum(table, start, self._rank) for start in starts)
        self._recent = [found[value] for value in sorted(found, reverse=True)[:NUM_RECENT_SETS]]
        return self._recent[0]

    def _table(self, columns: Any, weights: Floats, scenarios: Scenarios) -> Floats:
        """(scenarios, padded columns)"""
        table = np.zeros((len(scenarios), padded(len(columns))))
        _gather(self._values, self._firsts[columns], weights, scenarios, table)
        return table


@hot_kernel
def _gather(
    values: Floats, firsts: Scenarios, weights: Floats, scenarios: Scenarios, table: Floats
) -> None:
    for column in range(len(firsts)):
        for row in range(len(scenarios)):
            table[row, column] = weights[column] * values[firsts[column] + scenarios[row]]


@kernel
def _column_ranges(values: Floats, firsts: Scenarios, num_scenarios: int) -> Floats:
    ranges = np.empty(len(firsts))
    for column in range(len(firsts)):
        low = high = values[firsts[column]]
        for index in range(firsts[column], firsts[column] + num_scenarios):
            low, high = min(low, values[index]), max(high, values[index])
        ranges[column] = high - low
    return ranges


@hot_kernel
def _trim(
    table: Floats, members: Scenarios, rank: int, scratch: Floats, levels: Floats, means: Floats
) -> float:
    """Each column's k-th largest among the members, and the mean of those up to it.

    Returns the sum of the means. Bubble passes from the nearer end do it without a branch.
    """
    size, width = len(members), table.shape[1]
    kept = size - rank + 1
    sign = 1.0 if kept <= rank else -1.0
    value = 0.0
    for column in range(0, width, LANES):
        total = extracted = least = splat(0.0)
        for row in range(size):
            entries = load(table, members[row] * width + column)
            store(scratch, row * LANES, entries * sign)
            total += entries
        for done in range(min(kept, rank)):
            least = load(scratch, done * LANES)
            for row in range(done + 1, size):
                entries = load(scratch, row * LANES)
                store(scratch, row * LANES, max(least, entries))
                least = min(least, entries)
            extracted += least
        mean = (extracted if sign > 0 else total + extracted - least) * (1 / kept)
        store(levels, column, least * sign)
        store(means, column, mean)
        value += lane_sum(mean)
    return value


@hot_kernel
def _order_by_shortfall(
    table: Floats, levels: Floats, shortfalls: Floats, order: Scenarios
) -> None:
    """A Shell sort, as `order` is left nearly right by the step before."""
    num_scenarios, width = table.shape
    for position in range(num_scenarios):
        lanes = splat(0.0)
        for column in range(0, width, LANES):
            lanes += max(load(levels, column) - load(table, order[position] * width + column), 0.0)
        shortfalls[position] = lane_sum(lanes)
    for gap in SHELL_GAPS:
        for position in range(gap, num_scenarios):
            shortfall, scenario, place = shortfalls[position], order[position], position
            while place >= gap and shortfalls[place - gap] > shortfall:
                shortfalls[place], order[place] = shortfalls[place - gap], order[place - gap]
                place -= gap
            shortfalls[place], order[place] = shortfall, scenario


@kernel
def _local_optimum(table: Floats, members: Scenarios, rank: int) -> tuple[float, Scenarios]:
    """A local optimum and its value."""
    num_scenarios, width = table.shape
    scratch, levels, means = np.empty(num_scenarios * LANES), np.empty(width), np.empty(width)
    shortfalls, order = np.empty(num_scenarios), np.arange(num_scenarios)
    best, nudge = _trim(table, members, rank, scratch, levels, means), 0
    while nudge <= min(LARGEST_NUDGE, rank - 1):
        if nudge:
            _trim(table, members, rank - nudge, scratch, levels, means)
        _order_by_shortfall(table, levels, shortfalls, order)
        total, least, size = 0.0, np.inf, rank
        for count in range(1, (len(members) if nudge else num_scenarios) + 1):
            total += shortfalls[count - 1]
            if count >= rank and total / (count - rank + 1) < least:
                least, size = total / (count - rank + 1), count
        value = _trim(table, order[:size], rank, scratch, levels, means)
        if value > best + LEAST_GAIN * abs(best):
            best, members, nudge = value, order[:size].copy(), 0
        else:
            nudge += 1
    return best, members
