"""Two interventions never both run in a period of a season."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rte_maint.problem.instance import Bools, Instance, Ints, Span, offsets
from rte_maint.problem.rules.pairs import PairRule
from rte_maint.problem.rules.placement import Obstacle, Placement, Violation


@dataclass(frozen=True)
class Exclusion(PairRule):
    """RTE's rule on a pair. With itself, it keeps an intervention out of the season."""

    season: str
    periods: Bools = field(compare=False, repr=False)
    """(periods,): those of the season."""
    kind = "exclusion"

    @cached_property
    def _num_before(self) -> Ints:
        return offsets(self.periods.astype(np.int64))

    def distance(self, first: Span, second: Span) -> Any:
        """The periods of the season in which both run."""
        end = np.minimum(first.end, second.end)
        begin = np.minimum(np.maximum(first.start, second.start), end)
        return self._num_before[end] - self._num_before[begin]

    def describe(self, instance: Instance) -> str:
        return " excludes ".join(self.names(instance))

    def violations(self, instance: Instance, first: Span, second: Span) -> Iterator[Violation]:
        for period in range(max(first.start, second.start), min(first.end, second.end)):
            if self.periods[period]:
                pair = self.names(instance)
                message = f"{self._place(instance, period)}: {self._fault(*pair)}"
                yield Violation(self.kind, self.name, period + 1, message, pair)

    def rows(self, instance: Instance) -> tuple[Bools, Bools, list[str]]:
        """One for each period of the season."""
        periods, words = np.flatnonzero(self.periods)[:, None], self.describe(instance)
        first, second = (
            (span.start <= periods) & (periods < span.end)
            for span in map(instance.spans, (self.first, self.second))
        )
        labels = [f"{self._place(instance, one)}: {words}" for one in periods[:, 0].tolist()]
        return first, second, labels

    def from_period(self, instance: Instance, now: int) -> Self:
        """What is left of it, once the past has broken it."""
        season = f"{self.season} from period {now + 1}"
        while season in instance.seasons:
            season += "'"
        is_ahead = np.arange(instance.num_periods) >= now
        return replace(self, season=season, periods=self.periods & is_ahead)

    def _fault(self, first: str, second: str) -> str:
        return f"{first} and {second} both run in season {self.season}"

    def _place(self, instance: Instance, period: int) -> str:
        return f"{self.name} in period {instance.name_period(period)}"


@dataclass(frozen=True)
class Apart(Exclusion):
    """A planner's exclusion, whose periods are no season of the instance."""

    kind = "apart"
    noun = "exclusion"

    def _fault(self, first: str, second: str) -> str:
        return f"{first} and {second} both run, but are to be kept apart"


@dataclass(frozen=True)
class Blackout(Exclusion):
    """One intervention, which is both `first` and `second`, does not run in these periods."""

    kind = "blackout"

    def describe(self, instance: Instance) -> str:
        return f"{instance.interventions[self.first]} may not run then"

    def obstacle(self, placement: Placement, index: int) -> Obstacle:
        return replace(super().obstacle(placement, index), words=self.name, subject=None)

    def violations(self, instance: Instance, first: Span, second: Span) -> Iterator[Violation]:
        for one in super().violations(instance, first, second):
            yield replace(one, interventions=one.interventions[:1])

    def _fault(self, first: str, second: str) -> str:
        return f"{first} runs in the blackout"


def exclusion_cliques(instance: Instance) -> list[tuple[tuple[int, ...], Bools]]:
    """Greedy cliques that cover the excluded pairs, for each set of periods with equal pairs."""
    pairs = list(instance.excluded_pairs)
    if not pairs:
        return []
    masks = np.array(list(instance.excluded_pairs.values()))
    patterns, period_pattern = np.unique(masks, axis=1, return_inverse=True)
    return [
        (clique, period_pattern.ravel() == index)
        for index, pattern in enumerate(patterns.T)
        for clique in _cover([pairs[pair] for pair in np.flatnonzero(pattern)])
    ]


def _cover(pairs: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    neighbours: dict[int, set[int]] = {}
    for first, second in pairs:
        if first != second:
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
    cliques: list[tuple[int, ...]] = [pair for pair in pairs if pair[0] == pair[1]]
    covered: set[tuple[int, int]] = set()
    for first, second in pairs:
        if first == second or (first, second) in covered:
            continue
        clique, candidates = [first, second], neighbours[first] & neighbours[second]
        while candidates:
            clique.append(
                max(sorted(candidates), key=lambda one: len(neighbours[one] & candidates))
            )
            candidates &= neighbours[clique[-1]]
        covered.update((one, other) for one in clique for other in clique)
        cliques.append(tuple(clique))
    return cliques
