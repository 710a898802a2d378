"""Kept sets as a part of an ascent: a tree for each period."""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.ascent import LinearCuts, Pacing
from rte_maint.bound.kept_sets.tree import Tree
from rte_maint.bound.relaxation import Cut, Point
from rte_maint.problem.problem import Problem

PACING = Pacing(softness=0.6, head_start=20, follows_spreads=True)


class KeptSets(LinearCuts):
    """A period that gives up no scenario keeps its trimmed cut."""

    steps_per_proof = 5
    sensitivities: Floats | float = 0.0

    def __init__(
        self,
        problem: Problem,
        allowed: Bools,
        running: Floats,
        trimmed: Floats,
        most_bytes: float,
    ) -> None:
        """`running` is a fractional schedule. Trees stop growing once they take `most_bytes`."""
        super().__init__(trimmed, problem.num_periods)
        self._trimmed, self._most_bytes = trimmed.copy(), most_bytes
        self.trees = [
            (period, lists, Tree(problem, period, lists, running[lists], trimmed[lists]))
            for period, lists in enumerate(problem.varying_lists(allowed))
            if len(lists) and problem.quantile_rank[period] > 1
        ]

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        for _, lists, tree in self.trees:
            tree.adapt(point.running[lists].clip(0, 1), pace, averaging)

    def steer(self, cut: Cut) -> None:
        prices = self._trimmed.copy()
        for _, lists, tree in self.trees:
            prices[lists] = tree.prices
        cut.prices += prices

    def _prove(self) -> tuple[Floats, Floats]:
        prices, constants = self._trimmed.copy(), np.zeros(len(self.proven[1]))
        may_grow = sum(tree.num_bytes for *_, tree in self.trees) < self._most_bytes
        for period, lists, tree in self.trees:
            prices[lists], constants[period] = tree.certify(may_grow)
        return prices, constants
