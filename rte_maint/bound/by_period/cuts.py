"""The relaxation by period, which gives cuts with a constant term.

For any prices c on a period's lists, with Y ranging over the sets of them that can run together,

    e >= min over Y of (excess(Y) - c(Y)) + the prices of the lists that run

A pool of sets steers the prices, and a branch and bound proves the minimum. Where it cannot,
samples of its tree steer the prices towards those at which it can.
"""

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.bound.ascent import LinearCuts, Pacing, Steps
from rte_maint.bound.by_period.branching import prove_period
from rte_maint.bound.by_period.pool import steer
from rte_maint.bound.by_period.sampling import sample_shares
from rte_maint.bound.by_period.sets import make_sets
from rte_maint.bound.by_period.splits import Split
from rte_maint.bound.relaxation import Cut, Point
from rte_maint.problem.problem import Problem

PACING = Pacing(softness=0.4, head_start=70)
SET_SOFTNESS = 0.005
"""Of the lists' mean range."""
PRICE_STEP = 0.012
"""Of a list's range, with a tenth of the mean range added."""
DRIFT = 0.002
"""The price of a list that neither side wants falls, as lists at a low price need no branching."""
LEAST_AVERAGING = 0.02
NUM_KICKS = 6
"""For each pool in each step."""
SWEEP_SHARE = 0.2
"""Proofs get as much work as the pools. One turn through all periods takes this share of the steps
so far, so that each turn may look deeper than the last."""
ROUNDING = 1e-4
"""Of a unit: far more than the error of dividing by it, and of multiplying."""


class PeriodCuts(LinearCuts):
    """The part of an ascent that prices the sets of each period."""

    steps_per_proof = 10
    sensitivities: Floats | float = 0.0

    def __init__(
        self, problem: Problem, splits: list[Split], prices: Floats, start: Floats | None = None
    ) -> None:
        """`prices` are a cut through the origin. The ascent begins at them, or at `start`."""
        super().__init__(prices, problem.num_periods)
        self._lists = np.concatenate([split.heavy for split in splits])
        self._periods = [split.period for split in splits]
        self._sets, self._units, self._highest = make_sets(problem, splits)
        self._light_prices = prices.copy()
        self._light_prices[self._lists] = 0
        self.has_light_lists = any(split.base.any() for split in splits)
        self._firsts = self._sets.first_list[self._sets.first_member]
        self._prices = (prices if start is None else start)[self._lists]
        self._mean_prices, self._shares = self._prices.copy(), np.zeros(len(self._lists))
        ranges = problem.risk_range[self._lists]
        self._step_sizes = PRICE_STEP * (ranges + ranges.mean() / 10)
        self._softest = SET_SOFTNESS * ranges.mean() / self._units[self._firsts[:-1]]
        self._steps = Steps(len(ranges), has_gains=False)
        self._num_steps = self._step_work = self._credit = self._next = 0

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        sets, wanted = self._sets, point.running[self._lists]
        sets.price[:], sets.work = self._prices / self._units, 0
        steer(sets, len(self._periods), NUM_KICKS, wanted, pace * self._softest, self._shares)
        sample_shares(sets, len(self._periods), self._budget)
        self._num_steps, self._step_work = self._num_steps + 1, sets.work
        self._credit += sets.work
        # The larger a period's slack, the more its bound is set by the tree and not by the pool.
        weights = (sets.slack / (sets.slack + self._softest)).repeat(np.diff(self._firsts))
        shares = self._shares + weights * (sets.tree_share - self._shares)
        slope = wanted - shares - pace * DRIFT
        self._prices += pace * self._step_sizes * self._steps.along(slope)
        np.clip(self._prices, sets.least * self._units, self._highest, out=self._prices)
        self._mean_prices += max(averaging, LEAST_AVERAGING) * (self._prices - self._mean_prices)

    def steer(self, cut: Cut) -> None:
        cut.prices += self._light_prices
        cut.prices[self._lists] += self._prices

    @property
    def mean_prices(self) -> Floats:
        """(risk lists,): they are no valid cut without their constants."""
        prices = self.proven[0].copy()
        prices[self._lists] = self._mean_prices
        return prices

    @property
    def _budget(self) -> int:
        """For one period's proof."""
        num_steps = max(self.steps_per_proof, SWEEP_SHARE * self._num_steps)
        return int(self._step_work * num_steps / len(self._periods))

    def _prove(self) -> tuple[Floats, Floats]:
        """Takes the periods in turn, for as long as the steps since the last proof have paid."""
        sets, count = self._sets, len(self._periods)
        prices, constants = (array.copy() for array in self.proven)
        sets.price[:], sets.work = self._mean_prices / self._units, 0
        for _ in range(count):
            if sets.work > self._credit:
                break
            index, self._next = self._next, (self._next + 1) % count
            least = prove_period(sets, index, self._budget)
            own = slice(*self._firsts[index : index + 2])
            unit = self._units[own.start]
            constants[self._periods[index]] = (least - ROUNDING) * unit
            prices[self._lists[own]] = sets.price[own] * unit
        self._credit = min(0, self._credit - sets.work)
        return prices, constants


def crowd(problem: Problem, running: Floats) -> float:
    """How many lists of like size would carry a period's excess as these do, on average."""
    ranges = problem.risk_range / problem.risk_range.max()
    sums, squares = (np.bincount(problem.risk_period, running * ranges**power) for power in (1, 2))
    counts = sums**2 / np.maximum(squares, 1e-300)
    return float(counts @ sums / max(sums.sum(), 1e-300))
