"""Kept sets. Their trees grow by themselves, so there is only one rung."""

from rte_maint.auto.ladders import Base, Ladder, Rung
from rte_maint.bound.ascent import Part
from rte_maint.bound.kept_sets import cuts, tree
from rte_maint.bound.kept_sets.cuts import KeptSets

MOST_LEAF_BYTES = 500e6
"""A pass over more leaves than this takes seconds, and leaves no time to tune the prices."""


class KeptSetLadder(Ladder):
    pacing = cuts.PACING
    promise = 0.3
    hope = 0.2
    """Where many scenarios are given up, the bound dips until the trees have grown."""
    trial_steps = 40

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        self._entry_bytes = tree.entry_bytes(base.board.instance, base.relaxation.allowed)
        seconds = self.trial_steps * base.first.seconds_per_step
        self._rung: Rung | None = Rung("kept sets", seconds, self._entry_bytes, self._build)

    def _next_rung(self) -> Rung | None:
        return self._rung

    def _build(self) -> list[Part]:
        self._rung, base = None, self._base
        running, prices = base.running(), base.trimmed.prices
        most_bytes = min(MOST_LEAF_BYTES, self._memory - self._entry_bytes)
        part = KeptSets(self._board.instance, base.relaxation.allowed, running, prices, most_bytes)
        return [part] if part.trees else []
