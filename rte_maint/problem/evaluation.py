"""The exact objective of a schedule, and the rules that it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.problem.instance import (
    EPSILON,
    RESOURCE_TOLERANCE,
    UNSCHEDULED,
    Bools,
    Floats,
    Instance,
    Ints,
)

ROUNDING = 4 * EPSILON
"""Of a schedule's risk. An objective this near a bound equals it, which matters near zero."""
MOST_ROUNDING = 1e-12
"""So that huge risks, which cancel in the excess, cannot hide a gap."""


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    kind: str
    """`start`, `resource_max`, `resource_min` or `exclusion`."""
    name: str
    """The intervention, resource or exclusion."""
    period: int | None
    """Counted from one, as in the files."""
    message: str

    def __str__(self) -> str:
        return self.message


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


def evaluate(instance: Instance, schedule: ArrayLike) -> Evaluation:
    """Score a schedule (a start per intervention, from zero) by the rules of RTE's checker."""
    starts = as_schedule(instance, schedule)
    is_placed = (starts >= 0) & (starts < instance.num_starts)
    options = instance.options_of(starts)[is_placed]
    cells = instance.cells_of(options)
    lists = instance.cell_risk[cells]
    periods = instance.risk_period[lists]

    usage = np.zeros_like(instance.resource_max)
    np.add.at(usage, periods, instance.loads[instance.cell_load[cells]])
    is_running = np.zeros((instance.num_interventions, instance.num_periods), dtype=bool)
    is_running[instance.risk_intervention[lists], periods] = True

    mean, quantile = np.zeros((2, instance.num_periods))
    for period in np.unique(periods):
        totals = instance.risk_matrix(period, lists[periods == period]).sum(axis=0)
        mean[period] = totals.mean()
        quantile[period] = np.sort(totals)[-instance.quantile_rank[period]]
    mean_risk = float(mean.mean())
    excess = float(np.maximum(quantile - mean, 0).mean())

    violations = (
        *_start_violations(instance, starts, is_placed),
        *_resource_violations(instance, usage),
        *_exclusion_violations(instance, is_running),
    )
    objective = instance.alpha * mean_risk + (1 - instance.alpha) * excess
    return Evaluation(objective, mean_risk, excess, violations, mean, quantile, usage)


def as_schedule(instance: Instance, schedule: ArrayLike) -> Ints:
    """A copy as an array, which has one integer per intervention."""
    starts = np.asarray(schedule)
    is_whole = starts.dtype.kind in "iu" or starts.size == 0
    if starts.shape != (instance.num_interventions,) or not is_whole:
        raise InputError(
            f"a schedule has one integer start for each of {instance.num_interventions} "
            "interventions"
        )
    return starts.astype(np.int64)


def _start_violations(instance: Instance, starts: Ints, is_placed: Bools) -> Iterator[Violation]:
    for index in np.flatnonzero(~is_placed):
        name, start = instance.interventions[index], int(starts[index])
        if start == UNSCHEDULED:
            yield Violation("start", name, None, f"{name} has no start")
        else:
            allowed = f"1..{instance.num_starts[index]}"
            message = f"{name} starts at {start + 1}, outside {allowed}"
            yield Violation("start", name, start + 1, message)


def _resource_violations(instance: Instance, usage: Floats) -> Iterator[Violation]:
    most, least = instance.resource_max, instance.resource_min
    for kind, words, limits, is_broken in (
        ("resource_max", "above its maximum", most, usage > most + RESOURCE_TOLERANCE),
        ("resource_min", "below its minimum", least, usage < least - RESOURCE_TOLERANCE),
    ):
        for resource, period in np.argwhere(is_broken.T).tolist():
            name = instance.resources[resource]
            message = (
                f"{name} in period {period + 1}: workload {usage[period, resource]:.10g} is "
                f"{words} {limits[period, resource]:.10g}"
            )
            yield Violation(kind, name, period + 1, message)


def _exclusion_violations(instance: Instance, is_running: Bools) -> Iterator[Violation]:
    for rule in instance.exclusions:
        clashes = is_running[rule.first] & is_running[rule.second] & instance.seasons[rule.season]
        for period in clashes.nonzero()[0].tolist():
            first, second = instance.interventions[rule.first], instance.interventions[rule.second]
            message = (
                f"{rule.name} in period {period + 1}: {first} and {second} both run "
                f"in season {rule.season}"
            )
            yield Violation("exclusion", rule.name, period + 1, message)
