"""The kinds of cut that build on the trimmed ones, each with its levels."""

import math
from collections.abc import Sequence

from rte_maint.auto.bids import closing
from rte_maint.auto.hierarchy import LEAST_PROMISE, Base, Hierarchy, Level, TimedAscent
from rte_maint.bound.ascent import Part
from rte_maint.bound.by_period import cuts as period_cuts
from rte_maint.bound.by_period.cuts import PeriodCuts, crowd
from rte_maint.bound.by_period.sets import needed_bytes
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.kept_sets import cuts, tree
from rte_maint.bound.kept_sets.cuts import KeptSets
from rte_maint.bound.spectral import division as plans
from rte_maint.bound.spectral.division import Division
from rte_maint.bound.spectral.pools import Pool

WIDTHS = 16, 32, 64, 128
RATING_FACTOR = 2.0
"""`Division.gain` estimates how far spectral cuts will raise the bound of the trimmed cuts. The
real gain is about this many times as large."""
SECONDS_PER_LIST = 5e-7
SECONDS_PER_LIST_AND_PERIOD = 2e-8
"""One step of the ascent takes the sum of these two times, for each risk list."""
BYTES_PER_SCENARIO = 40
BYTES_PER_PERIOD = 50
"""Each risk list needs the first for every scenario of its pool, and the second for every period of
its interval."""


class SpectralHierarchy(Hierarchy):
    """Spectral cuts, over ever longer intervals."""

    pacing = plans.PACING
    promise = 0.08
    trial_steps = 90

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._division = self._plan()
        self._level = self._level_after(0, math.inf)

    def _plan(self) -> Division:
        """Chooses pools for the best fractional schedule."""
        base, running = self._base, self._base.running()
        return Division(base.board.problem, base.relaxation.allowed, running, base.trimmed.prices)

    def _first_bid(self) -> float:
        """The estimated gain, added to the bound that the trimmed cuts have by now.

        Their bound was still rising when the estimate was made, so its value then would be too low.
        """
        return self._trimmed_bound + RATING_FACTOR * self._division.gain

    def _next_level(self) -> Level | None:
        return self._level

    def _level_after(self, last_width: int, last_count: float) -> Level | None:
        """The level with the next width that gives fewer intervals than the last level had."""
        for width in WIDTHS:
            if (
                width > last_width
                and 0 < len(intervals := self._division.intervals(width)) < last_count
            ):
                seconds, num_bytes = map(sum, zip(*map(self._needs, intervals), strict=True))
                name = f"spectral cuts in intervals of {max(map(len, intervals))}"
                return Level(name, seconds, num_bytes, lambda: self._build(width))  # noqa: B023
        return None

    def _build(self, width: int) -> list[Part]:
        self._division = self._plan()
        intervals = self._division.intervals(width)
        self._level = self._level_after(width, len(intervals))
        return self._division.parts(intervals) if intervals else []

    def _needs(self, pools: Sequence[Pool]) -> tuple[float, float]:
        """The seconds and the bytes that the trial of one interval needs."""
        num_lists = int(self._division.num_lists[[pool.period for pool in pools]].sum())
        width, scenarios = len(pools), max(len(pool.scenarios) for pool in pools)
        num_bytes = num_lists * (BYTES_PER_SCENARIO * scenarios + BYTES_PER_PERIOD * width)
        per_list = SECONDS_PER_LIST + SECONDS_PER_LIST_AND_PERIOD * (width + scenarios / 2)
        return self.trial_steps * per_list * num_lists, num_bytes


MOST_LEAF_BYTES = 500e6
"""A pass over more leaves than this takes seconds, and leaves no time to tune the prices."""


class KeptSetHierarchy(Hierarchy):
    """Kept sets. Their trees grow by themselves, so there is only one level."""

    pacing = cuts.PACING
    promise = 0.3
    hope = 0.2
    """Where many scenarios are given up, the bound dips until the trees have grown."""
    trial_steps = 40

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._entry_bytes = tree.entry_bytes(base.board.problem, base.relaxation.allowed)
        seconds = self.trial_steps * base.first.seconds_per_step
        self._level: Level | None = Level("kept sets", seconds, self._entry_bytes, self._build)

    def _next_level(self) -> Level | None:
        return self._level

    def _build(self) -> list[Part]:
        self._level, base = None, self._base
        running, prices = base.running(), base.trimmed.prices
        most_bytes = min(MOST_LEAF_BYTES, self._memory - self._entry_bytes)
        part = KeptSets(self._board.problem, base.relaxation.allowed, running, prices, most_bytes)
        return [part] if part.trees else []


EASY_CROWD = 4.0
"""Cuts by period close most of the gap where about this many interventions carry a period's excess.
With more, their promise falls with the square of that number."""
HEAVY_SHARE = 0.1
"""The share of the lists that is heavy, if a level with all of them fails."""


class PeriodHierarchy(Hierarchy):
    """Cuts by period. Their proofs grow by themselves, so the first level is usually the last.

    If it is still behind the trimmed cuts after its trial, a second prices only the heaviest lists.
    """

    pacing = period_cuts.PACING
    promise = 0.8
    hope = 0.2
    """The bound dips until the pools have filled."""
    trial_steps = 150

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        size = crowd(base.board.problem, base.running())
        self._gain = self.promise / max(1, size / EASY_CROWD) ** 2
        self._shares = [1.0, HEAVY_SHARE] if self._gain > LEAST_PROMISE else []
        self._bytes = needed_bytes(base.board.problem, base.relaxation.allowed)
        self._seconds = base.first.record.seconds

    def _first_bid(self) -> float:
        return closing(self._board, self._trimmed_bound, self._gain)

    def _next_bid(self, timed: TimedAscent) -> float:
        return self._first_bid()

    def _next_level(self) -> Level | None:
        has_worked = self.timed and self.timed.record.best > self._trimmed_bound
        if has_worked or not self._shares:
            return None
        name = "cuts by period" + " on the heaviest lists" * (self._shares[0] < 1)
        return Level(name, self._seconds, self._bytes, self._build)

    def _build(self) -> list[Part]:
        problem, base = self._board.problem, self._base
        prices = base.trimmed.prices
        splits = split_periods(problem, base.relaxation.allowed, prices, self._shares.pop(0))
        return [PeriodCuts(problem, splits, prices)] if splits else []
