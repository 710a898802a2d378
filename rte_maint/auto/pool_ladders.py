"""Spectral cuts and kept sets, over ever wider windows."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence

from rte_maint.auto.climb import TRIAL_STEPS, Climb
from rte_maint.auto.ladders import Ladder, Rung
from rte_maint.bound import plans
from rte_maint.bound.ascent import Part
from rte_maint.bound.kept_sets import KeptSets
from rte_maint.bound.plans import NARROW_WINDOW, Planner, WindowPlan
from rte_maint.bound.relaxation import Relaxation
from rte_maint.state.board import Board

RATING_FACTOR = 2.0
"""Ratings foresee about half of the gain."""
MOST_KEPT_PERIODS = 4
SECONDS_PER_LIST = 5e-7
SECONDS_PER_LIST_AND_PERIOD = 2e-8
KEPT_SECONDS_PER_LIST = 1.5e-6
"""All for one step."""
SECONDS_PER_TERM = 5e-11
TRIAL_PASSES = 6
BYTES_PER_SCENARIO = 20
BYTES_PER_PERIOD = 50
"""For each list: by scenario of its pool, and by period of its window."""


class _PoolLadder(Ladder):
    pacing = plans.PACING
    _widths: Sequence[int]

    def __init__(
        self,
        board: Board,
        relaxation: Relaxation,
        leader: Callable[[], Climb],
        planner: Planner,
        replan: Callable[[], Planner],
    ) -> None:
        """`replan` chooses the pools anew, for the leader's fractional schedule."""
        super().__init__(board, relaxation, leader)
        self._planner, self._replan = planner, replan
        self._rung = self._rung_after(0, math.inf)

    @abstractmethod
    def _windows(self, width: int) -> list[WindowPlan]: ...

    @abstractmethod
    def _name(self, width: int) -> str: ...

    def _next_rung(self) -> Rung | None:
        return self._rung

    def _rung_after(self, last_width: int, last_count: float) -> Rung | None:
        """The next width that joins some windows."""
        for width in self._widths:
            if width > last_width and 0 < len(windows := self._windows(width)) < last_count:
                seconds, num_bytes = map(sum, zip(*map(self._needs, windows), strict=True))
                name = self._name(max(len(window.pools) for window in windows))
                return Rung(name, seconds, num_bytes, lambda: self._build(width))  # noqa: B023
        return None

    def _build(self, width: int) -> list[Part]:
        self._planner = self._replan()
        windows = self._windows(width)
        self._rung = self._rung_after(width, len(windows))
        return self._planner.parts(windows) if windows else []

    def _needs(self, window: WindowPlan) -> tuple[float, float]:
        """Seconds and bytes."""
        width, num_lists = len(window.pools), int(self._planner.num_lists[window.periods].sum())
        scenarios = max(len(pool.scenarios) for pool in window.pools)
        num_bytes = num_lists * (BYTES_PER_SCENARIO * scenarios + BYTES_PER_PERIOD * width)
        if window.kind is KeptSets:
            terms = math.prod(pool.num_kept_sets for pool in window.pools) * num_lists / width
            steering = TRIAL_STEPS * KEPT_SECONDS_PER_LIST * num_lists
            return steering + TRIAL_PASSES * SECONDS_PER_TERM * terms, num_bytes
        per_list = SECONDS_PER_LIST + SECONDS_PER_LIST_AND_PERIOD * (width + scenarios / 2)
        return TRIAL_STEPS * per_list * num_lists, num_bytes


class SpectralLadder(_PoolLadder):
    promise = 0.08
    _widths = tuple(NARROW_WINDOW << doublings for doublings in range(4))

    def _first_bid(self) -> float:
        """On top of the present bound, as the multipliers were still rising at the rating."""
        return self._board.bound + RATING_FACTOR * self._planner.gain

    def _windows(self, width: int) -> list[WindowPlan]:
        return self._planner.spectral(width)

    def _name(self, width: int) -> str:
        return f"spectral cuts in windows of {width}"


class KeptSetLadder(_PoolLadder):
    promise = 0.25
    _widths = range(1, MOST_KEPT_PERIODS + 1)

    def _windows(self, width: int) -> list[WindowPlan]:
        windows = self._planner.kept_sets(width)
        num_kept = sum(len(window.pools) for window in windows if window.kind is KeptSets)
        return windows if 2 * num_kept > len(self._planner.pools) else []

    def _name(self, width: int) -> str:
        return "kept sets" if width == 1 else f"kept sets in windows of up to {width}"
