"""The relaxation by period, over ever more sets of lists."""

import math
from typing import ClassVar

from rte_maint.auto.bids import closing, target
from rte_maint.auto.climb import Climb
from rte_maint.auto.ladders import Base, Ladder, Rung
from rte_maint.bound.ascent import Part
from rte_maint.bound.by_period import cuts as period_cuts
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.splits import is_worth_resetting, split_periods

FIRST_SETS = 3_000_000
FEWEST_SETS = 1_000_000
SET_GROWTH = 2, 6
"""The least and the most from one rung to the next. Time and memory decide in between."""
TIME_SHARE = 0.7
SECONDS_PER_SET = 2.5e-7
SECONDS_PER_RISK = 2e-7
BYTES_PER_SET = 8


class _PeriodLadder(Ladder):
    pacing = period_cuts.PACING
    _is_reset: ClassVar[bool]

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._num_sets, self._is_over = 0, False

    def _next_rung(self) -> Rung | None:
        fixed = SECONDS_PER_RISK * self._board.instance.risk_values.size
        affordable = (TIME_SHARE * self._board.seconds_left - fixed) / SECONDS_PER_SET
        wanted = SET_GROWTH[1] * self._num_sets or FIRST_SETS
        count = int(min(wanted, affordable, 0.99 * self._memory / BYTES_PER_SET))
        if self._is_over or count <= max(SET_GROWTH[0] * self._num_sets, FEWEST_SETS):
            return None
        name = f"cuts by period from up to {count / 1e6:.3g} million sets"
        seconds = fixed + SECONDS_PER_SET * count
        return Rung(name, seconds, BYTES_PER_SET * count, lambda: self._build(count))

    def _build(self, num_sets: int) -> list[Part]:
        instance, prices = self._board.instance, self._base.trimmed.prices
        splits = split_periods(instance, self._base.relaxation.allowed, num_sets)
        is_useful = bool(splits) and (not self._is_reset or is_worth_resetting(splits, prices))
        self._num_sets = num_sets
        self._is_over = not is_useful or all(split.sets.is_complete for split in splits)
        return [PeriodCuts(instance, splits, prices, self._is_reset)] if is_useful else []


class HeavyListLadder(_PeriodLadder):
    """For periods whose heavy lists carry most of the risk."""

    promise = 0.5
    _is_reset = True

    def _next_bid(self, climb: Climb) -> float:
        """It lags until nearly all of the risk is among the heavy lists, and then overtakes."""
        overtaking = closing(self._board, self._board.bound, self.promise**2)
        return max(super()._next_bid(climb), overtaking)


class LightListLadder(_PeriodLadder):
    """Light lists keep their trimmed cut, which should have converged."""

    promise = 0.02
    _is_reset = False
    _bound_before: float
    """The board's, when the last rung began."""

    def _first_bid(self) -> float:
        """It comes last, on the least bid."""
        return -math.inf

    def _build(self, num_sets: int) -> list[Part]:
        self._bound_before = self._board.bound
        return super()._build(num_sets)

    def _promise(self, climb: Climb) -> float:
        """Each rung gains less than the one before."""
        gap = target(self._board) - self._bound_before
        gain = min(climb.record.best - self._bound_before, self.promise * gap)
        return gain / gap if gain > 0 else 0.0
