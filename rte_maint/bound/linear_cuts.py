"""What parts share whose cut is a price for each list and a constant, as a MILP can take it."""

from abc import ABC, abstractmethod

import numpy as np

from rte_maint.bound.relaxation import Cut
from rte_maint.problem.instance import Floats


class LinearCuts(ABC):
    """Remembers its proofs."""

    def __init__(self, prices: Floats, num_periods: int) -> None:
        """`prices` are a valid cut through the origin."""
        self.proven = prices.copy(), np.zeros(num_periods)
        """The last valid cuts: a price for each risk list, and a constant for each period."""
        self.earlier: list[tuple[Floats, Floats]] = []
        """Those of the first, second, fourth proof and so on, which are tight at other points."""
        self._num_proofs = 0

    def certify(self, cut: Cut) -> None:
        prices, constants = self.proven = self._prove()
        self._num_proofs += 1
        if self._num_proofs.bit_count() == 1:
            self.earlier.append(self.proven)
        cut.prices += prices
        cut.constant += float(constants.sum())

    @abstractmethod
    def _prove(self) -> tuple[Floats, Floats]: ...
