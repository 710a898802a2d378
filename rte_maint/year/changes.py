"""What changes in the course of a year. A rule of any kind may be a change too."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError, suggestion
from rte_maint.year.calendar import Horizon
from rte_maint.year.rules import KINDS, Exclusion, describe_span
from rte_maint.year.statements import Holds, Rule, Statement, key


@dataclass(frozen=True, kw_only=True)
class Now(Statement):
    """`period` is the first in which something may still start."""

    period: int
    kind = "now"
    noun = "the past"

    def describe(self, horizon: Horizon) -> str:
        period = horizon.name_period(self.period)
        return f"what began before period {period} stays, and nothing else starts before it"

    def as_changes(self) -> dict[str, Any]:
        return {self.kind: self.period + 1}


@dataclass(frozen=True, kw_only=True)
class Notice(Statement):
    """For this many periods from now, planned work stays, and none is moved in."""

    length: int
    kind = "notice"
    noun = "the notice"

    def describe(self, horizon: Horizon) -> str:
        length = counted(self.length, "period")
        return f"for {length} from now, planned work stays, and none is moved in"

    def as_changes(self) -> dict[str, Any]:
        return {self.kind: self.length}


@dataclass(frozen=True, kw_only=True)
class OnOne(Statement):
    """A statement on one intervention."""

    name: str

    @property
    def members(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True, kw_only=True)
class Cancellation(OnOne):
    """The intervention leaves the year, and its rules go with it."""

    kind = "cancel"

    def describe(self, horizon: Horizon) -> str:
        return f"{self.name} is cancelled"

    def as_changes(self) -> dict[str, Any]:
        return {"cancelled": [{"names": [self.name]}]}


@dataclass(frozen=True, kw_only=True)
class CapacityChange(Statement):
    """A new limit for a resource in some periods."""

    resource: str
    periods: range
    side: str
    """`min` or `max`."""
    amount: float
    kind = "capacity"

    def describe(self, horizon: Horizon) -> str:
        when = horizon.name_periods(self.periods[0], self.periods[-1])
        return f"{self.resource} has {self.side} {self.amount:.10g} in {when}"

    def as_changes(self) -> dict[str, Any]:
        span = {"first": self.periods.start + 1, "last": self.periods.stop}
        return {self.kind: [{"resource": self.resource, **span, self.side: self.amount}]}

    def expiry(self, runs: Mapping[str, range]) -> float:
        return self.periods.stop


@dataclass(frozen=True, kw_only=True)
class Window(OnOne):
    """Bounds on a start. The year has its own, and the changes may add one for each name."""

    earliest: int
    latest: int
    is_pin: bool = False
    """Whether it must start there. Any other window lets optional work be put off."""
    replaces: bool = False
    """Whether it stands in place of the year's own window."""
    kind = "window"
    noun = "its window"

    @classmethod
    def own(cls, name: str, earliest: int, latest: int) -> "Window":
        """One of the year's own. It is empty if the work cannot finish in time."""
        return cls(source=f"the window of {name}", name=name, earliest=earliest, latest=latest)

    def describe(self, horizon: Horizon) -> str:
        words = f"{self.name} starts in {horizon.name_periods(self.earliest, self.latest)}"
        return words + ", in place of its own window" * self.replaces

    def as_changes(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"earliest": self.earliest + 1, "latest": self.latest + 1}
        return {self.kind: {self.name: keys | ({"replace": True} if self.replaces else {})}}


