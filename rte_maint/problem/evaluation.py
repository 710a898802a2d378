"""The exact objective of a schedule, and the rules that it breaks."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rte_maint.problem.instance import EPSILON, Floats, Instance
from rte_maint.problem.rules import pairs, resources, windows
from rte_maint.problem.rules.placement import Placement, Violation
from rte_maint.problem.schedules import Schedule, as_schedule

ROUNDING = 4 * EPSILON
"""Of a schedule's risk. An objective this near a bound equals it, which matters near zero."""
MOST_ROUNDING = 1e-12
"""So that huge risks, which cancel in the excess, cannot hide a gap."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a schedule costs. Interventions without an allowed start add nothing."""

    objective: float
    mean_risk: float
    expected_excess: float
    violations: tuple[Violation, ...]
    period_mean: Floats = field(repr=False)
    """(periods,)"""
    period_quantile: Floats = field(repr=False)
    """(periods,)"""
    usage: Floats = field(repr=False)
    """(periods, resources)"""

    @property
    def is_valid(self) -> bool:
        return not self.violations

    @cached_property
    def rounding(self) -> float:
        """How much of the objective may be rounding error."""
        sizes = abs(self.period_mean) + abs(self.period_quantile)
        return min(ROUNDING * float(sizes.mean()), MOST_ROUNDING)


def evaluate(instance: Instance, schedule: Schedule) -> Evaluation:
    """Score `schedule` (starts from zero, or `{name: start}` from one) as RTE's checker does."""
    starts = as_schedule(instance, schedule)
    placement = Placement(instance, instance.completed(starts))
    lists, periods = placement.lists, placement.periods

    mean, quantile = np.zeros((2, instance.num_periods))
    for period in np.unique(periods):
        totals = instance.risk_matrix(period, lists[periods == period]).sum(axis=0)
        mean[period] = totals.mean()
        quantile[period] = np.sort(totals)[-instance.quantile_rank[period]]
    mean_risk = float(mean.mean())
    excess = float(np.maximum(quantile - mean, 0).mean())

    violations = (
        *placement.start_violations(),
        *windows.violations(instance, placement.starts),
        *resources.violations(placement),
        *pairs.violations(instance, placement.spans, instance.pair_rules),
    )
    objective = instance.alpha * mean_risk + (1 - instance.alpha) * excess
    return Evaluation(objective, mean_risk, excess, violations, mean, quantile, placement.usage)
