"""Rules on the starts of two interventions. All but the search's kernels know them only as this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from rte_maint.problem.instance import Bools, Instance, Ints, Span
from rte_maint.problem.rules.placement import Obstacle, Placement, Violation


@dataclass(frozen=True)
class PairRule(ABC):
    """Forbids some starts of `first` together with some of `second`, which may be `first` too."""

    name: str
    first: int
    second: int
    kind: ClassVar[str]

    @abstractmethod
    def distance(self, first: Span, second: Span) -> Any:
        """Zero where it holds, and else about how many periods it is off. Arrays broadcast."""

    @abstractmethod
    def describe(self, instance: Instance) -> str:
        """What it asks, as a clause."""

    @abstractmethod
    def violations(self, instance: Instance, first: Span, second: Span) -> Iterator[Violation]: ...

    @abstractmethod
    def rows(self, instance: Instance) -> tuple[Bools, Bools, list[str]]:
        """Each row has some starts of the first, some of the second, and its words in a conflict.
        At most one of its starts is taken."""

    @abstractmethod
    def from_period(self, instance: Instance, now: int) -> Self | None:
        """What is left of it, once work that has begun has broken it."""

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
        return Obstacle(self.kind, f"the {self.kind} with {name}", blocks, partner)


def violations(
    instance: Instance, spans: Mapping[int, Span], rules: Iterable[PairRule]
) -> Iterator[Violation]:
    for rule in rules:
        if rule.first in spans and rule.second in spans:
            yield from rule.violations(instance, spans[rule.first], spans[rule.second])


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
