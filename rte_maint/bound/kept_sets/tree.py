"""One period's cut, from a tree whose leaves cover every choice of the scenarios to give up.

The excess is at least any weighted mean of the totals that are kept. So for any prices

    excess >= the prices of the lists that run + the least value of a leaf

The lowest leaves steer the prices, and are split. A pass over all leaves certifies the cut.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.kept_sets import leaves
from rte_maint.bound.kept_sets.branching import NUM_CUT_ROWS, refine
from rte_maint.bound.kept_sets.leaves import BLOCK, NONE
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import aligned_zeros
from rte_maint.problem.problem import Problem

MOST_KEPT = 16
"""Rows to which one leaf gives weight. The best weights seldom need ten."""
SPARE_SCENARIOS = 44
"""The tree may branch on three times as many scenarios as are given up, and this many more."""
SCALE = 0.25
"""Times its deviations from their median: about how much a list's mean entry varies by leaf."""
LEAST_VARIANCE = 0.05
"""Of a list's running, so that one which the point never runs still counts."""
PACE_EXPONENT = 0.7
"""Steps and softness shrink as the ascent's pace to this power."""
STEP = 0.3
"""At first: of a price, in scales, and of a weight, in Newton steps."""
SOFTNESS = 0.3
"""At first: of the minima over a list's running and over the leaves, in their own scales."""
NUM_STEERING = 100
"""Leaves. Each pass renews half of them."""
GROWTH = 20, 0.05
"""In each of a pass's two rounds, the tree gains this many leaves, and this share of its own."""
SINGLE_EPSILON = float(np.finfo(np.float32).eps)


class Leaves(NamedTuple):
    """Each array has a row for each leaf, and `NONE` where that is not yet filled."""

    kept: np.ndarray
    """Rows of the entries that are not given up."""
    weights: np.ndarray
    """Of those rows. They add up to one."""
    given_up: np.ndarray
    values: Floats


