"""Divides the horizon into intervals."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.ascent import Pacing, Part
from rte_maint.bound.spectral.cuts import Spectral
from rte_maint.bound.spectral.interval import interval_of
from rte_maint.bound.spectral.pools import Pool, find_pool
from rte_maint.bound.trimmed_cuts import FixedCuts
from rte_maint.problem.problem import Problem

PACING = Pacing(softness=0.2, head_start=20)
MOST_DIRECTIONS = 3200
"""The scenarios in an interval's pools. Its Cholesky factor has that many rows."""


class Division:
    """Chooses the pools, and groups periods into intervals. A period with no pool stays trimmed."""

    def __init__(self, problem: Problem, allowed: Bools, running: Floats, prices: Floats) -> None:
        """`running` is a fractional schedule, and `prices` are valid cuts."""
        self._problem, self._allowed, self._prices = problem, allowed, prices.copy()
        self.pools: list[Pool] = []
        self.num_lists = np.zeros(problem.num_periods, dtype=int)
        self.gain = 0.0
        """A guess at how much the pools add to the bound of those cuts."""
        for period, lists in enumerate(problem.varying_lists(allowed)):
            if pool := find_pool(problem, period, lists, running, prices):
                self.pools.append(pool)
                self.num_lists[period] = len(lists)
                self.gain += (1 - problem.alpha) * pool.gain / problem.num_periods

    def intervals(self, width: int) -> list[Sequence[Pool]]:
        """Each has the pools of some consecutive periods."""
        return [interval for run in _consecutive(self.pools) for interval in _divided(run, width)]

    def parts(self, intervals: Sequence[Sequence[Pool]]) -> list[Part]:
        problem = self._problem
        is_covered = np.zeros(problem.num_periods, dtype=bool)
        parts: list[Part] = []
        for pools in intervals:
            periods = range(pools[0].period, pools[-1].period + 1)
            is_covered[periods] = True
            interval = interval_of(problem, self._allowed, periods)
            parts.append(Spectral(problem, interval, pools, self._prices))
        return [FixedCuts(np.where(is_covered[problem.risk_period], 0, self._prices)), *parts]


def _consecutive(pools: Sequence[Pool]) -> Iterator[list[Pool]]:
    for _, run in itertools.groupby(enumerate(pools), lambda entry: entry[1].period - entry[0]):
        yield [pool for _, pool in run]


def _divided(run: list[Pool], width: int) -> Iterator[list[Pool]]:
    size = sum(len(pool.scenarios) for pool in run)
    count = math.ceil(max(len(run) / width, size / MOST_DIRECTIONS))
    for first, end in itertools.pairwise(np.arange(count + 1) * len(run) // count):
        yield run[first:end]
