"""The exact objective of a schedule, and the rules that it breaks."""

from dataclasses import dataclass, field

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import Schedule, to_starts
from rte_maint.instance.violations import Violation, list_violations
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.scoring import score_placement


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a schedule costs. Interventions without an allowed start add nothing.

    Attributes
    ----------
    objective : float
        RTE's objective: `alpha * mean_risk + (1 - alpha) * expected_excess`.
    mean_risk : float
        The risk, averaged over the scenarios and the periods.
    expected_excess : float
        How far the quantile of the risk is above its mean, averaged over the periods.
    violations : tuple of Violation
        Every rule that the schedule breaks.
    period_mean, period_quantile : ndarray of shape (periods,)
        The mean and the quantile of each period's risk.
    usage : ndarray of shape (periods, resources)
        The workload on each resource.
    prices : float
        The sum of the prices of what the schedule puts off.
    rounding : float
        How much of the objective may be rounding error.
    added_objective : float or None
        With a grid: the objective on the sum of each outage's own risk, in place of the true risk.
    """

    objective: float
    mean_risk: float
    expected_excess: float
    violations: tuple[Violation, ...]
    period_mean: Floats = field(repr=False)
    period_quantile: Floats = field(repr=False)
    usage: Floats = field(repr=False)
    prices: float = field(default=0.0, repr=False)
    rounding: float = field(default=0.0, repr=False)
    added_objective: float | None = field(default=None, repr=False)

    @property
    def is_valid(self) -> bool:
        """Whether the schedule breaks no rule."""
        return not self.violations

    @property
    def total(self) -> float:
        """The objective plus the prices of what is put off."""
        return self.objective + self.prices


def evaluate(instance: Instance, schedule: Schedule) -> Evaluation:
    """Score a schedule as RTE's checker does, and list the rules that it breaks.

    Parameters
    ----------
    instance : Instance
        The instance, with its baseline and changes if it has any.
    schedule : array of int, or mapping of str to int
        A start for each intervention, from zero, or `{name: start}` from one. Optional work that
        has no start is put off.

    Returns
    -------
    Evaluation
        The objective, its parts and the violations.
    """
    return evaluate_starts(instance, to_starts(instance, schedule))


def evaluate_starts(instance: Instance, starts: Ints) -> Evaluation:
    """`evaluate`, for starts as the problem has them."""
    placement = Placement(instance.problem, starts)
    score = score_placement(placement)
    return Evaluation(
        score.objective,
        score.mean_risk,
        score.expected_excess,
        list_violations(instance, placement),
        score.period_mean,
        score.period_quantile,
        score.usage[:, : instance.num_resources],
        instance.problem.price_of(starts),
        score.rounding,
        score.added_objective,
    )
