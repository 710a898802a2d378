"""The exact objective of a schedule, and the number of constraints that it breaks."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import EPSILON, Floats, Ints
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules import pairs, windows
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.resources import broken_limits

ROUNDING = 4 * EPSILON
"""Of a schedule's risk. An objective this near a bound equals it, which matters near zero."""
MOST_ROUNDING = 1e-12
"""So that huge risks, which cancel in the excess, cannot hide a gap."""


@dataclass(frozen=True, eq=False)
class Score:
    """What a schedule costs. Interventions without a possible start add nothing."""

    objective: float
    mean_risk: float
    expected_excess: float
    num_violations: int
    period_mean: Floats
    """(periods,)"""
    period_quantile: Floats
    """(periods,)"""
    usage: Floats
    """(periods, resources)"""
    rounding: float
    """How much of the objective may be rounding error."""

    @property
    def is_valid(self) -> bool:
        return not self.num_violations


def score(problem: Problem, starts: Ints) -> Score:
    return score_placement(Placement(problem, np.asarray(starts)))


def score_placement(placement: Placement) -> Score:
    """With the arithmetic of RTE's checker."""
    problem, lists, periods = placement.problem, placement.lists, placement.periods
    mean, quantile = np.zeros((2, problem.num_periods))
    for period in np.unique(periods):
        totals = problem.risk_matrix(period, lists[periods == period]).sum(axis=0)
        mean[period] = totals.mean()
        quantile[period] = np.sort(totals)[-problem.quantile_rank[period]]
    mean_risk = float(mean.mean())
    excess = float(np.maximum(quantile - mean, 0).mean())
    count = (
        int((~placement.is_placed).sum())
        + len(windows.missed(problem, placement.spans))
        + int(broken_limits(problem, placement.usage).sum())
        + pairs.count_violations(problem, placement.spans)
    )
    objective = problem.alpha * mean_risk + (1 - problem.alpha) * excess
    rounding = min(ROUNDING * float((abs(mean) + abs(quantile)).mean()), MOST_ROUNDING)
    return Score(objective, mean_risk, excess, count, mean, quantile, placement.usage, rounding)
