"""The rules that a schedule breaks, each with the interventions involved."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import RESOURCE_TOLERANCE, UNSCHEDULED, Exclusion, Instance, Ints
from rte_maint.problem.terms import StartWindow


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
        self._is_placed = (starts >= 0) & (starts < instance.num_starts)
        cells = instance.cells_of(instance.options_of(starts)[self._is_placed])
        self.lists = instance.cell_risk[cells]
        self.periods = instance.risk_period[self.lists]
        self._owners = instance.risk_intervention[self.lists]
        self._loads = instance.loads[instance.cell_load[cells]]
        self.usage = np.zeros_like(instance.resource_max)
        np.add.at(self.usage, self.periods, self._loads)

    def violations(self, exclusions: Iterable[Exclusion]) -> tuple[Violation, ...]:
        return (
            *self._start_violations(),
            *self._window_violations(),
            *self.resource_violations(),
            *self.exclusion_violations(exclusions),
        )

    def resource_violations(self) -> Iterator[Violation]:
        instance, usage = self._instance, self.usage
        most, least = instance.resource_max, instance.resource_min
        for side, words, limits, is_broken in (
            ("max", "above its maximum", most, usage > most + RESOURCE_TOLERANCE),
            ("min", "below its minimum", least, usage < least - RESOURCE_TOLERANCE),
        ):
            for resource, period in np.argwhere(is_broken.T).tolist():
                name, users = instance.resources[resource], self._users(period, resource)
                used, limit = float(usage[period, resource]), float(limits[period, resource])
                change = instance.terms.changed_limits.get((period, resource, side))
                shares = ", ".join(f"{user} ({load:.6g})" for user, load in users.items())
                message = (
                    f"{name} in period {instance.name_period(period)}: workload {used:.10g} is "
                    f"{words} {limit:.10g} by {abs(used - limit):.6g}"
                    + f", as set by {change}" * bool(change)
                    + f"; used by {shares}" * bool(users)
                )
                kind = f"resource_{side}"
                yield Violation(kind, name, period + 1, message, tuple(users), abs(used - limit))

    def exclusion_violations(self, exclusions: Iterable[Exclusion]) -> Iterator[Violation]:
        instance = self._instance
        runs = np.zeros((instance.num_interventions, instance.num_periods), dtype=bool)
        runs[self._owners, self.periods] = True
        for rule in exclusions:
            clashes = runs[rule.first] & runs[rule.second] & instance.seasons[rule.season]
            for period in clashes.nonzero()[0].tolist():
                pair = instance.interventions[rule.first], instance.interventions[rule.second]
                message = (
                    f"{rule.name} in period {instance.name_period(period)}: {pair[0]} and "
                    f"{pair[1]} both run in season {rule.season}"
                )
                yield Violation("exclusion", rule.name, period + 1, message, pair)

    def _start_violations(self) -> Iterator[Violation]:
        instance = self._instance
        for index in np.flatnonzero(~self._is_placed):
            name, start = instance.interventions[index], int(self._starts[index])
            if start == UNSCHEDULED:
                yield Violation("start", name, None, f"{name} has no start", (name,))
            else:
                allowed = f"1..{instance.num_starts[index]}"
                message = f"{name} starts at {instance.name_period(start)}, outside {allowed}"
                yield Violation("start", name, start + 1, message, (name,))

    def _window_violations(self) -> Iterator[Violation]:
        instance, starts = self._instance, self._starts.tolist()
        for window in instance.terms.windows:
            index, start = window.intervention, starts[window.intervention]
            if not window.earliest <= start <= window.latest and self._is_placed[index]:
                name = instance.interventions[index]
                yield Violation(
                    "window", name, start + 1, outside(instance, window, start), (name,)
                )

    def _users(self, period: int, resource: int) -> dict[str, float]:
        cells = np.flatnonzero(self.periods == period)
        loads = self._loads[cells, resource].tolist()
        pairs = sorted(zip(self._owners[cells].tolist(), loads, strict=True), key=lambda p: -p[1])
        return {self._instance.interventions[owner]: load for owner, load in pairs if load}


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
