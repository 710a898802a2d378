"""Bounds on an intervention's start. A MILP has no column for the starts outside them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.problem.rules.placement import Obstacle, Violation


@dataclass(frozen=True)
class StartWindow:
    """An intervention starts within `earliest..latest`, counted from zero."""

    intervention: int
    earliest: int
    latest: int
    source: str
    """The change that sets it, as messages name it. Many windows may share one, such as `now`."""
    kind: str = "change"
    """Or `own` for the instance's, `begun` for work that has begun, and `now` for the rest."""

    def distance(self, instance: Instance, starts: Any = None) -> Any:
        """How far these starts lie outside, or by default each of its intervention's.

        What is put off has no start to lie outside.
        """
        starts = np.arange(instance.num_starts[self.intervention]) if starts is None else starts
        early, late = self.earliest - starts, starts - self.latest
        is_deferred = instance.is_optional[self.intervention] & (
            starts == instance.num_real_starts[self.intervention]
        )
        return (early * (early > 0) + late * (late > 0)) * ~is_deferred

    def violation(self, instance: Instance, start: int) -> Violation:
        if self.earliest == self.latest:
            rule = f"holds it at {instance.name_period(self.earliest)}"
        elif start < self.earliest:
            rule = f"allows no start before {instance.name_period(self.earliest)}"
        else:
            rule = f"allows no start after {instance.name_period(self.latest)}"
        name = instance.interventions[self.intervention]
        message = f"{name} starts at {instance.name_period(start)}, but {self.source} {rule}"
        return Violation("window", name, start + 1, message, (name,))

    def obstacle(self, instance: Instance) -> Obstacle:
        return Obstacle("window", self.source, self.distance(instance) > 0)

    def describe(self, instance: Instance) -> str:
        name = instance.interventions[self.intervention]
        last = int(instance.num_real_starts[self.intervention]) - 1
        earliest, latest, possible = map(instance.name_period, (self.earliest, self.latest, last))
        if self.earliest > last:
            return (
                f"{name} starts no earlier than period {earliest}, but its last start is {possible}"
            )
        if self.earliest == self.latest:
            return f"{name} starts in period {earliest}"
        if self.latest >= last:
            return f"{name} starts no earlier than period {earliest}"
        return f"{name} starts in periods {earliest} to {latest}"


def violations(instance: Instance, schedule: Ints) -> Iterator[Violation]:
    starts, counts = schedule.tolist(), instance.num_starts.tolist()
    for window in instance.terms.windows:
        start = starts[window.intervention]
        if 0 <= start < counts[window.intervention] and window.distance(instance, start):
            yield window.violation(instance, start)


def window_options(instance: Instance, windows: Iterable[StartWindow]) -> Bools:
    """(options,): those within all these windows."""
    is_within = np.ones(instance.num_options, dtype=bool)
    for window in windows:
        is_within[instance.own_options(window.intervention)] &= window.distance(instance) == 0
    return is_within


def relaxed(instance: Instance, starts: Ints) -> tuple[Instance, list[str]]:
    """With the windows widened to a complete schedule, and a sentence for each."""
    windows, sentences = [], []
    for window in instance.terms.windows:
        if window.distance(instance, start := int(starts[window.intervention])):
            name, period = instance.interventions[window.intervention], instance.name_period(start)
            if start < instance.terms.now:
                sentences.append(
                    f"drop {window.source}, as {name} counts as begun in period {period}; "
                    "if it did not start, say `started = false` under [progress] instead"
                )
            else:
                sentences.append(f"widen {window.source} to let {name} start in period {period}")
            earliest, latest = min(window.earliest, start), max(window.latest, start)
            window = replace(window, earliest=earliest, latest=latest)
        windows.append(window)
    return instance.with_terms(windows=tuple(windows)), sentences
