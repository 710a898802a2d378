"""Kept sets. Their trees grow by themselves, so there is only one rung."""

from collections.abc import Callable

from rte_maint.auto.bids import closing
from rte_maint.auto.climb import Climb
from rte_maint.auto.ladders import Ladder, Rung
from rte_maint.bound.ascent import Part
from rte_maint.bound.kept_sets import cuts, tree
from rte_maint.bound.kept_sets.cuts import KeptSets
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.instance import Floats
from rte_maint.state.board import Board

MOST_LEAF_BYTES = 500e6
"""A pass over more leaves than this takes seconds, and leaves no time to tune the prices."""


class KeptSetLadder(Ladder):
    pacing = cuts.PACING
    promise = 0.3
    hope = 0.2
    """Where many scenarios are given up, the bound dips until the trees have grown."""
    trial_steps = 40

    def __init__(
        self,
        board: Board,
        relaxation: Relaxation,
        leader: Callable[[], Climb],
        first: Climb,
        trimmed: TrimmedCuts,
        running: Callable[[], Floats],
    ) -> None:
        """`running` gives a fractional schedule."""
        super().__init__(board, relaxation, leader, first)
        self._trimmed, self._running = trimmed, running
        self._entry_bytes = tree.entry_bytes(board.instance, relaxation.allowed)
        seconds = self.trial_steps * first.seconds_per_step
        self._rung: Rung | None = Rung("kept sets", seconds, self._entry_bytes, self._build)

    def _first_bid(self) -> float:
        return closing(self._board, self._trimmed_bound, self.promise)

    def _next_rung(self) -> Rung | None:
        return self._rung

    def _build(self) -> list[Part]:
        self._rung, running, prices = None, self._running(), self._trimmed.prices
        most_bytes = min(MOST_LEAF_BYTES, self._memory - self._entry_bytes)
        part = KeptSets(self._board.instance, self._relaxation.allowed, running, prices, most_bytes)
        return [part] if part.trees else []
