"""The kinds of cut that build on the trimmed ones, each with its levels."""

import math
from collections.abc import Sequence
from typing import ClassVar

from rte_maint.auto.bids import closing, target
from rte_maint.auto.hierarchy import Base, Hierarchy, Level, TimedAscent
from rte_maint.bound.ascent import Part
from rte_maint.bound.by_period import cuts as period_cuts
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.splits import is_worth_resetting, split_periods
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


FIRST_SETS = 3_000_000
FEWEST_SETS = 1_000_000
SET_GROWTH = 2, 6
"""The number of sets grows by a factor in this range from one level to the next. Within it, the
time and the memory that are left decide."""
TIME_SHARE = 0.7
SECONDS_PER_SET = 2.5e-7
SECONDS_PER_RISK = 4e-7
BYTES_PER_SET = 8


class _PeriodHierarchy(Hierarchy):
    pacing = period_cuts.PACING
    _is_reset: ClassVar[bool]

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._num_sets, self._is_over = 0, False

    def _next_level(self) -> Level | None:
        fixed = SECONDS_PER_RISK * self._board.problem.risk_values.size
        affordable = (TIME_SHARE * self._board.seconds_left - fixed) / SECONDS_PER_SET
        wanted = SET_GROWTH[1] * self._num_sets or FIRST_SETS
        count = int(min(wanted, affordable, 0.99 * self._memory / BYTES_PER_SET))
        if self._is_over or count <= max(SET_GROWTH[0] * self._num_sets, FEWEST_SETS):
            return None
        name = f"cuts by period from up to {count / 1e6:.3g} million sets"
        seconds = fixed + SECONDS_PER_SET * count
        return Level(name, seconds, BYTES_PER_SET * count, lambda: self._build(count))

    def _build(self, num_sets: int) -> list[Part]:
        problem, prices = self._board.problem, self._base.trimmed.prices
        splits = split_periods(problem, self._base.relaxation.allowed, num_sets)
        is_useful = bool(splits) and (not self._is_reset or is_worth_resetting(splits, prices))
        self._num_sets = num_sets
        self._is_over = not is_useful or all(split.sets.is_complete for split in splits)
        return [PeriodCuts(problem, splits, prices, self._is_reset)] if is_useful else []


class HeavyListHierarchy(_PeriodHierarchy):
    """For periods whose heavy lists carry most of the risk."""

    promise = 0.5
    _is_reset = True

    def _next_bid(self, timed: TimedAscent) -> float:
        """The next level always bids above the board's bound.

        This hierarchy's bound stays below the others' until nearly all of the risk is among the
        heavy lists, and then overtakes them. Its record alone would never earn it that level.
        """
        overtaking = closing(self._board, self._board.bound, self.promise**2)
        return max(super()._next_bid(timed), overtaking)


class LightListHierarchy(_PeriodHierarchy):
    """Cuts by period in which the light lists keep their trimmed cut.

    It pays only once that cut has converged.
    """

    promise = 0.02
    _is_reset = False
    _bound_before: float
    """The board's bound when the last level began."""

    def _first_bid(self) -> float:
        """No bid of its own. It gets `LEAST_PROMISE`, so it begins once the others have stalled."""
        return -math.inf

    def _build(self, num_sets: int) -> list[Part]:
        self._bound_before = self._board.bound
        return super()._build(num_sets)

    def _promise(self, timed: TimedAscent) -> float:
        """The next level is expected to close no larger a share of the gap than the last one
        did."""
        gap = target(self._board) - self._bound_before
        gain = min(timed.record.best - self._bound_before, self.promise * gap)
        return gain / gap if gain > 0 else 0.0
