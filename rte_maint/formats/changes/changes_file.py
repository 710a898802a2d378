"""Reads what has changed in a year: a TOML file, or the same as a mapping."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import plain
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.changes.tables import NAMED_TABLES, Table, check_name
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.source import FilePath, open_source
from rte_maint.formats.rules import read_rule
from rte_maint.year.changes import (
    Cancellation,
    CapacityChange,
    Lift,
    NewWork,
    Now,
    ProgressReport,
    Window,
)
from rte_maint.year.rules import KINDS, Deferral
from rte_maint.year.statements import Statement
from rte_maint.year.year import Year

SIDES = ("min", "max")
OUTRIGHT_KEYS = ("duration", "workload", "risk")
WINDOW_KEYS = ("earliest", "latest", "start", "replace")
PROGRESS_KEYS = ("started", "start", "end", "as_of")


def read_changes(year: Year, path: FilePath) -> list[Statement]:
    with open_source(path) as source:
        data = source.content(limits.SOLUTION_BYTES, "changes")
        text, _ = code_pages.decode(data, (*year.work.names, *year.resources))
        return parse_changes(year, parse_toml(text))


def changes_text(changes: Iterable[Statement]) -> str:
    """As TOML. Each has a heading of its own, so it may go at the end of any changes file."""
    import tomlkit

    return "".join(tomlkit.dumps(change.as_changes()) for change in changes)


def parse_changes(year: Year, document: Mapping[str, Any]) -> list[Statement]:
    document = plain(document, "changes")
    top = Table.top(year, DateReader(year.horizon, _texts(document)), document)
    new = []
    for table in top.repeated("new", ("name", "like", *OUTRIGHT_KEYS)):
        new.append(_new_work(table))
        top.known[new[-1].name] = None
    now = top.period("now", is_rounded_up=True) if "now" in top else None
    capacities = top.repeated("capacity", ("resource", "first", "last", *SIDES))
    windows = top.by_name("window", WINDOW_KEYS, "{ start = 2 } or { earliest = 1, latest = 3 }")
    reports = top.by_name(
        "progress", PROGRESS_KEYS, "{ started = false } or { start = 2, end = 4 }"
    )
    return [
        *([Now(source=f"now = {now + 1}", period=now)] if now else []),
        *_cancellations(top),
        *(change for table in capacities for change in _capacities(table)),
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
        *(read_rule(Lift, table) for table in top.repeated(Lift.kind, Lift.spellings())),
    ]


def _cancellations(top: Table) -> list[Cancellation]:
    names = set(top.names("cancel"))
    for table in top.repeated("cancelled", ("names",)):
        if not (some := table.names("names")):
            raise InputError(f"{table.where} has no 'names'")
        names.update(some)
    if len(names) == len(top.known):
        raise InputError("cancel: every intervention is cancelled, so there is nothing to schedule")
    return [Cancellation(source="cancel", name=name) for name in top.known if name in names]


def _capacities(table: Table) -> Iterator[CapacityChange]:
    where = table.where
    check_name(resource := table["resource"], table.year.resources, "resource", where)
    periods = table.periods()
    amounts = {side: table.number(side) for side in SIDES if side in table}
    if not amounts:
        raise InputError(f"{where} has neither 'min' nor 'max'")
    if len(amounts) == len(SIDES) and amounts["min"] > amounts["max"]:
        raise InputError(f"{where}: min {amounts['min']:g} is above max {amounts['max']:g}")
    for side, amount in amounts.items():
        yield CapacityChange(
            source=where, resource=resource, periods=periods, side=side, amount=amount
        )


def _window(name: str, table: Table) -> Window:
    if "start" in table and ("earliest" in table or "latest" in table):
        raise InputError(f"{table.where}: give either start, or earliest and latest")
    if "start" in table:
        starts = table.span("start", "start")
        earliest, latest = starts[0], starts[-1]
    elif "earliest" in table and "latest" not in table:  # Rounded up, it may lie past the horizon.
        earliest, latest = (
            table.period("earliest", is_rounded_up=True),
            table.reader.num_periods - 1,
        )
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
    periods = table.span("start", "end")
    start, end = periods[0] if "start" in table else None, periods[-1] if "end" in table else None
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
            raise InputError(f"{where}: give either like, or duration, workload and risk")
        return NewWork(source=source, name=name, like=table.name("like"))
    if "duration" not in table:
        raise InputError(f"{where} has neither 'like' nor 'duration'")
    duration, horizon = table.integer("duration"), table.reader.num_periods
    if not 1 <= duration <= horizon:
        raise values.wrong(duration, f"1 to {horizon} periods", f"{where}, duration")
    amounts = table.content.get("workload", {})
    if not isinstance(amounts, Mapping):
        raise values.wrong(amounts, "amounts by resource, as { Crew = 1 }", f"{where}, workload")
    for resource in amounts:
        check_name(resource, table.year.resources, "resource", f"{where}, workload")
    workload = {key: values.as_number(one, f"{where}, workload") for key, one in amounts.items()}
    risk = table.number("risk") if "risk" in table else 0.0
    return NewWork(source=source, name=name, duration=duration, workload=workload, risk=risk)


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
