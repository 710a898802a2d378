"""The constraints on starts. They are all that a solver knows of a planner's rules."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rte_maint.basics.arrays import Bools, Ints, offsets


class Span(NamedTuple):
    """When an intervention runs. The fields are numbers, or arrays of one shape."""

    start: Any
    end: Any
    """One past its last period."""
    is_deferred: Any


@dataclass(frozen=True, eq=False)
class StartWindow:
    """An intervention starts within `earliest..latest`."""

    intervention: int
    earliest: int
    latest: int
    origin: int
    """Constraints that come from one statement of the planner's share this number."""
    admits_deferral: bool = True
    is_firm: bool = False
    """Whether it is a fact, such as the past, which no repair can change."""
    days_off: Bools | None = None
    """By start, with an entry for putting off: those that are not allowed even in the window."""

    def distance(self, span: Span) -> Any:
        """How many periods a start lies outside. To be put off against the window counts as one."""
        early, late = self.earliest - span.start, span.start - self.latest
        outside = early * (early > 0) + late * (late > 0)
        if self.days_off is not None:
            outside = outside + self.days_off[span.start]
        return outside * (1 - span.is_deferred) + span.is_deferred * (1 - self.admits_deferral)


@dataclass(frozen=True, eq=False)
class Headcount:
    """At most `count` of the members run at once, in each of `periods`.

    The problem has it as a resource, of which each member uses one unit while it runs.
    """

    members: tuple[int, ...]
    periods: Bools
    count: int
    origin: int
    """As in `StartWindow`."""


@dataclass(frozen=True, eq=False)
class PairRule(ABC):
    """Forbids some starts of `first` together with some of `second`, which may be `first` too."""

    first: int
    second: int
    origin: int
    """As in `StartWindow`."""

    @property
    def guards(self) -> tuple[int, ...]:
        """The rule holds only in schedules that put all of these interventions off."""
        return ()

    @abstractmethod
    def distance(self, first: Span, second: Span) -> Any:
        """Zero where it holds, and else about how many periods it is off. Arrays broadcast."""

    def table(self, first: Span, second: Span) -> Ints:
        """`distance`, by the starts of the first and of the second."""
        return self.distance(Span(*(field[:, None] for field in first)), second)

    def rows(self, first: Span, second: Span) -> tuple[Bools, Bools]:
        """Each row has some starts of the first and some of the second, and at most one is taken.

        A row is a run of the second's starts that some start forbids, with all that forbid it.
        For a precedence, those are the cumulative rows of time-indexed scheduling.
        """
        is_forbidden = self.table(first, second) > 0
        edges = np.diff(is_forbidden, axis=1, prepend=False, append=False).nonzero()[1]
        low, high = np.unique(edges.reshape(-1, 2), axis=0).T
        before = np.pad(is_forbidden.cumsum(axis=1), ((0, 0), (1, 0))).T
        starts = np.arange(is_forbidden.shape[1])
        return (
            before[high] - before[low] == (high - low)[:, None],
            (low[:, None] <= starts) & (starts < high[:, None]),
        )

    def partner(self, index: int) -> int:
        return self.second if index == self.first else self.first


@dataclass(frozen=True, eq=False)
class NoOverlap(PairRule):
    """The two never both run in one of `periods`. With itself, it never runs in one."""

    periods: Bools

    @cached_property
    def _num_before(self) -> Ints:
        return offsets(self.periods.astype(np.int64))

    def distance(self, first: Span, second: Span) -> Any:
        """The number of its periods in which both run."""
        end = np.minimum(first.end, second.end)
        begin = np.minimum(np.maximum(first.start, second.start), end)
        return self._num_before[end] - self._num_before[begin]

    def rows(self, first: Span, second: Span) -> tuple[Bools, Bools]:
        """One row for each of its periods."""
        periods = np.flatnonzero(self.periods)[:, None]
        runs = [(span.start <= periods) & (periods < span.end) for span in (first, second)]
        return runs[0], runs[1]


@dataclass(frozen=True, eq=False)
class Precedence(PairRule):
    """`second` starts after `first` has ended, with a gap of free periods between them.

    It lapses if `second` is put off. If `first` is put off, `second` must be too.
    """

    min_gap: int = 0
    max_gap: int | None = None

    def distance(self, first: Span, second: Span) -> Any:
        gap = second.start - first.end
        late = 0 if self.max_gap is None else np.maximum(gap - self.max_gap, 0)
        off = np.where(first.is_deferred, 1, np.maximum(self.min_gap - gap, late))
        return np.where(second.is_deferred, 0, off)


@dataclass(frozen=True, eq=False)
class Containment(PairRule):
    """`second` runs wholly within `first`. It lapses if either is put off."""

    is_mutual: bool = False
    """Whether `first` may run within `second` instead."""
    longer: tuple[int, ...] = ()
    """Those that hold `second` in place of `first`, unless they are all put off."""

    @property
    def guards(self) -> tuple[int, ...]:
        return self.longer

    def distance(self, first: Span, second: Span) -> Any:
        off = _overhang(second, first)
        if self.is_mutual:
            off = np.minimum(off, _overhang(first, second))
        return np.where(first.is_deferred | second.is_deferred, 0, off)


def _overhang(inner: Span, outer: Span) -> Any:
    return np.maximum(outer.start - inner.start, 0) + np.maximum(inner.end - outer.end, 0)
