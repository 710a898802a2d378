"""A year together with the problem that was made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.problem.constraints import PairRule
from rte_maint.problem.problem import Problem
from rte_maint.year.changes import CapacityChange
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.year import Year


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A maintenance planning problem, with the names, dates and rules that it was written in.

    It is made by `read_instance`, `Model.instance` and `replan`, and never changes.

    Attributes
    ----------
    interventions : tuple of str
        The names of the interventions, in the order of a schedule's starts.
    resources : tuple of str
        The names of the resources, in the order of the columns of `Evaluation.usage`.
    num_interventions, num_periods, num_resources : int
        The sizes of the instance.
    alpha : float
        The weight of the mean risk in the objective. The excess has the rest.
    quantile : float
        The quantile of the risk whose excess over the mean counts.
    """

    year: Year
    problem: Problem
    origins: tuple[Statement, ...] = ()
    """The statements that the problem's constraints come from, by their `origin`."""
    warnings: tuple[str, ...] = ()
    """Those that the baseline and the changes gave."""

    def __repr__(self) -> str:
        return (
            f"Instance({self.num_interventions} interventions, {self.num_periods} periods, "
            f"{self.num_resources} resources, up to {self.problem.num_scenarios.max()} scenarios)"
        )

    if not TYPE_CHECKING:  # Our own code says which of the two it means, and mypy holds it to that.

        def __getattr__(self, name: str) -> Any:
            """The sizes and arrays of the problem, and the seasons and columns of the year."""
            if name.startswith("_") or name in ("year", "problem"):
                raise AttributeError(name)
            for part in (self.problem, self.year):
                if hasattr(part, name):
                    return getattr(part, name)
            raise AttributeError(f"an Instance has no attribute {name!r}")

    def with_objective(
        self, *, alpha: float | None = None, quantile: float | None = None
    ) -> "Instance":
        """Give the same instance with other weights.

        Parameters
        ----------
        alpha : float, optional
            The weight of the mean risk, from 0 to 1. By default it stays.
        quantile : float, optional
            The quantile, above 0 and up to 1. By default it stays.

        Returns
        -------
        Instance
            It shares its arrays with this one.
        """
        year = self.year.with_objective(alpha=alpha, quantile=quantile)
        problem = replace(self.problem, alpha=year.alpha, quantile=year.quantile)
        return replace(self, year=year, problem=problem)

    @property
    def interventions(self) -> tuple[str, ...]:
        return self.year.names

    @property
    def resources(self) -> tuple[str, ...]:
        return self.year.resources

    @property
    def num_interventions(self) -> int:
        return self.problem.num_interventions

    @property
    def num_periods(self) -> int:
        return self.problem.num_periods

    @property
    def num_resources(self) -> int:
        return len(self.resources)

    @property
    def period_labels(self) -> tuple[str, ...]:
        """The date on which each period begins, if a calendar is known."""
        return self.year.horizon.first_days

    @property
    def deferral_prices(self) -> Mapping[str, float]:
        """By name, for the interventions that may be put off."""
        return self.year.prices

    @cached_property
    def indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.interventions)}

    @cached_property
    def changed_limits(self) -> dict[tuple[str, int, int], str]:
        """For a side, a period and a resource: the source of the change that set that limit."""
        return {
            (change.side, period, self.resources.index(change.resource)): change.source
            for change in self.year.changes_of(CapacityChange)
            for period in change.periods
        }

    def rule_of(self, constraint: PairRule) -> Rule:
        rule = self.origins[constraint.origin]
        assert isinstance(rule, Rule)
        return rule

    def rule_counted_by(self, resource: int) -> Rule | None:
        """The rule that one of the problem's resources stands for, or None for a real resource."""
        if resource < self.num_resources:
            return None
        rule = self.origins[self.problem.headcounts[resource - self.num_resources].origin]
        assert isinstance(rule, Rule)
        return rule

    def pair_of(self, constraint: PairRule) -> tuple[str, str]:
        return self.interventions[constraint.first], self.interventions[constraint.second]

    def name_period(self, period: int) -> str:
        return self.year.horizon.name_period(period)

    def name_start(self, intervention: int, start: int) -> str:
        problem = self.problem
        if problem.is_optional[intervention] and start == problem.num_real_starts[intervention]:
            return "put off"
        return self.name_period(start)

    def deferred(self, starts: Ints) -> list[str]:
        """The names of the interventions that the problem's `starts` put off."""
        return [self.interventions[at] for at in np.flatnonzero(self.problem.puts_off(starts))]
