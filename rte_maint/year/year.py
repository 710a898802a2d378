"""All that a planner has said of a year, and what follows from it by name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.errors import InputError
from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.changes import Cancellation, Lift, NewWork, Now, ProgressReport, Window
from rte_maint.year.grid import YearGrid
from rte_maint.year.rules import Deferral
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.work import Work
from rte_maint.year.working_days import WorkingDays

Plan = Mapping[str, int]
"""A start for each name. As in a file, work that is put off is left out."""
ASSETS = r"(assets?|ouvrages?) ?\d*"
"""A pattern for the heading of what an intervention takes out of service."""
Kind = TypeVar("Kind", bound=Statement)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Year:
    """The work, resources and rules as they were first written, with the changes since.

    An edit gives another year, which shares the arrays of this one.
    """

    work: Work
    resources: tuple[str, ...]
    resource_min: Floats
    """(periods, resources), before the changes."""
    resource_max: Floats
    num_scenarios: Ints
    """(periods,)"""
    quantile: float
    alpha: float
    seasons: Mapping[str, Bools] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    windows: tuple[Window, ...] = ()
    calendar: Calendar | None = None
    working_days: WorkingDays = field(default_factory=WorkingDays)
    in_working_days: Mapping[str, int] = field(default_factory=dict)
    """For work whose duration is counted in working days, how many it takes."""
    title: str = ""
    """What the planner calls the plan, to tell it from those of other regions."""
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The planner's own, by heading and name. They have no part in the problem."""
    grid: YearGrid | None = None
    time_limit: float | None = None
    """The seconds that an RTE file allows."""
    is_rte_file: bool = False
    """Whether it was read from RTE's format, so that RTE's checker may be used on its plans."""
    changes: tuple[Statement, ...] = ()
    baseline: Plan | None = None
    """The plan in force. It may still have work that has left the year."""

    def __post_init__(self) -> None:
        if not 0 < self.quantile <= 1:
            raise InputError(f"the quantile must be above 0 and at most 1, not {self.quantile}")
        if not 0 <= self.alpha <= 1:
            raise InputError(f"alpha must be between 0 and 1, not {self.alpha}")
        Horizon(
            len(self.num_scenarios), self.calendar
        )  # It refuses dates past the last that exist.

    def changed(self, changes: Iterable[Statement]) -> "Year":
        """The year with these changes after those that it has."""
        return replace(self, changes=(*self.changes, *changes))

    def with_objective(self, *, alpha: float | None, quantile: float | None) -> "Year":
        """The year with other weights. None keeps a value."""
        return replace(
            self,
            alpha=self.alpha if alpha is None else alpha,
            quantile=self.quantile if quantile is None else quantile,
        )

    def changes_of(self, kind: type[Kind]) -> list[Kind]:
        return [change for change in self.changes if isinstance(change, kind)]

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon(len(self.num_scenarios), self.calendar)

    @cached_property
    def now(self) -> int:
        """The periods before this one are past."""
        return max((change.period for change in self.changes_of(Now)), default=0)

    @cached_property
    def cancelled(self) -> dict[str, Cancellation]:
        return {change.name: change for change in self.changes_of(Cancellation)}

    @cached_property
    def new(self) -> dict[str, NewWork]:
        return {change.name: change for change in self.changes_of(NewWork)}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The interventions that are to be planned: with new work, and without cancelled work."""
        return tuple(name for name in (*self.work.names, *self.new) if name not in self.cancelled)

    def model_of(self, name: str) -> str:
        """The work whose durations, workloads and risks it has: itself, unless it is like
        another."""
        while (new := self.new.get(name)) and new.like:
            name = new.like
        return name

    def working_days_of(self, name: str) -> int | None:
        """How many working days it takes, or None if its duration is counted in periods."""
        if (new := self.new.get(model := self.model_of(name))) is None:
            return self.in_working_days.get(model)
        return new.duration if new.is_in_working_days else None

    def assets_of(self, name: str) -> tuple[int, ...]:
        """What it takes out of the grid, as places in `Network.assets`."""
        if (new := self.new.get(model := self.model_of(name))) is not None:
            return new.asset_places
        return self.grid.assets.get(model, ()) if self.grid else ()

    def durations_of(self, new: NewWork) -> Ints:
        """For each start of new work that is given outright."""
        if new.is_in_working_days:
            return self.working_days.durations(self.horizon, new.duration)
        return np.full(self.horizon.num_periods - new.duration + 1, new.duration)

    def num_starts(self, name: str) -> int:
        """How many starts the work was given with."""
        if (model := self.model_of(name)) in self.new:
            return len(self.durations_of(self.new[model]))
        return self._num_starts[model]

    @cached_property
    def _num_starts(self) -> dict[str, int]:
        return dict(zip(self.work.names, np.diff(self.work.first_option).tolist(), strict=True))

    @cached_property
    def is_working(self) -> Bools:
        """(periods,): whether it has a working day. It needs a calendar."""
        return self.working_days.by_period(self.horizon)

    @cached_property
    def heirs(self) -> dict[str, list[str]]:
        """For each name, the new work that is like it, or like other work that is."""
        found: dict[str, list[str]] = {}
        for name, work in self.new.items():
            while work.like is not None:
                found.setdefault(work.like, []).append(name)
                work = self.new.get(work.like, NewWork(name=work.like))
        return found

    @cached_property
    def own_columns(self) -> dict[str, Mapping[str, str]]:
        """`columns`, with the assets of new work: its own, or those of the work that it is like."""
        found = dict(self.columns)
        given = {name: ", ".join(new.assets) for name, new in self.new.items() if new.assets}
        headings = [heading for heading in found if re.fullmatch(ASSETS, heading.casefold())]
        for heading in headings or ["Assets"] * bool(given):
            cells, given = {**found.get(heading, {}), **given}, {}
            heirs = {heir: cells[name] for name in cells for heir in self.heirs.get(name, ())}
            found[heading] = cells | heirs
        return found

    @cached_property
    def all_rules(self) -> list[Rule]:
        """Its own rules, and then those of the changes."""
        return [*self.rules, *(one for one in self.changes_of(Rule) if not isinstance(one, Lift))]

    def lifts_of(self, kind: str) -> list[Lift]:
        return [lift for lift in self.changes_of(Lift) if lift.rule == kind]

    @cached_property
    def prices(self) -> dict[str, float]:
        """The price of putting off, for work that may still be: it has not begun.

        A price in the changes stands in place of the year's own, even where that one is lifted.
        """
        lifted = {name for lift in self.lifts_of(Deferral.kind) for name in lift.names}
        own = (rule for rule in self.rules if isinstance(rule, Deferral))
        found = {name: rule.price for rule in own for name in rule.names if name not in lifted}
        found |= {name: rule.price for rule in self.changes_of(Deferral) for name in rule.names}
        return {
            name: found[name] for name in self.names if name in found and name not in self.begun
        }

    def puts_off(self, plan: Plan, name: str) -> bool:
        """Whether an earlier plan put this work off. If it lacks other work, that is new to it."""
        return name not in plan and name in self._ever_optional and name not in self.new

    @cached_property
    def _ever_optional(self) -> set[str]:
        return {name for one in self.all_rules if isinstance(one, Deferral) for name in one.names}

    @cached_property
    def reports(self) -> dict[str, ProgressReport]:
        """The reports that hold. One of a missed start lapses once the baseline has a later one."""
        baseline = self.baseline or {}
        return {
            one.name: one
            for one in self.changes_of(ProgressReport)
            if one.name not in self.cancelled
            and (one.as_of is None or baseline.get(one.name, -1) < one.as_of)
        }

    @cached_property
    def real_starts(self) -> dict[str, int]:
        """The starts of work that is reported as begun. A report may leave it to the baseline."""
        starts, name_period = {}, self.horizon.name_period
        for name, report in self.reports.items():
            if not report.has_started:
                continue
            start = (self.baseline or {}).get(name) if report.start is None else report.start
            if start is None or (report.start is None and start > self.now > 0):
                raise InputError(
                    f"{report.source}: no baseline has it begun, so give its start too"
                )
            if report.start is None and report.end is not None and report.end < start:
                raise InputError(
                    f"{report.source}: the end {name_period(report.end)} is before its start in "
                    f"the baseline, {name_period(start)}: give its start too"
                )
            starts[name] = max(start, 0)
        return starts

    @cached_property
    def plan_in_force(self) -> Plan | None:
        """The baseline with the real starts, so that those count as no moves."""
        return None if self.baseline is None else {**self.baseline, **self.real_starts}

    @cached_property
    def begun(self) -> dict[str, int]:
        """The starts of all work that has begun: as reported, or else as the baseline has it."""
        known = set(self.names)
        due = {
            name: start
            for name, start in (self.baseline or {}).items()
            if start < self.now and name not in self.reports and name in known
        }
        return due | self.real_starts