@dataclass(frozen=True, kw_only=True)
class ProgressReport(OnOne):
    """What really happened to an intervention. What is None went as planned.

    Its periods may lie outside the horizon.
    """

    has_started: bool = True
    start: int | None = None
    end: int | None = None
    """Its last period of work."""
    as_of: int | None = None
    """For work that has not started: the `now` at which that was reported."""
    kind = "progress"
    noun = "its real start"

    def describe(self, horizon: Horizon) -> str:
        name = horizon.name_any_period
        if not self.has_started and self.as_of is not None:
            return f"{self.name} had not started by period {name(self.as_of)}"
        if not self.has_started:
            return f"{self.name} has not started"
        start = "" if self.start is None else f" in period {name(self.start)}"
        end = "" if self.end is None else f", and its work ends in period {name(self.end)}"
        return f"{self.name} started{start}{end}"

    def as_changes(self) -> dict[str, Any]:
        periods = {"start": self.start, "end": self.end, "as_of": self.as_of}
        keys = {name: period + 1 for name, period in periods.items() if period is not None}
        return {self.kind: {self.name: {"started": self.has_started, **keys}}}

    def expiry(self, runs: Mapping[str, range]) -> float:
        """A period after the work has ended, as until then its end may yet be corrected."""
        if self.name not in runs:
            return math.inf
        return (runs[self.name].stop if self.has_started else runs[self.name].start) + 1


@dataclass(frozen=True, kw_only=True)
class NewWork(OnOne):
    """An intervention that is like another, or else is given outright."""

    like: str | None = None
    duration: int = 0
    is_in_working_days: bool = False
    """Whether `duration` counts those, and not periods."""
    workload: Mapping[str, float] = field(default_factory=dict, hash=False)
    risk: float = 0.0
    assets: tuple[str, ...] | None = None
    """As they are written. It is None if nothing is said of them."""
    asset_places: tuple[int, ...] = ()
    """Where the year has a grid: their places in `Network.assets`."""
    kind = "new"

    def describe(self, horizon: Horizon) -> str:
        length = counted(self.duration, "working day" if self.is_in_working_days else "period")
        what = f"is like {self.like}" if self.like else f"takes {length}"
        return f"{self.name} is new, and {what}"

    def as_changes(self) -> dict[str, Any]:
        unit = "working_days" if self.is_in_working_days else "duration"
        outright: dict[str, Any] = {
            unit: self.duration,
            "workload": dict(self.workload),
            "risk": self.risk,
        }
        outright |= {} if self.assets is None else {"assets": list(self.assets)}
        return {
            self.kind: [{"name": self.name, **({"like": self.like} if self.like else outright)}]
        }


@dataclass(frozen=True, kw_only=True)
class Lift(Rule):
    """Rules of one kind no longer bind the names, in these periods or else at all.

    It goes by names, and not by rows, so it means the same after the workbook is sorted. A window
    is lifted in some periods by widening it to them.
    """

    rule: str = key(Holds.KIND)
    names: tuple[str, ...] = key(Holds.NAMES, default=())
    periods: range | None = key(Holds.PERIODS, default=None)
    kind = "lift"
    label = "Lift a rule"
    explanation = "Rules of this kind no longer bind these jobs, the workbook's rules too."

    @staticmethod
    def liftable_kinds() -> list[str]:
        return [*KINDS, Exclusion.kind, Window.kind, Notice.kind]

    def __post_init__(self) -> None:
        super().__post_init__()
        kinds = self.liftable_kinds()
        if self.rule not in kinds:
            hint = suggestion(self.rule, kinds) or f"; the kinds are {', '.join(kinds)}"
            raise InputError(f"{self.source}: unknown rule {self.rule!r}{hint}")
        keys = KINDS[self.rule].declared_keys() if self.rule in KINDS else None
        if (
            self.periods is not None
            and keys
            and all(one.holds is not Holds.PERIODS for one in keys)
        ):
            raise InputError(f"{self.source}: {self.rule!r} has no periods: remove first and last")
        may_bind_all = any(one.holds is Holds.NAMES and not one.is_required for one in keys or ())
        if not self.names and not may_bind_all:
            raise InputError(f"{self.source} has no 'names'")

    def describe(self, horizon: Horizon) -> str:
        whom = listed(self.names) or "all work"
        return f"the rule {self.rule!r} is lifted for {whom}{describe_span(self.periods, horizon)}"
