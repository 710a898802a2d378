"""Spectral cuts, over ever wider windows."""

import math
from collections.abc import Sequence

from rte_maint.auto.ladders import Base, Ladder, Rung
from rte_maint.bound.ascent import Part
from rte_maint.bound.windows import plans
from rte_maint.bound.windows.plans import Planner
from rte_maint.bound.windows.pools import Pool

WIDTHS = 16, 32, 64, 128
RATING_FACTOR = 2.0
"""Ratings foresee about half of the gain over the trimmed cuts."""
SECONDS_PER_LIST = 5e-7
SECONDS_PER_LIST_AND_PERIOD = 2e-8
"""Both for one step."""
BYTES_PER_SCENARIO = 40
BYTES_PER_PERIOD = 50
"""For each list: by scenario of its pool, and by period of its window."""


class SpectralLadder(Ladder):
    pacing = plans.PACING
    promise = 0.08
    trial_steps = 90

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._planner = self._plan()
        self._rung = self._rung_after(0, math.inf)

    def _plan(self) -> Planner:
        """Chooses pools for the best fractional schedule."""
        base, running = self._base, self._base.running()
        return Planner(base.board.instance, base.relaxation.allowed, running, base.trimmed.prices)

    def _first_bid(self) -> float:
        """From the present trimmed cuts, as the multipliers were still rising at the rating."""
        return self._trimmed_bound + RATING_FACTOR * self._planner.gain

    def _next_rung(self) -> Rung | None:
        return self._rung

    def _rung_after(self, last_width: int, last_count: float) -> Rung | None:
        """The next width that joins some windows."""
        for width in WIDTHS:
            if width > last_width and 0 < len(windows := self._planner.windows(width)) < last_count:
                seconds, num_bytes = map(sum, zip(*map(self._needs, windows), strict=True))
                name = f"spectral cuts in windows of {max(map(len, windows))}"
                return Rung(name, seconds, num_bytes, lambda: self._build(width))  # noqa: B023
        return None

    def _build(self, width: int) -> list[Part]:
        self._planner = self._plan()
        windows = self._planner.windows(width)
        self._rung = self._rung_after(width, len(windows))
        return self._planner.parts(windows) if windows else []

    def _needs(self, pools: Sequence[Pool]) -> tuple[float, float]:
        """Seconds and bytes."""
        num_lists = int(self._planner.num_lists[[pool.period for pool in pools]].sum())
        width, scenarios = len(pools), max(len(pool.scenarios) for pool in pools)
        num_bytes = num_lists * (BYTES_PER_SCENARIO * scenarios + BYTES_PER_PERIOD * width)
        per_list = SECONDS_PER_LIST + SECONDS_PER_LIST_AND_PERIOD * (width + scenarios / 2)
        return self.trial_steps * per_list * num_lists, num_bytes
