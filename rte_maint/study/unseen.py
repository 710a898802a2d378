"""Estimates an objective on unseen scenarios, from plans that were each made on half of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.placement import Placement

RANK_OFFSET = 0.3
"""Of n totals, the quantile is taken at rank n * tau + this."""
RANK_DOUBT = 0.12
"""The offset that gives the quantile of many scenarios is about this much lower for a heavy tail,
and higher for a light one. That error is the same in every period, so it does not average out."""
NUM_RESAMPLES = 100
ERRORS_BELOW, ERRORS_ABOVE = 1.5, 2.5
"""How many standard errors the interval reaches. Scenarios that lack the rare bad years give both
a low estimate and a small error, so the truth is far above it more often than far below."""
NINE_IN_TEN = 1.645
"""Standard errors, for a difference."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, with the scenarios that it was not made from."""

    starts: Ints
    unseen: Sequence[Bools]
    charge: float = 0.0
    """The prices of its moves, and of what it puts off."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The total of a plan on unseen scenarios, with its sources of error."""

    by_split: Floats
    resampled: Floats
    """The mean of those, under each resampling of the years."""
    doubt: float
    """How far that mean goes up with `RANK_DOUBT`."""

    def __sub__(self, other: "Estimate") -> "Estimate":
        """For estimates from the same splits and seed, whose errors partly cancel."""
        return Estimate(
            self.by_split - other.by_split,
            self.resampled - other.resampled,
            self.doubt - other.doubt,
        )

    @property
    def mean(self) -> float:
        return float(self.by_split.mean())

    @property
    def error(self) -> float:
        """The standard error: from the luck of the scenarios, that of one plan, and the doubt."""
        of_scenarios = self.resampled.var()
        of_plans = self.by_split.var(ddof=1) if len(self.by_split) > 1 else of_scenarios
        return float(np.sqrt(of_scenarios + of_plans + self.doubt**2))

    @property
    def is_clear(self) -> bool:
        """Whether a difference is beyond its noise."""
        return abs(self.mean) > NINE_IN_TEN * self.error

    def interval(self, objective: float, charge: float = 0.0) -> tuple[float, float, float]:
        """The estimate, its low end and its high end, for the objective of the plan that was made
        on all scenarios, and has this objective on them and this charge."""
        # On average a fit can only flatter, so a lower score is an error of the halves' quantiles.
        fresh = max(self.mean - charge, objective)
        return fresh, fresh - ERRORS_BELOW * self.error, fresh + ERRORS_ABOVE * self.error


def estimate_unseen(problem: Problem, trials: Sequence[Trial], seed: int) -> Estimate:
    """`trials` has two for each split, one after the other.

    The resampling is a Bayesian bootstrap, in which the nth scenario has one weight in all periods
    and trials, as it may be one year's weather.
    """
    placements = [Placement(problem, trial.starts) for trial in trials]
    shape = NUM_RESAMPLES, problem.num_scenarios.max()
    # The first row gives the estimate, the second its doubt, and the rest its resamplings.
    weights = np.vstack(
        [np.ones((2, shape[1])), np.random.default_rng(seed).exponential(size=shape)]
    )
    rank_offsets = np.full((len(weights), 1), RANK_OFFSET)
    rank_offsets[1] += RANK_DOUBT
    costs = np.outer([trial.charge for trial in trials], np.ones(len(weights)))
    for period in range(problem.num_periods):
        for row, trial, placement in zip(costs, trials, placements, strict=True):
            lists, years = placement.lists[placement.periods == period], trial.unseen[period]
            totals = problem.risk_matrix(period, lists).sum(axis=0)
            order = np.flatnonzero(years)[totals[years].argsort()]
            own = _costs(problem, totals[order], weights[:, order], rank_offsets)
            row += own / problem.num_periods
    means = costs.mean(axis=0)
    return Estimate(costs[:, 0].reshape(-1, 2).mean(axis=1), means[2:], means[1] - means[0])


def _costs(problem: Problem, totals: Floats, weights: Floats, rank_offsets: Floats) -> Floats:
    """For ascending totals, under each row of weights."""
    count = len(totals)
    weights = weights * (count / weights.sum(axis=1, keepdims=True))
    # The mean of the totals over one unit of weight. With equal weights, that is to interpolate.
    rank = np.clip(count * problem.quantile + rank_offsets, 1, count)
    shares = np.diff(weights.cumsum(axis=1).clip(rank - 1, rank), axis=1, prepend=rank - 1)
    mean = weights @ totals / count
    return problem.alpha * mean + (1 - problem.alpha) * np.maximum(shares @ totals - mean, 0)
