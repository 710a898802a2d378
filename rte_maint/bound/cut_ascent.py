"""Raises the dual by averaging trimmed cuts, in the manner of Frank and Wolfe.

An average of valid cuts is a valid cut, so each period keeps just one: the prices of its lists.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from rte_maint.bound.dual import Dual
from rte_maint.problem.instance import Floats
from rte_maint.quantile.trimmed import TrimmedSeparator

HEAD_START = 8
"""Paces fall as 1 / (round + HEAD_START)."""
CUT_PACE = 2.0
SOFTNESS = 1.0
SOFTNESS_DECAY = 0.6
STEP = 0.5
STEP_DECAY = 0.9
STEPS_PER_ROUND = 2
POINT_PACE = 0.5


class CutAscent:
    def __init__(self, dual: Dual) -> None:
        self._dual = dual
        instance = dual.instance
        self.prices = np.zeros(instance.num_risk_lists)
        self.running = dual.solve(self.prices, 0.0, SOFTNESS)
        """(risk lists,): the fractional schedule at which cuts are separated."""
        self._separators = []
        for period, lists in enumerate(instance.period_risk_lists):
            lists = lists[instance.risk_range[lists] > 0]
            if len(lists) and instance.alpha < 1:
                separator = TrimmedSeparator(
                    instance.risk_values,
                    instance.first_risk_value[lists],
                    instance.num_scenarios[period],
                    instance.quantile_rank[period],
                )
                self._separators.append((lists, separator))

    @property
    def has_cuts(self) -> bool:
        return bool(self._separators)

    def rounds(self) -> Iterator[None]:
        """Endless. The bound is in the dual after each."""
        dual = self._dual
        for count in itertools.count():
            pace = 1 / (count + HEAD_START)
            self.prices += (CUT_PACE * pace if count else 1) * (self._cuts() - self.prices)
            for _ in range(STEPS_PER_ROUND):
                running = dual.solve(self.prices, 0.0, SOFTNESS * pace**SOFTNESS_DECAY)
                dual.step(STEP * pace**STEP_DECAY)
            self.running += POINT_PACE * (running - self.running)
            yield

    def _cuts(self) -> Floats:
        """Where the best cut is below zero at the point, excess >= 0 is the better one."""
        cuts = np.zeros(len(self.prices))
        for lists, separator in self._separators:
            point = self.running[lists]
            coefficients = separator.separate(point) - self._dual.instance.risk_mean[lists]
            if coefficients @ point > 0:
                cuts[lists] = coefficients
        return cuts
