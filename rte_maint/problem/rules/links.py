"""One intervention follows another, or the two share an outage."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.problem.instance import Instance, Span
from rte_maint.problem.rules.pairs import PairRule
from rte_maint.problem.wording import counted


@dataclass(frozen=True)
class Link(PairRule):
    """`second` starts after `first` has ended, with a gap of free periods between them.

    It lapses if `second` is put off. If `first` is put off, `second` must be too.
    """

    min_gap: int = 0
    max_gap: int | None = None
    kind = "link"

    def distance(self, first: Span, second: Span) -> Any:
        gap = second.start - first.end
        late = 0 if self.max_gap is None else np.maximum(gap - self.max_gap, 0)
        off = np.where(first.is_deferred, 1, np.maximum(self.min_gap - gap, late))
        return np.where(second.is_deferred, 0, off)

    def describe(self, instance: Instance) -> str:
        return describe_link(*self.names(instance), self.min_gap, self.max_gap)


@dataclass(frozen=True)
class Together(PairRule):
    """`second` runs wholly within `first`. It lapses if either is put off."""

    is_mutual: bool = False
    """Whether `first` may run within `second` instead."""
    kind = "together"
    noun = "shared outage"

    def distance(self, first: Span, second: Span) -> Any:
        off = _overhang(second, first)
        if self.is_mutual:
            off = np.minimum(off, _overhang(first, second))
        return np.where(first.is_deferred | second.is_deferred, 0, off)

    def describe(self, instance: Instance) -> str:
        first, second = self.names(instance)
        if self.is_mutual:
            return f"the shorter of {first} and {second} runs within the longer"
        return f"{second} runs within {first}"


def describe_link(first: str, second: str, min_gap: int, max_gap: int | None) -> str:
    words = f"{second} starts after {first} has ended"
    if max_gap is None:
        return words + f", with at least {counted(min_gap, 'free period')} between" * (min_gap > 0)
    if min_gap == max_gap:
        return f"{words}, with {counted(max_gap, 'free period')} between"
    return f"{words}, with {min_gap} to {max_gap} free periods between"


def _overhang(inner: Span, outer: Span) -> Any:
    return np.maximum(outer.start - inner.start, 0) + np.maximum(inner.end - outer.end, 0)
