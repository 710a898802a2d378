"""Trimmed cuts, averaged in the manner of Frank and Wolfe.

An average of valid cuts is a valid cut, so each period keeps just one: the prices of its lists.
"""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.ascent import Pacing
from rte_maint.bound.relaxation import Cut, Point
from rte_maint.problem.problem import Problem
from rte_maint.quantile.trimmed import TrimmedSeparator

HEAD_START = 8
CUT_PACE = 2.0
"""The n-th cut joins the average with a weight of CUT_PACE / (n + HEAD_START)."""
POINT_PACE = 0.15
STEPS_PER_CUT = 3
PACING = Pacing(softness=1.0, head_start=15, follows_spreads=True)


class TrimmedCuts:
    """The part of an ascent that averages a trimmed cut in each period."""

    steps_per_proof = 2 * STEPS_PER_CUT
    sensitivities: Floats | float = 0.0

    def __init__(self, problem: Problem, allowed: Bools) -> None:
        self._problem, self._separators = problem, []
        self.prices = np.zeros(problem.num_risk_lists)
        for period, lists in enumerate(problem.varying_lists(allowed)):
            if len(lists) and problem.alpha < 1:
                separator = TrimmedSeparator(
                    problem.risk_values,
                    problem.first_risk_value[lists],
                    problem.num_scenarios[period],
                    problem.quantile_rank[period],
                )
                self._separators.append((lists, separator))
        self._num_steps = 0
        self._running = np.zeros(problem.num_risk_lists)

    @property
    def has_cuts(self) -> bool:
        return bool(self._separators)

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        self._running += (POINT_PACE if self._running.any() else 1) * (
            point.running - self._running
        )
        count, wait = divmod(self._num_steps, STEPS_PER_CUT)
        self._num_steps += 1
        if not wait:
            weight = CUT_PACE / (count + HEAD_START) if count else 1
            self.prices += weight * (self._separate() - self.prices)

    def steer(self, cut: Cut) -> None:
        cut.prices += self.prices

    certify = steer

    def _separate(self) -> Floats:
        """Where the best cut is below zero at the point, excess >= 0 is the better one."""
        cuts = np.zeros(len(self.prices))
        for lists, separator in self._separators:
            point = self._running[lists]
            coefficients = separator.separate(point) - self._problem.risk_mean[lists]
            if coefficients @ point > 0:
                cuts[lists] = coefficients
        return cuts


class FixedCuts:
    """Valid prices that stay as they are."""

    steps_per_proof = 1
    sensitivities: Floats | float = 0.0

    def __init__(self, prices: Floats) -> None:
        self._prices = prices

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        pass

    def steer(self, cut: Cut) -> None:
        cut.prices += self._prices

    certify = steer