class Tree:
    """Lives in single precision, in a unit in which no entry is above one."""

    def __init__(
        self, problem: Problem, period: int, lists: np.ndarray, running: Floats, trimmed: Floats
    ) -> None:
        """`running` is a fractional schedule, and `trimmed` a valid cut, both for these lists."""
        rank, self._num_lists = int(problem.quantile_rank[period]), len(lists)
        entries = problem.centred_matrix(period, lists).T
        entries = entries[np.argsort(-(entries @ running))[: _most_scenarios(rank)]]
        self._unit = float(2.0 ** np.frexp(max(abs(entries).max(), abs(trimmed).max()))[1])
        entries /= self._unit
        width = padded(len(lists), BLOCK)
        self._entries = aligned_zeros((NUM_CUT_ROWS + len(entries), width), np.float32)
        self._entries[1:, : len(lists)] = np.vstack([trimmed / self._unit, entries])
        self._size = float(abs(self._entries).max(axis=0).sum(dtype=np.float64))
        deviations = _deviations(entries[: 2 * rank + 2]) + _deviations(entries)
        self._scales = SCALE * deviations + SINGLE_EPSILON**2
        self._lists = aligned_zeros((len(leaves.FIGURES), width), np.float32)
        self._prices, self._mean_prices = trimmed / self._unit, trimmed / self._unit
        self._mean_running, self._temperature = running.copy(), math.inf

        self.num_leaves, self._leaves = 1, _root(rank - 1)
        self._steering, self._lagging_values = np.zeros(1, dtype=int), np.zeros(1)
        self._scratch = np.zeros(len(self._entries)), np.zeros(MOST_KEPT, np.float32)
        self._rng = np.random.default_rng(period)

    @property
    def prices(self) -> Floats:
        return self._unit * self._prices

    @property
    def num_bytes(self) -> int:
        return sum(array.nbytes for array in self._leaves)

    def adapt(self, running: Floats, pace: float, averaging: float) -> None:
        """A list's price rises if the point runs it more than the lowest leaves do."""
        lists, shrinking = self._lists[:, : self._num_lists], pace**PACE_EXPONENT
        self._mean_running += max(averaging, STEP) * (running - self._mean_running)
        variances = self._mean_running * (1 - self._mean_running) + LEAST_VARIANCE
        lists[leaves.PRICE], lists[leaves.RUNNING] = self._prices, running
        lists[leaves.STEEPNESS] = 1 / (SOFTNESS * shrinking * self._scales)
        lists[leaves.CURVATURE] = variances / self._scales
        self._temperature = SOFTNESS * shrinking * math.sqrt(variances @ self._scales**2)
        step, steering = STEP * shrinking, (self._steering, self._lagging_values)
        leaves.steer(*self._tables, *steering, pace, self._temperature, step)
        both = running + lists[leaves.USE]
        slopes = (running - lists[leaves.USE]) / (np.minimum(both, 2 - both) + LEAST_VARIANCE / 2)
        self._prices += step * self._scales * slopes
        self._mean_prices += averaging * (self._prices - self._mean_prices)

    def certify(self, may_grow: bool) -> tuple[Floats, float]:
        """The mean prices, and the constant that makes them a valid cut."""
        lists = self._lists[:, : self._num_lists]
        lists[leaves.PRICE], lists[leaves.RUNNING] = self._mean_prices, self._mean_running
        leaves.evaluate_all(*self._tables, self._values)
        for _ in range(2):
            self._refine(may_grow)
        self._renew_steering()
        prices = lists[leaves.PRICE].astype(np.float64)
        # No term passes through more roundings than this, that of the weights' sum included.
        roundings = 2 * MOST_KEPT + self._lists.shape[1] // LANES + LANES
        error = SINGLE_EPSILON * roundings * (self._size + abs(prices).sum())
        return self._unit * prices, self._unit * float(self._values.min() - error)

    @property
    def _values(self) -> Floats:
        return self._leaves.values[: self.num_leaves]

    @property
    def _tables(self) -> tuple[np.ndarray, ...]:
        return self._entries, self._lists, self._leaves.kept, self._leaves.weights

    def _refine(self, may_grow: bool) -> None:
        count, extra = self.num_leaves, GROWTH[0] + int(GROWTH[1] * self.num_leaves)
        end = count + extra * may_grow
        room = end + self._leaves.given_up.shape[1] + 2  # The last split may go past the end.
        if may_grow and room > len(self._leaves.values):
            grown = (np.resize(rows, (room + room // 4, *rows.shape[1:])) for rows in self._leaves)
            self._leaves = Leaves(*grown)
        lowest = _lowest(self._values, extra)
        level = self._values[lowest[-1]] if len(lowest) < count else math.inf
        tree = self._entries, self._lists, tuple(self._leaves), self._scratch
        self.num_leaves = refine(*tree, lowest, level, count, end, STEP)

    def _renew_steering(self) -> None:
        """Keep the lower half, and draw the others by their share in the soft minimum."""
        noise = self._temperature * self._rng.gumbel(size=self.num_leaves)
        drawn = _lowest(self._values - noise, NUM_STEERING // 2)
        staying = self._steering[_lowest(self._lagging_values, NUM_STEERING // 2)]
        self._steering = np.union1d(drawn, staying)
        self._lagging_values = self._values[self._steering]


def entry_bytes(problem: Problem, allowed: Bools) -> int:
    """What all periods' trees take before they have leaves."""
    widths = padded(np.array([len(lists) for lists in problem.varying_lists(allowed)]), BLOCK)
    rows = np.minimum(problem.num_scenarios, _most_scenarios(problem.quantile_rank))
    return int(widths @ rows) * np.float32().itemsize


def _most_scenarios(rank: Any) -> Any:
    return 3 * rank + SPARE_SCENARIOS


def _root(num_given_up: int) -> Leaves:
    """It has decided nothing, and is the trimmed cut."""
    kept, given_up = (np.full((1, width), NONE, np.int16) for width in (MOST_KEPT, num_given_up))
    weights = np.zeros((1, MOST_KEPT), np.float32)
    kept[0, :NUM_CUT_ROWS], weights[0, 1] = range(NUM_CUT_ROWS), 1
    return Leaves(kept, weights, given_up, np.zeros(1))


def _deviations(entries: Floats) -> Floats:
    return abs(entries - np.median(entries, axis=0)).mean(axis=0)


def _lowest(values: Floats, count: int) -> np.ndarray:
    """Their indices, in order."""
    indices = np.argpartition(values, min(count, len(values)) - 1)[:count]
    return indices[np.argsort(values[indices])]
