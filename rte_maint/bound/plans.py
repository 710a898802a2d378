"""Divides the horizon among the kinds of cut, period by period."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rte_maint.bound.ascent import Pacing, Part
from rte_maint.bound.kept_sets import KeptSets
from rte_maint.bound.pools import Pool, find_pool
from rte_maint.bound.spectral import Spectral
from rte_maint.bound.trimmed_cuts import FixedCuts
from rte_maint.bound.window import window_of
from rte_maint.problem.instance import Bools, Floats, Instance

PACING = Pacing(softness=0.2, head_start=20)
MOST_KEPT_SETS = 20_000
MOST_CHOICES = 20_000_000
MOST_EARLIER_ENTRIES = 40_000_000
"""In a window: the choices of kept sets, and those without the last period times the strands."""
MOST_DIRECTIONS = 3200
"""The scenarios in a spectral window's pools. Its Cholesky factor has that many rows."""
NARROW_WINDOW = 16


@dataclass(frozen=True, eq=False)
class WindowPlan:
    """Consecutive periods under one cut."""

    kind: type[KeptSets] | type[Spectral]
    pools: Sequence[Pool]

    @property
    def periods(self) -> range:
        return range(self.pools[0].period, self.pools[-1].period + 1)


class Planner:
    """Chooses the pools, and groups periods into windows. A period with no pool stays trimmed."""

    def __init__(self, instance: Instance, allowed: Bools, running: Floats, prices: Floats) -> None:
        """`running` is a fractional schedule, and `prices` are valid cuts."""
        self._instance, self._allowed, self._prices = instance, allowed, prices.copy()
        self.pools: list[Pool] = []
        self.num_lists = np.zeros(instance.num_periods, dtype=int)
        self.gain = 0.0
        """A guess at how much the pools add to the bound."""
        for period, lists in enumerate(instance.varying_lists(allowed)):
            if pool := find_pool(instance, period, lists, running, prices):
                self.pools.append(pool)
                self.num_lists[period] = len(lists)
                self.gain += (1 - instance.alpha) * pool.gain / instance.num_periods

    def spectral(self, width: int) -> list[WindowPlan]:
        return list(_spectral_windows(self.pools, width))

    def kept_sets(self, width: int) -> list[WindowPlan]:
        """Periods with too many kept sets get narrow spectral windows."""
        window_plans = list(
            _spectral_windows([pool for pool in self.pools if _is_vast(pool)], NARROW_WINDOW)
        )
        for run in _consecutive([pool for pool in self.pools if not _is_vast(pool)]):
            group: list[Pool] = []
            for pool in run:
                earlier = math.prod(member.num_kept_sets for member in group)
                if group and (
                    len(group) == width
                    or earlier * pool.num_kept_sets > MOST_CHOICES
                    or earlier * self.num_lists[pool.period] > MOST_EARLIER_ENTRIES
                ):
                    window_plans.append(WindowPlan(KeptSets, group))
                    group = []
                group.append(pool)
            window_plans.append(WindowPlan(KeptSets, group))
        return window_plans

    def parts(self, window_plans: Sequence[WindowPlan]) -> list[Part]:
        instance = self._instance
        is_covered = np.zeros(instance.num_periods, dtype=bool)
        parts: list[Part] = []
        for plan in window_plans:
            is_covered[plan.periods] = True
            window = window_of(instance, self._allowed, plan.periods)
            parts.append(plan.kind(instance, window, plan.pools, self._prices))
        return [FixedCuts(np.where(is_covered[instance.risk_period], 0, self._prices)), *parts]


def _is_vast(pool: Pool) -> bool:
    return pool.num_kept_sets > MOST_KEPT_SETS


def _consecutive(pools: Sequence[Pool]) -> Iterator[list[Pool]]:
    for _, run in itertools.groupby(enumerate(pools), lambda entry: entry[1].period - entry[0]):
        yield [pool for _, pool in run]


def _spectral_windows(pools: Sequence[Pool], width: int) -> Iterator[WindowPlan]:
    for run in _consecutive(pools):
        size = sum(len(pool.scenarios) for pool in run)
        count = math.ceil(max(len(run) / width, size / MOST_DIRECTIONS))
        for first, end in itertools.pairwise(np.arange(count + 1) * len(run) // count):
            yield WindowPlan(Spectral, run[first:end])
