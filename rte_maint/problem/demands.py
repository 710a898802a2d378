"""The demands on a schedule, one by one, and a set of them that cannot all be met."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LimitDemand:
    """A resource keeps to its maximum or its minimum in one period."""

    side: str
    period: int
    resource: int


@dataclass(frozen=True)
class PairDemand:
    """One of `Problem.pair_rules` holds. An exclusion is a demand for each of its periods."""

    rule: int
    period: int | None


@dataclass(frozen=True)
class WindowDemand:
    """All windows of one origin hold."""

    origin: int


@dataclass(frozen=True)
class PinDemand:
    intervention: int
    start: int


@dataclass(frozen=True)
class MoveLimitDemand:
    max_moves: int


Demand = LimitDemand | PairDemand | WindowDemand | PinDemand | MoveLimitDemand


@dataclass(frozen=True)
class InfeasibleSet:
    """Demands that no schedule meets together."""

    demands: tuple[Demand, ...]
    interventions: tuple[int, ...] = ()
    """The demands conflict even if only these are scheduled. Empty until that is worked out."""
    misses: tuple[tuple[LimitDemand, float], ...] = ()
    """By how much the limits are missed at best, with all the other demands met."""
