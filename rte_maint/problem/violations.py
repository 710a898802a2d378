"""The rules that a schedule breaks, each with the interventions involved."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rte_maint.problem.instance import (
    RESOURCE_TOLERANCE,
    UNSCHEDULED,
    Bools,
    Exclusion,
    Floats,
    Instance,
    Ints,
)
from rte_maint.problem.terms import StartWindow

USERS_NAMED = 5
"""In a message. `Violation.interventions` has them all."""

Limit = tuple[str, int, int]
"""The kind of a violation, with the resource and the period, from zero."""


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    kind: str
    """`start`, `window`, `resource_max`, `resource_min` or `exclusion`."""
    name: str
    """The intervention, resource or exclusion."""
    period: int | None
    """Counted from one, as in the files."""
    message: str
    interventions: tuple[str, ...] = ()
    """Those involved. For a resource, its users in that period, the heaviest first."""
    amount: float | None = None
    """How far a workload is past its limit."""

    def __str__(self) -> str:
        return self.message


class Placement:
    """Where a schedule's interventions run. Those without an allowed start do not."""

    def __init__(self, instance: Instance, starts: Ints) -> None:
        self._instance, self._starts = instance, starts
        self.is_placed = (starts >= 0) & (starts < instance.num_starts)
        cells = instance.cells_of(instance.options_of(starts)[self.is_placed])
        self.lists = instance.cell_risk[cells]
        self.periods = instance.risk_period[self.lists]
        self.owners = instance.risk_intervention[self.lists]
        self.loads = instance.loads[instance.cell_load[cells]]
        self.usage = np.zeros_like(instance.resource_max)
        np.add.at(self.usage, self.periods, self.loads)

    @cached_property
    def runs(self) -> Bools:
        """(interventions, periods)"""
        runs = np.zeros((len(self._starts), self._instance.num_periods), dtype=bool)
        runs[self.owners, self.periods] = True
        return runs

    def violations(self, exclusions: Iterable[Exclusion]) -> tuple[Violation, ...]:
        return (
            *self.start_violations(),
            *window_violations(self._instance, self._starts),
            *self.resource_violations(),
            *self.exclusion_violations(exclusions),
        )

    def resource_violations(self) -> list[Violation]:
        found: dict[Limit, Violation] = {}
        is_over, is_under = _broken(self._instance, slice(None), self.usage)
        for period in np.flatnonzero((is_over | is_under).any(axis=1)).tolist():
            cells = self.periods == period
            found |= load_violations(self._instance, period, self.owners[cells], self.loads[cells])
        return [found[limit] for limit in sorted(found)]

    def exclusion_violations(self, exclusions: Iterable[Exclusion]) -> Iterator[Violation]:
        for rule in exclusions:
            yield from clashes(self._instance, rule, self.runs)

    def start_violations(self) -> Iterator[Violation]:
        instance = self._instance
        for index in np.flatnonzero(~self.is_placed):
            name, start = instance.interventions[index], int(self._starts[index])
            if start == UNSCHEDULED:
                yield Violation("start", name, None, f"{name} has no start", (name,))
            else:
                allowed = f"1..{instance.num_starts[index]}"
                message = f"{name} starts at {instance.name_period(start)}, outside {allowed}"
                yield Violation("start", name, start + 1, message, (name,))


def window_violations(instance: Instance, schedule: Ints) -> Iterator[Violation]:
    starts = schedule.tolist()
    for window in instance.terms.windows:
        index, start = window.intervention, starts[window.intervention]
        if (
            not window.earliest <= start <= window.latest
            and 0 <= start < instance.num_starts[index]
        ):
            name = instance.interventions[index]
            yield Violation("window", name, start + 1, outside(instance, window, start), (name,))


def load_violations(
    instance: Instance, period: int, owners: Ints, loads: Floats
) -> dict[Limit, Violation]:
    """Of one period, in which `owners` run, in ascending order, each with its row of `loads`."""
    # A running sum adds in the order of RTE's checker, and so rounds alike.
    usage = np.vstack([np.zeros(instance.num_resources), loads]).cumsum(axis=0)[-1]
    is_over, is_under = _broken(instance, period, usage)
    found = {}
    for side, words, limits, is_broken in (
        ("max", "above its maximum", instance.resource_max, is_over),
        ("min", "below its minimum", instance.resource_min, is_under),
    ):
        for resource in np.flatnonzero(is_broken).tolist():
            name, kind = instance.resources[resource], f"resource_{side}"
            users, shares = _users(instance, owners, loads[:, resource])
            used, limit = float(usage[resource]), float(limits[period, resource])
            change = instance.terms.changed_limits.get((period, resource, side))
            message = (
                f"{name} in period {instance.name_period(period)}: workload {used:.10g} is "
                f"{words} {limit:.10g} by {abs(used - limit):.6g}"
                + f", as set by {change}" * bool(change)
                + f"; used by {shares}" * bool(users)
            )
            violation = Violation(kind, name, period + 1, message, users, abs(used - limit))
            found[kind, resource, period] = violation
    return found


def clashes(instance: Instance, rule: Exclusion, runs: Bools) -> Iterator[Violation]:
    """`runs` is as in `Placement`."""
    pair = instance.interventions[rule.first], instance.interventions[rule.second]
    both_run = runs[rule.first] & runs[rule.second] & instance.seasons[rule.season]
    for period in both_run.nonzero()[0].tolist():
        message = (
            f"{rule.name} in period {instance.name_period(period)}: {pair[0]} and "
            f"{pair[1]} both run in season {rule.season}"
        )
        yield Violation("exclusion", rule.name, period + 1, message, pair)


def _broken(instance: Instance, periods: int | slice, usage: Floats) -> tuple[Bools, Bools]:
    return (
        usage > instance.resource_max[periods] + RESOURCE_TOLERANCE,
        usage < instance.resource_min[periods] - RESOURCE_TOLERANCE,
    )


def _users(instance: Instance, owners: Ints, loads: Floats) -> tuple[tuple[str, ...], str]:
    """Their names, the heaviest first, and the words for them."""
    order = np.argsort(-loads, kind="stable")
    order = order[loads[order] != 0]
    names = tuple(instance.interventions[owner] for owner in owners[order].tolist())
    heaviest = zip(names, loads[order[:USERS_NAMED]].tolist(), strict=False)
    words = ", ".join(f"{name} ({load:.6g})" for name, load in heaviest)
    return names, words + f" and {len(names) - USERS_NAMED} more" * (len(names) > USERS_NAMED)


def outside(instance: Instance, window: StartWindow, start: int) -> str:
    """Says how a start misses a window."""
    if window.earliest == window.latest:
        rule = f"holds it at {instance.name_period(window.earliest)}"
    elif start < window.earliest:
        rule = f"allows no start before {instance.name_period(window.earliest)}"
    else:
        rule = f"allows no start after {instance.name_period(window.latest)}"
    name = instance.interventions[window.intervention]
    return f"{name} starts at {instance.name_period(start)}, but {window.source} {rule}"
