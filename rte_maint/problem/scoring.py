"""The exact objective of a schedule, and the number of constraints that it breaks."""

from dataclasses import dataclass, replace

import numpy as np

from rte_maint.basics.arrays import EPSILON, Floats, Ints
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules import pairs, security, windows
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
    added_objective: float | None = None
    """With a grid: the objective if risks added up."""

    @property
    def is_valid(self) -> bool:
        return not self.num_violations


def score(problem: Problem, starts: Ints) -> Score:
    return score_placement(Placement(problem, np.asarray(starts)))


def score_placement(placement: Placement) -> Score:
    """With the arithmetic of RTE's checker."""
    problem, lists, periods = placement.problem, placement.lists, placement.periods
    totals = {
        period: problem.risk_matrix(period, lists[periods == period]).sum(axis=0)
        for period in np.unique(periods).tolist()
    }
    count = (
        int((~placement.is_placed).sum())
        + len(windows.missed(problem, placement.spans))
        + int(broken_limits(problem, placement.usage).sum())
        + pairs.count_violations(problem, placement.spans)
    )
    added = _score_totals(placement, totals, count)
    if (grid := problem.grid) is None:
        return added
    for verdict in security.verdicts(placement):
        count += int(verdict.is_insecure.sum())
        beyond = grid.beyond_own(verdict)
        for period in verdict.periods if verdict.jobs else ():
            totals[period] += beyond[grid.rows_within(period, verdict.periods)]
    return replace(_score_totals(placement, totals, count), added_objective=added.objective)


def _score_totals(placement: Placement, totals: dict[int, Floats], count: int) -> Score:
    """`totals` has the risk by scenario, for the periods in which anything runs."""
    problem = placement.problem
    mean, quantile = np.zeros((2, problem.num_periods))
    for period, risks in totals.items():
        mean[period] = risks.mean()
        quantile[period] = np.sort(risks)[-problem.quantile_rank[period]]
    mean_risk = float(mean.mean())
    excess = float(np.maximum(quantile - mean, 0).mean())
    objective = problem.alpha * mean_risk + (1 - problem.alpha) * excess
    rounding = min(ROUNDING * float((abs(mean) + abs(quantile)).mean()), MOST_ROUNDING)
    return Score(objective, mean_risk, excess, count, mean, quantile, placement.usage, rounding)


def period_objective(problem: Problem, period: int, risks: Floats) -> Floats:
    """What one period adds to the objective times the number of periods, for each row of risks."""
    rank, mean = problem.quantile_rank[period], risks.mean(axis=1)
    excess = (np.partition(risks, -rank, axis=1)[:, -rank] - mean).clip(0)
    return problem.alpha * mean + (1 - problem.alpha) * excess
