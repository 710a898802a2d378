"""Reads what has changed in a year: a TOML file, or the same as a mapping."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import plain
from rte_maint.formats.calendar import DateReader, safe_periods
from rte_maint.formats.changes.tables import NAMED_TABLES, Table, check_name
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.source import FilePath, Source, open_source
from rte_maint.formats.requests import Timing
from rte_maint.formats.rules import read_rule
from rte_maint.formats.units import WORKING_DAYS
from rte_maint.year.changes import (
    Cancellation,
    CapacityChange,
    Lift,
    NewWork,
    Notice,
    Now,
    ProgressReport,
    Window,
)
from rte_maint.year.rules import KINDS, Deferral
from rte_maint.year.statements import Statement
from rte_maint.year.year import Year

SIDES = ("min", "max")
OUTRIGHT_KEYS = ("duration", "working_days", "workload", "crew", "risk", "assets")
WINDOW_KEYS = ("earliest", "latest", "start", "replace")
PROGRESS_KEYS = ("started", "start", "end", "as_of")


def read_changes(year: Year, path: FilePath) -> tuple[list[Statement], list[str]]:
    with open_source(path) as source:
        return parse_changes(year, parse_toml(decode_changes(year, source)))


def decode_changes(year: Year, source: Source) -> str:
    data = source.content(limits.SOLUTION_BYTES, "changes")
    return code_pages.decode(data, (*year.work.names, *year.resources))[0]


def changes_text(changes: Iterable[Statement]) -> str:
    """As TOML. Each has a heading of its own, so it may go at the end of any changes file."""
    import tomlkit

    return "".join(tomlkit.dumps(change.as_changes()) for change in changes)


def parse_changes(year: Year, document: Mapping[str, Any]) -> tuple[list[Statement], list[str]]:
    """The changes, and the warnings."""
    document = plain(document, "changes")
    top = Table.top(year, DateReader(year.horizon, _texts(document)), document)
    new = []
    for table in top.repeated("new", ("name", "like", *OUTRIGHT_KEYS)):
        new.append(_new_work(table))
        top.known[new[-1].name] = None
    _check_size(year.changed(new))
    now = top.period("now", is_rounded_up=True) if "now" in top else None
    capacities, warnings = _capacities(top)
    windows = top.by_name("window", WINDOW_KEYS, "{ start = 2 } or { earliest = 1, latest = 3 }")
    reports = top.by_name(
        "progress", PROGRESS_KEYS, "{ started = false } or { start = 2, end = 4 }"
    )
    changes: list[Statement] = [
        *([Now(source=f"now = {now + 1}", period=now)] if now else []),
        *([_notice(top)] if "notice" in top else []),
        *_cancellations(top),
        *capacities,
        *(_window(name, table) for name, table in windows),
        *(_report(name, table, now) for name, table in reports),
        *new,
        *(
            read_rule(kind, table)
            for kind in KINDS.values()
            if kind.kind not in NAMED_TABLES
            for table in top.repeated(kind.kind, kind.spellings())
        ),
        *_deferrals(top),
        *map(_lift, top.repeated(Lift.kind, Lift.spellings())),
    ]
    return changes, warnings


def _check_size(year: Year) -> None:
    """A line of new work can ask for gigabytes, so it is counted before it is made."""
    own = np.diff(year.work.first_cell[year.work.first_option]).tolist()
    cells = dict(zip(year.work.names, own, strict=True))
    for name, work in year.new.items():
        cells[name] = cells[work.like] if work.like else int(year.durations_of(work).sum())
    count = sum(map(cells.__getitem__, year.new))
    limits.require(count, limits.REQUEST_CELLS, "pairs of a start and a period in new work")


def _notice(top: Table) -> Notice:
    if (length := top.time("notice", is_rounded_up=True)) < 0:
        raise values.wrong(length, "zero or more periods", "notice")
    return Notice(source=f"notice = {length}", length=length)


def _lift(table: Table) -> Lift:
    """A period that its dates cover only in part stays under the rule."""
    if (lift := read_rule(Lift, table)).periods is None:
        return lift
    if not (periods := table.whole_periods()):
        raise InputError(
            f"{table.where}: its dates cover no whole period, so it would lift nothing"
        )
    return replace(lift, periods=periods)


def _cancellations(top: Table) -> list[Cancellation]:
    names = set(top.names("cancel"))
    for table in top.repeated("cancelled", ("names",)):
        if not (some := table.names("names")):
            raise InputError(f"{table.where} has no 'names'")
        names.update(some)
    if len(names) == len(top.known):
        raise InputError("cancel: every intervention is cancelled, so there is nothing to schedule")
    return [Cancellation(source="cancel", name=name) for name in top.known if name in names]


def _capacities(top: Table) -> tuple[list[CapacityChange], list[str]]:
    """With a warning for each period that a looser limit leaves alone, as it covers only a part."""
    year, changes, warnings = top.year, [], []
    own = {"min": year.resource_min.copy(), "max": year.resource_max.copy()}
    for table in top.repeated("capacity", ("resource", "first", "last", *SIDES)):
        where = table.where
        check_name(resource := table["resource"], year.resources, "resource", where)
        touched = table.periods()
        amounts = {side: table.number(side) for side in SIDES if side in table}
        if not amounts:
            raise InputError(f"{where} has neither 'min' nor 'max'")
        if len(amounts) == len(SIDES) and amounts["min"] > amounts["max"]:
            raise InputError(f"{where}: min {amounts['min']:g} is above max {amounts['max']:g}")
        for side, amount in amounts.items():
            before = own[side][:, year.resources.index(resource)]
            is_looser = amount > before if side == "max" else amount < before
            if periods := safe_periods(touched, table.whole_periods(), is_looser):
                before[periods] = amount
                changes.append(
                    CapacityChange(
                        source=where, resource=resource, periods=periods, side=side, amount=amount
                    )
                )
            warnings += [
                f"{where} covers only a part of period {year.horizon.name_period(period)}, "
                f"so the {side} stays as it is there"
                for period in sorted({touched[0], touched[-1]})
                if period not in periods
            ]
    return changes, warnings


def _window(name: str, table: Table) -> Window:
    if "start" in table and ("earliest" in table or "latest" in table):
        raise InputError(f"{table.where}: give either start, or earliest and latest")
    if "start" in table:
        starts = table.span("start", "start")
        earliest, latest = starts[0], starts[-1]
    elif "earliest" in table and "latest" not in table:  # Rounded up, it may lie past the horizon.
        day = table.reader.stretch((table["earliest"], f"{table.where}, earliest"), None).start
        earliest, latest = table.reader.rounded_up(day), table.reader.num_periods - 1
    else:
        starts = table.span("earliest", "latest", is_rounded_up=True)
        earliest, latest = starts[0], starts[-1]
    return Window(
        source=table.where,
        name=name,
        earliest=earliest,
        latest=latest,
        is_pin="start" in table
        or ("earliest" in table and "latest" in table and earliest == latest),
        replaces=table.flag("replace", False),
    )


def _report(name: str, table: Table, now: int | None) -> ProgressReport:
    where, name_period = table.where, table.year.horizon.name_period
    has_started = table.flag("started", True)
    start = table.extent("start")[0] if "start" in table else None
    end = table.extent("end")[-1] if "end" in table else None
    if start is not None and end is not None and start > end:
        raise InputError(
            f"{where}: start is {name_period(start)}, which is after end, {name_period(end)}"
        )
    end = end and min(end, 2 * limits.PERIODS)
    if start is not None and not -limits.PERIODS < start < table.reader.num_periods:
        table.period("start")  # It refuses a start after the horizon, or ages before it.
    as_of = table.period("as_of", is_rounded_up=True) if "as_of" in table else None
    if not has_started and (start, end) != (None, None):
        raise InputError(f"{where}: what has not started has no start and no end")
    if as_of is not None and has_started:
        raise InputError(f"{where}: as_of says when `started = false` was reported: remove it")
    if as_of is not None and as_of > (now or 0):
        raise InputError(f"{where}: as_of is {name_period(as_of)}, which is after now")
    if start is not None and now is not None and start > now:
        raise InputError(
            f"{where}: the start {name_period(start)} is after now, so it has not happened: "
            "to plan it there, use [window]"
        )
    return ProgressReport(
        source=where, name=name, has_started=has_started, start=start, end=end, as_of=as_of
    )


def _new_work(table: Table) -> NewWork:
    where, name = table.where, table["name"]
    values.require_name(name, where)
    if name in table.known:
        raise InputError(f"{where}: there is an intervention {name!r} already")
    source = f"[[new]] {name}"
    if "like" in table:
        if any(key in table for key in OUTRIGHT_KEYS):
            raise InputError(f"{where}: give either like, or duration, workload, risk and assets")
        return NewWork(source=source, name=name, like=table.name("like"))
    if "duration" not in table and "working_days" not in table:
        raise InputError(f"{where} has neither 'like' nor 'duration'")
    if "duration" in table and "working_days" in table:
        raise InputError(f"{where}: give either duration or working_days")
    year = table.year
    length = (
        table.length("duration")
        if "duration" in table
        else table.length("working_days", WORKING_DAYS)
    )
    timing = Timing.of(length, year.horizon, year.working_days, f"{where}, duration")
    duration, is_in_working_days = (
        timing.working_days or int(timing.durations[0]),
        bool(timing.working_days),
    )
    amounts = table.content.get("workload", {})
    if not isinstance(amounts, Mapping):
        raise values.wrong(amounts, "amounts by resource, as { Crew = 1 }", f"{where}, workload")
    for resource in amounts:
        check_name(resource, table.year.resources, "resource", f"{where}, workload")
    workload = {key: values.as_number(one, f"{where}, workload") for key, one in amounts.items()}
    crews = table.content.get("crew", [])
    for crew in crews if isinstance(crews, list) else [crews]:
        check_name(crew, year.resources, "resource", f"{where}, crew")
        workload[crew] = max(workload.get(crew, 0.0), 1.0)
    risk = table.number("risk") if "risk" in table else 0.0
    assets, places = _assets(table) if "assets" in table else (None, ())
    return NewWork(
        source=source,
        name=name,
        duration=duration,
        is_in_working_days=is_in_working_days,
        workload=workload,
        risk=risk,
        assets=assets,
        asset_places=places,
    )


def _assets(table: Table) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """As they are written, and their places in the year's grid if it has one."""
    written, where = table["assets"], f"{table.where}, assets"
    written = written if isinstance(written, list) else [written]
    if not all(type(one) in (str, int) for one in written):
        raise values.wrong(table["assets"], "a list of names", where)
    names = tuple(map(str, written))
    if table.year.grid is None:
        return names, ()
    from rte_maint.formats.grid.assets import AssetFinder

    finder = AssetFinder(table.year.grid.operation.network)
    return names, tuple(place for name in names for place in finder.find(name, where))


def _deferrals(top: Table) -> Iterator[Deferral]:
    """Each is a price, or a table with just that."""
    for name, price in top.entries(Deferral.kind):
        where = f"[{Deferral.kind}] {name}"
        if isinstance(price, Mapping) and price.keys() == {"price"}:
            price = price["price"]
        yield Deferral(source=where, names=(name,), price=values.as_price(price, where))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
