"""Rules on the starts of two interventions. Every solver knows them only as this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from rte_maint.problem.instance import Bools, Instance, Ints, Span
from rte_maint.problem.rules.placement import Obstacle, Placement, Violation
from rte_maint.problem.wording import name_periods


@dataclass(frozen=True)
class PairRule(ABC):
    """Forbids some starts of `first` together with some of `second`, which may be `first` too."""

    name: str
    first: int
    second: int
    kind: ClassVar[str]
    noun: ClassVar[str] = ""
    """In messages, where the kind will not do."""

    @abstractmethod
    def distance(self, first: Span, second: Span) -> Any:
        """Zero where it holds, and else about how many periods it is off. Arrays broadcast."""

    @abstractmethod
    def describe(self, instance: Instance) -> str:
        """What it asks, as a clause."""

    def violations(self, instance: Instance, first: Span, second: Span) -> Iterator[Violation]:
        if self.distance(first, second):
            pair = self.names(instance)
            runs = [
                _describe_run(instance, *one) for one in zip(pair, (first, second), strict=True)
            ]
            message = f"{self.name} asks that {self.describe(instance)}, but {' and '.join(runs)}"
            yield Violation(self.kind, self.name, None, message, pair)

    def table(self, instance: Instance) -> Ints:
        """`distance`, by the starts of the first and of the second."""
        first = Span(*(field[:, None] for field in instance.spans(self.first)))
        return self.distance(first, instance.spans(self.second))

    def rows(self, instance: Instance) -> tuple[Bools, Bools, list[str]]:
        """Each row has some starts of the first, some of the second, and its words in a conflict.
        At most one of its starts is taken.

        A row is a run of the second's starts that some start forbids, with all that forbid it.
        For a link, those are the cumulative rows of time-indexed scheduling.
        """
        is_forbidden = self.table(instance) > 0
        edges = np.diff(is_forbidden, axis=1, prepend=False, append=False).nonzero()[1]
        low, high = np.unique(edges.reshape(-1, 2), axis=0).T
        before = np.pad(is_forbidden.cumsum(axis=1), ((0, 0), (1, 0))).T
        starts = np.arange(is_forbidden.shape[1])
        first = before[high] - before[low] == (high - low)[:, None]
        second = (low[:, None] <= starts) & (starts < high[:, None])
        return first, second, [f"{self.name}: {self.describe(instance)}"] * len(low)

    def names(self, instance: Instance) -> tuple[str, str]:
        return instance.interventions[self.first], instance.interventions[self.second]

    def partner(self, index: int) -> int:
        return self.second if index == self.first else self.first

    def distances(self, instance: Instance, index: int, spans: Mapping[int, Span]) -> Ints:
        """For each start of one of the two, while the other stays where `spans` has it."""
        own = instance.spans(index)
        first, second = (
            own if one == index else spans.get(one) for one in (self.first, self.second)
        )
        return 0 * own.start if first is None or second is None else self.distance(first, second)

    def obstacle(self, placement: Placement, index: int) -> Obstacle:
        instance, partner = placement.instance, self.partner(index)
        name = "itself" if partner == index else instance.interventions[partner]
        blocks = self.distances(instance, index, placement.spans) > 0
        return Obstacle(self.kind, f"the {self.noun or self.kind} with {name}", blocks, partner)


def violations(
    instance: Instance, spans: Mapping[int, Span], rules: Iterable[PairRule]
) -> Iterator[Violation]:
    for rule in rules:
        if rule.first in spans and rule.second in spans:
            yield from rule.violations(instance, spans[rule.first], spans[rule.second])


def _describe_run(instance: Instance, name: str, span: Span) -> str:
    if span.is_deferred:
        return f"{name} is put off"
    return f"{name} runs in {name_periods(instance, span.start, max(span.start, span.end - 1))}"


def is_broken(instance: Instance, rule: PairRule, spans: Mapping[int, Span]) -> bool:
    return any(violations(instance, spans, [rule]))


def relaxed(instance: Instance, starts: Ints) -> tuple[Instance, list[str]]:
    """Without the rules that a schedule breaks, and a sentence for each."""
    spans = Placement(instance, starts).spans
    kept, sentences = [], []
    for rule in instance.pair_rules:
        if is_broken(instance, rule, spans):
            sentences.append(f"lift {rule.name}, by which {rule.describe(instance)}")
        else:
            kept.append(rule)
    return instance.with_pair_rules(kept), sentences


def without_lone_violations(instance: Instance, allowed: Bools) -> Bools:
    """Less the options that break a rule by themselves, where any are left."""
    allowed = allowed.copy()
    for rule in instance.pair_rules:
        if rule.first == rule.second:
            own = instance.own_options(rule.first)
            if (kept := allowed[own] & (rule.distances(instance, rule.first, {}) == 0)).any():
                allowed[own] = kept
    return allowed
