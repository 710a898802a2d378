"""Builds an instance from arrays and plain values. Periods and starts count from one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets, ranges
from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits
from rte_maint.formats.arrays import (
    Shapes,
    as_floats,
    as_table,
    as_whole,
    plain,
    require_known,
    shaped,
)
from rte_maint.formats.calendar import DateReader, parse_calendar
from rte_maint.formats.instance.arguments import RuleArguments, require_added
from rte_maint.formats.instance.assembly import assemble
from rte_maint.formats.instance.entries import Entries
from rte_maint.formats.instance.interventions import Interventions
from rte_maint.formats.instance.oddities import Oddities
from rte_maint.formats.requests import Timing
from rte_maint.formats.rules import read_rule
from rte_maint.formats.units import WORKING_DAYS, Length
from rte_maint.formats.working_days import read_holidays, read_weekdays
from rte_maint.instance.instance import Instance
from rte_maint.instance.making import make_instance
from rte_maint.instance.schedules import is_labelled
from rte_maint.year.calendar import Horizon
from rte_maint.year.changes import Window
from rte_maint.year.rules import KINDS
from rte_maint.year.statements import Rule
from rte_maint.year.working_days import WorkingDays
from rte_maint.year.year import Year

_AXES = "start", "period", "scenario"


class Model:
    """Builds an instance: add resources, then interventions, then rules, and call `instance`.

    Periods and starts count from one. Each call checks its arguments, and raises `InputError`.

    Parameters
    ----------
    periods : int
        The number of periods.
    scenarios : int, or array of shape (periods,)
        The number of risk scenarios in each period.
    quantile : float
        The quantile of the risk whose excess over the mean counts.
    alpha : float
        The weight of the mean risk. That excess has the rest.
    calendar : str, optional
        The first day and the length of a period, such as `2027-01-04:day`. Working days and dates
        need it.
    working_days : str
        The days of the week on which crews work.
    holidays : str, date, or iterable of those
        Countries such as `US` or `DE-BY`, and dates.
    """

    def __init__(
        self,
        periods: int,
        scenarios: ArrayLike,
        *,
        quantile: float = 0.95,
        alpha: float = 0.5,
        calendar: str | None = None,
        working_days: str = "Mon-Fri",
        holidays: str | date | Iterable[str | date] = (),
    ) -> None:
        self._periods = int(as_whole(periods, "periods", 1, limits.PERIODS, {(): ""}))
        self._by_period = {(): "a number", (self._periods,): "one for each period"}
        counts = as_whole(scenarios, "scenarios", 1, limits.SCENARIOS, self._by_period)
        self._scenarios = np.broadcast_to(counts, self._periods)
        self._weights = {
            name.title(): float(as_floats(value, name, {(): ""}))
            for name, value in (("quantile", quantile), ("alpha", alpha))
        }
        if not (0 < self._weights["Quantile"] <= 1 and 0 <= self._weights["Alpha"] <= 1):
            raise InputError(f"quantile is in (0, 1] and alpha in [0, 1], not {quantile}, {alpha}")
        self._horizon = Horizon(
            self._periods, None if calendar is None else parse_calendar(calendar)
        )
        closed = [holidays] if isinstance(holidays, str | date) else list(holidays)
        if closed and calendar is None:
            raise InputError("holidays need a calendar, such as 2027-01-04:day")
        self._working_days = WorkingDays(
            weekdays=read_weekdays(working_days, "working_days"),
            holidays=read_holidays(((str(one), "holidays") for one in closed), self._horizon)
            if closed
            else frozenset(),
        )
        self._in_working_days: dict[str, int] = {}
        self._resources: dict[str, dict[str, list[float]]] = {}
        self._interventions: dict[str, Entries] = {}
        self._exclusions: dict[str, list[str]] = {}
        self._seasons: dict[tuple[int, ...], str] = {}
        self._scenario_labels: list[Any] = []
        self._windows: list[Window] = []
        self._rules: list[Rule] = []

    def add_resource(self, name: str, max: ArrayLike, min: ArrayLike = 0) -> None:
        """Add a resource, such as a crew.

        Parameters
        ----------
        name : str
            Its name, by which workloads refer to it.
        max, min : float, or array of shape (periods,)
            The limits on its workload in each period.
        """
        where = _new(name, self._resources, "resource")
        least, most = (
            np.broadcast_to(as_floats(limit, f"{where}, {side}", self._by_period), self._periods)
            for side, limit in (("min", min), ("max", max))
        )
        for period in np.flatnonzero(least > most)[:1]:
            raise InputError(f"{where}: min is above max in period {period + 1}")
        self._resources[str(name)] = {"min": least.tolist(), "max": most.tolist()}

    def add_intervention(
        self,
        name: str,
        duration: ArrayLike | None = None,
        risk: ArrayLike = 0,
        workload: Mapping[str, ArrayLike] | None = None,
        *,
        last_start: int | None = None,
        earliest_start: int = 1,
        working_days: int | None = None,
        crew: str | Iterable[str] = (),
        not_before: int | str | date | None = None,
        finish_by: int | str | date | None = None,
    ) -> None:
        """Add an intervention. Its values count only in the periods in which a start runs.

        Parameters
        ----------
        name : str
            Its name.
        duration : int, or array of shape (starts,)
            The number of periods that it takes.
        risk : float, or array of shape (periods, scenarios) or (starts, periods, scenarios)
            What it risks while it runs. A period with fewer scenarios than the most uses its first
            columns.
        workload : mapping, optional
            By resource: a number, or an array of shape (periods,) or (starts, periods).
        last_start : int, optional
            By default, the last start that ends within the horizon.
        earliest_start : int
            It starts no earlier than this.
        working_days : int, optional
            In place of `duration`. It then starts on a working day, stays out of service over days
            off, and uses no resource on those.
        crew : str, or iterable of str
            Resources of which it takes one unit each.
        not_before, finish_by : period or date, optional
            The first day on which it may start, and the last on which it may run.
        """
        where = _new(name, self._interventions, "intervention")
        timing = self._timing(duration, working_days, last_start, where)
        durations = timing.durations
        first = int(
            as_whole(earliest_start, f"{where}, earliest_start", 1, len(durations), {(): ""})
        )
        dates = DateReader(self._horizon, [str(not_before), str(finish_by)])
        earliest, latest = first - 1, len(durations) - 1
        if not_before is not None:
            day = dates.extent(plain(not_before, where), f"{where}, not_before").start
            earliest = max(earliest, dates.rounded_up(day))
        if finish_by is not None:
            latest = timing.last_start_by(
                dates.extent(plain(finish_by, where), f"{where}, finish_by")[-1]
            )
        starts = np.repeat(np.arange(len(durations)), durations)
        periods = ranges(np.arange(len(durations)), durations)
        if is_labelled(workload):
            workload = dict(workload.items())  # type: ignore[union-attr]
        if not isinstance(workload := {} if workload is None else workload, Mapping):
            raise TypeError(f"{where}: workload maps the names of resources to amounts")

        workload = dict.fromkeys([crew] if isinstance(crew, str) else crew, 1.0) | dict(workload)
        is_working = (
            1 if working_days is None else self._working_days.by_period(self._horizon)[periods]
        )

        numbers, rows = [], [np.zeros((0, 4), dtype=np.int64)]
        for index, (resource, amounts) in enumerate(workload.items()):
            require_added(resource, self._resources, "resource", where)
            place = f"{where}, workload of {resource!r}"
            table = self._by_start(as_table(amounts, place), place, len(durations), self._by_period)
            require_known(table, place, _AXES[:2], _running(starts, periods, table.shape))
            numbers.append(
                np.broadcast_to(table, (len(durations), self._periods))[starts, periods]
                * is_working
            )
            positions = index * len(starts) + np.arange(len(starts))
            rows.append(np.column_stack([periods + 1, starts + 1, 0 * starts + index, positions]))
        values, positions = self._risk_lists(risk, starts, periods, len(durations), where)
        positions += len(workload) * len(starts)
        self._interventions[str(name)] = Entries(
            durations.astype(np.float64),
            len(durations),
            list(map(str, workload)),
            np.vstack(rows),
            np.column_stack([periods + 1, starts + 1, positions, self._scenarios[periods]]),
            np.concatenate([*numbers, values]),
        )
        if timing.working_days is not None:
            self._in_working_days[str(name)] = timing.working_days
        if (earliest, latest) != (0, len(durations) - 1):
            self._windows.append(Window.own(str(name), earliest, latest))

    def add_exclusion(self, first: str, second: str, periods: Iterable[int] | None = None) -> None:
        """Add an exclusion, as RTE's format has them.

        Parameters
        ----------
        first, second : str
            The interventions that never both run in one of the periods.
        periods : iterable of int, optional
            By default, all.
        """
        where = f"exclusion of {first!r} and {second!r}"
        for name in (first, second):
            require_added(name, self._interventions, "intervention", where)
        listed = list(range(1, self._periods + 1) if periods is None else periods)
        shapes = {(len(listed),): "a list"}
        chosen = np.unique(as_whole(listed, f"{where}, periods", 1, self._periods, shapes))
        season = self._seasons.setdefault(tuple(chosen.tolist()), f"S{len(self._seasons) + 1}")
        self._exclusions[f"E{len(self._exclusions) + 1}"] = [str(first), str(second), season]

    def add_rule(self, kind: str, **keys: Any) -> None:
        """Add a rule of any kind, as the changes file would have it.

        Parameters
        ----------
        kind : str
            `link`, `together`, `apart`, `at_most`, `blackout` or `optional`.
        **keys
            The rule's keys. One that is None is left out.
        """
        if kind not in KINDS:
            raise InputError(f"unknown kind of rule {kind!r}{suggestion(kind, KINDS)}")
        for key in sorted(keys.keys() - KINDS[kind].spellings()):
            raise TypeError(f"{kind} has no key {key!r}{suggestion(key, KINDS[kind].spellings())}")
        where = f"{kind} {sum(rule.kind == kind for rule in self._rules) + 1}"
        arguments = RuleArguments(where, keys, self._interventions, self._periods)
        self._rules.append(read_rule(KINDS[kind], arguments))

    def add_link(self, first: str, then: str, min_gap: int = 0, max_gap: int | None = None) -> None:
        """Make one intervention follow another.

        Parameters
        ----------
        first, then : str
            `then` starts after `first` has ended.
        min_gap : int
            The fewest free periods between the two.
        max_gap : int, optional
            The most free periods between the two. By default there is no limit.
        """
        self.add_rule("link", first=first, then=then, min_gap=min_gap, max_gap=max_gap)

    def add_together(self, names: Iterable[str]) -> None:
        """Make interventions share one outage.

        Parameters
        ----------
        names : iterable of str
            Each runs wholly within the longest of those that are carried out.
        """
        self.add_rule("together", names=names)

    def add_apart(self, names: Iterable[str], first: int = 1, last: int | None = None) -> None:
        """Keep interventions from running at once.

        Parameters
        ----------
        names : iterable of str
            No two of these run in the same period.
        first, last : int, optional
            The periods in which that holds. By default it always does.
        """
        self.add_rule("apart", names=names, first=first, last=last)

    def add_at_most(
        self,
        count: int,
        names: Iterable[str] | None = None,
        first: int = 1,
        last: int | None = None,
    ) -> None:
        """Limit how many interventions run at once.

        Parameters
        ----------
        count : int
            The most that may.
        names : iterable of str, optional
            Those that count. By default, all do.
        first, last : int, optional
            The periods in which that holds. By default it always does.
        """
        self.add_rule("at_most", count=count, names=names, first=first, last=last)

    def add_blackout(self, first: int, last: int, names: Iterable[str] | None = None) -> None:
        """Keep work out of some periods.

        Parameters
        ----------
        first, last : int
            The first and the last of those periods.
        names : iterable of str, optional
            The interventions that may not run then. By default, none may.
        """
        self.add_rule("blackout", names=names, first=first, last=last)

    def add_optional(self, name: str, price: float) -> None:
        """Let an intervention be put off past the horizon.

        Parameters
        ----------
        name : str
            The intervention.
        price : float
            What it costs to put it off, in units of the objective.
        """
        self.add_rule("optional", names=[name], price=price)

    def instance(self) -> Instance:
        """Make the instance.

        Returns
        -------
        Instance
            All that has been added so far. Later calls to the model do not change it.
        """
        return make_instance(self._year())

    def _year(self) -> Year:
        oddities = Oddities()
        interventions = Interventions(oddities)
        for name, entries in self._interventions.items():
            interventions.add(name, entries)
        document = {
            "T": self._periods,
            "Scenarios_number": self._scenarios.tolist(),
            "Resources": self._resources,
            "Seasons": {name: list(periods) for periods, name in self._seasons.items()},
            "Exclusions": self._exclusions,
            "Interventions": interventions,
        }
        year = assemble(document | self._weights, oddities)
        return replace(
            year,
            rules=(*year.rules, *self._rules),
            windows=tuple(self._windows),
            calendar=self._horizon.calendar,
            working_days=self._working_days,
            in_working_days=dict(self._in_working_days),
        )

    def _timing(
        self,
        duration: ArrayLike | None,
        working_days: int | None,
        last_start: int | None,
        where: str,
    ) -> Timing:
        if (duration is None) == (working_days is None):
            raise TypeError(f"{where}: give either duration or working_days")
        if duration is not None:
            durations, calendar = (
                self._durations(duration, last_start, where),
                self._horizon.calendar,
            )
            ends = np.arange(len(durations)) + durations
            # A start counts as too late once an earlier one is, as a window has no gaps.
            return Timing(
                durations,
                np.maximum.accumulate(ends) * (calendar.period_days if calendar else 1) - 1,
            )
        count = int(
            as_whole(working_days or 0, f"{where}, working_days", 1, 7 * limits.PERIODS, {(): ""})
        )
        timing = Timing.of(Length(count, WORKING_DAYS), self._horizon, self._working_days, where)
        if last_start is not None:
            as_whole(last_start, f"{where}, last_start", 1, len(timing.durations), {(): ""})
        return Timing(timing.durations[:last_start], timing.last_days[:last_start], count)

    def _durations(self, duration: ArrayLike, last_start: int | None, where: str) -> Ints:
        """One for each allowed start. By default, those before the first that does not fit."""
        given = as_table(duration, f"{where}, duration")
        if given.ndim == 1 and last_start is not None and len(given) <= self._periods:
            given = given[: int(as_whole(last_start, f"{where}, last_start", 1, self._periods))]
        durations = as_whole(given, f"{where}, duration", 0, limits.PERIODS)
        if durations.ndim > 1 or not 1 <= durations.size <= self._periods:
            raise InputError(f"{where}, duration: expected a number, or one for each start")
        durations = durations if durations.ndim else np.full(self._periods, durations)
        fits = np.arange(len(durations)) + durations <= self._periods
        count = int(np.logical_and.accumulate(fits).sum())
        if count == 0 or (last_start is None and fits[count:].any()):
            raise InputError(
                f"{where}: start {count + 1} runs past the horizon of {self._periods} periods"
            )
        if last_start is not None:
            count = int(as_whole(last_start, f"{where}, last_start", 1, count, {(): ""}))
        return durations[:count]

    def _risk_lists(
        self, risk: ArrayLike, starts: Ints, periods: Ints, num_starts: int, where: str
    ) -> tuple[Floats, Ints]:
        """The distinct lists end to end, and where that of each start and period begins."""
        width = int(self._scenarios.max())
        shapes = {(self._periods, width): "periods by scenarios"}
        where = f"{where}, risk"
        table = as_table(risk, where, self._scenario_labels)
        table = table if table.ndim else np.full((self._periods, width), as_floats(table, where))
        table = self._by_start(table, where, num_starts, shapes)
        is_used = np.arange(width) < self._scenarios[:, None]
        require_known(
            table, where, _AXES, _running(starts, periods, table.shape[:-1])[..., None] & is_used
        )
        if table.ndim == 2:  # Every start has the same list in a period.
            return table[is_used], offsets(self._scenarios)[periods]
        table = np.broadcast_to(table, (num_starts, self._periods, width))
        numbers: dict[tuple[int, bytes], int] = {}
        lists = [
            numbers.setdefault(
                (period, table[start, period, : self._scenarios[period]].tobytes()), len(numbers)
            )
            for start, period in zip(starts.tolist(), periods.tolist(), strict=True)
        ]
        firsts = offsets(self._scenarios[[period for period, _ in numbers]])
        return np.frombuffer(b"".join(values for _, values in numbers)), firsts[lists]

    def _by_start(self, array: Floats, where: str, num_starts: int, shapes: Shapes) -> Floats:
        """In one of the shapes, or in the last of them once for each start."""
        shape = list(shapes)[-1]
        if array.shape[1:] == shape and num_starts <= len(array) <= self._periods:
            return array[:num_starts]
        return shaped(array, where, {**shapes, (num_starts, *shape): "that for each start"})


def _running(starts: Ints, periods: Ints, shape: tuple[int, ...]) -> Bools:
    """Which cells of a table count: it is a number, by period, or by start and period."""
    runs = np.full(shape, not shape)
    if shape:
        runs[(starts, periods)[-len(shape) :]] = True
    return runs


def _new(name: str, taken: Mapping[str, Any], kind: str) -> str:
    """Returns how messages call it."""
    if not isinstance(name, str):
        raise TypeError(f"the name of each {kind} is a string, not {name!r}")
    if name in taken:
        raise InputError(f"{kind} {name!r} is added twice")
    return f"{kind} {str(name)!r}"
