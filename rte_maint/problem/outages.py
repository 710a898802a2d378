"""What the interventions take out of a grid, and the true risk of any set of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from rte_maint.grid.operation import Operation

SURPLUS_ERROR = 1e-6
"""MW. A surplus this near to its limit is within it."""
ISLANDING, OVERLOAD = "islanding", "overload"


@dataclass(frozen=True, eq=False)
class Verdict:
    """On one set of interventions, in each of some periods."""

    jobs: tuple[int, ...]
    periods: range
    risk: Floats
    """For the rows of all those periods. It lacks any risk that the planner gave."""
    surplus: Floats
    """(periods,): its mean, less the means that the interventions have alone."""
    is_split: Bools
    """(periods,): whether they cut off more than each does alone."""
    is_overloaded: Bools
    """(periods,): whether they do not, but the surplus is past its limit."""

    @property
    def is_insecure(self) -> Bools:
        return self.is_split | self.is_overloaded

    def breaks(self, kind: str) -> Bools:
        return self.is_split if kind == ISLANDING else self.is_overloaded


@dataclass(frozen=True, eq=False)
class Fact:
    """Begun work that makes a period insecure by itself. There it counts as one outage."""

    jobs: tuple[int, ...]
    cut_off: frozenset[int]
    surplus: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outages:
    """A period's scenarios are the rows of `operation` from `first_row` up to `end_row`."""

    operation: "Operation"
    first_row: Ints
    end_row: Ints
    tolerance: float
    assets: tuple[frozenset[int], ...]
    """By intervention."""
    intact: Floats
    """(rows,): the stress with nothing out."""
    own: Floats
    """(interventions, rows): the risk of each alone. The problem's risk lists include it."""
    has_given_scenarios: Bools
    """(risk lists,): whether what a list holds beyond that differs by scenario."""
    now: int = 0
    """No period before it is judged."""
    facts: Mapping[int, Fact] = field(default_factory=dict)
    """By period."""

    @cached_property
    def own_mean(self) -> Floats:
        """(interventions, periods)"""
        return self.means(self.own, range(len(self.first_row)))

    @cached_property
    def own_cut(self) -> list[frozenset[int]]:
        """By intervention: the buses that it cuts off alone."""
        return list(map(self.operation.cut_off, self.assets))

    @cached_property
    def limits(self) -> Floats:
        """(periods,): the most that the surplus may be."""
        limits = np.full(len(self.first_row), self.tolerance, dtype=float)
        for period, fact in self.facts.items():
            limits[period] += max(fact.surplus, 0.0)
        limits[: self.now] = np.inf
        return limits

    @property
    def work_per_period(self) -> int:
        """Branches times rows, to which the time for one verdict is about proportional."""
        return len(self.operation.network.ends) * int((self.end_row - self.first_row).max())

    def assets_of(self, jobs: Iterable[int]) -> frozenset[int]:
        return frozenset[int]().union(*(self.assets[job] for job in jobs))

    def rows(self, periods: range) -> slice:
        return slice(int(self.first_row[periods[0]]), int(self.end_row[periods[-1]]))

    def rows_within(self, period: int, periods: range) -> slice:
        """The period's part of `rows(periods)`."""
        first = self.first_row[periods[0]]
        return slice(self.first_row[period] - first, self.end_row[period] - first)

    def means(self, values: Floats, periods: range) -> Floats:
        """For each period, from values whose last axis has `rows(periods)`."""
        parts = [values[..., self.rows_within(period, periods)] for period in periods]
        return np.stack([part.sum(axis=-1) / part.shape[-1] for part in parts], axis=-1)

    def beyond_own(self, verdict: Verdict) -> Floats:
        """By row: what turns the sum of its interventions' own risks into their true risk."""
        return verdict.risk - self.own[list(verdict.jobs), self.rows(verdict.periods)].sum(axis=0)

    def newly_cut_off(self, jobs: Collection[int], period: int) -> frozenset[int]:
        """The buses that they cut off together, and that neither one of them nor a fact does."""
        cut = self.operation.cut_off(self.assets_of(jobs))
        known = [self.facts[period].cut_off] if period in self.facts else []
        return cut and cut.difference(*known, *(self.own_cut[job] for job in jobs))

    def judge(self, sets: Sequence[tuple[int, ...]], periods: range) -> list[Verdict]:
        """A verdict on each set of interventions, in double precision."""
        rows, span = self.rows(periods), slice(periods.start, periods.stop)
        stress = self.operation.stresses(list(map(self.assets_of, sets)), rows.start, rows.stop)
        risks = (stress - self.intact[rows]).clip(0)
        verdicts = []
        for jobs, risk, mean in zip(sets, risks, self.means(risks, periods), strict=True):
            surplus = mean - self.own_mean[list(jobs), span].sum(axis=0)
            is_split = np.zeros(len(periods), dtype=bool)
            if self.operation.cut_off(self.assets_of(jobs)):
                is_split[:] = [t >= self.now and bool(self.newly_cut_off(jobs, t)) for t in periods]
            # A surplus that has no value is not within its limit.
            is_over = ~is_split & ~(surplus <= self.limits[span] + SURPLUS_ERROR)
            verdicts.append(Verdict(jobs, periods, risk, surplus, is_split, is_over))
        return verdicts
