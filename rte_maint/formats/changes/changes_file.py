"""Reads what has changed since an instance was written: a TOML file, or the same as a mapping."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import plain
from rte_maint.formats.calendar import Calendar, DateReader
from rte_maint.formats.changes.tables import Table, check_name
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.source import FilePath, open_source
from rte_maint.problem.instance import Instance
from rte_maint.problem.rules.named import KINDS, NamedRule

SIDES = ("min", "max")
RULE_KEYS = {
    "link": ("first", "then", "min_gap", "max_gap"),
    "together": ("names",),
    "apart": ("names", "first", "last"),
    "blackout": ("names", "first", "last"),
}
OUTRIGHT_KEYS = ("duration", "workload", "risk")


@dataclass(frozen=True)
class CapacityChange:
    """New limits for a resource."""

    source: str
    resource: int
    periods: range
    limits: Mapping[str, float]
    """By `min` or `max`."""


@dataclass(frozen=True)
class Progress:
    """What really happened to an intervention. None is as planned."""

    has_started: bool = True
    start: int | None = None
    end: int | None = None
    """Its last period of work."""


@dataclass(frozen=True)
class NewJob:
    """An intervention that is like another, or else is given outright."""

    name: str
    like: str | None = None
    duration: int = 0
    workload: Mapping[str, float] = field(default_factory=dict)
    risk: float = 0.0


@dataclass(frozen=True)
class Changes:
    """The content of a changes file. Periods count from zero."""

    now: int = 0
    """The first period in which something may still start."""
    cancelled: tuple[str, ...] = ()
    capacities: tuple[CapacityChange, ...] = ()
    windows: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """The earliest and the latest start, by intervention."""
    progress: Mapping[str, Progress] = field(default_factory=dict)
    new: tuple[NewJob, ...] = ()
    rules: tuple[NamedRule, ...] = ()
    optional: Mapping[str, float] = field(default_factory=dict)
    """The price of putting off, by intervention."""


def read_changes(instance: Instance, path: FilePath) -> Changes:
    with open_source(path) as source:
        data = source.content(limits.SOLUTION_BYTES, "changes")
        text, _ = code_pages.decode(data, (*instance.interventions, *instance.resources))
        return parse_changes(instance, parse_toml(text))


def parse_changes(instance: Instance, document: Mapping[str, Any]) -> Changes:
    document = plain(document, "changes")
    reader = DateReader(Calendar.of(instance), instance.num_periods, _texts(document))
    top = Table.top(instance, reader, document)
    new = []
    for table in top.repeated("new", ("name", "like", *OUTRIGHT_KEYS)):
        new.append(_new_job(table))
        top.known[new[-1].name] = None
    cancelled = set(top.names("cancel"))
    if len(cancelled) == len(top.known):
        raise InputError("cancel: every intervention is cancelled, so there is nothing to schedule")
    now = top.period("now", is_rounded_up=True) if "now" in top else 0
    windows = top.by_name(
        "window", ("earliest", "latest", "start"), "{ start = 2 } or { earliest = 1, latest = 3 }"
    )
    progress = top.by_name(
        "progress", ("started", "start", "end"), "{ started = false } or { start = 2, end = 4 }"
    )
    return Changes(
        now,
        tuple(name for name in top.known if name in cancelled),
        tuple(map(_capacity, top.repeated("capacity", ("resource", "first", "last", *SIDES)))),
        {name: _window(table) for name, table in windows},
        {name: _progress(table, now if "now" in top else None) for name, table in progress},
        tuple(new),
        tuple(_rule(kind, one) for kind in KINDS for one in top.repeated(kind, RULE_KEYS[kind])),
        {
            name: values.as_price(price, f"[optional] {name}")
            for name, price in top.entries("optional")
        },
    )


def _capacity(table: Table) -> CapacityChange:
    where, resources = table.where, table.instance.resources
    check_name(resource := table["resource"], resources, "resource", where)
    periods = table.span("first", "last")
    amounts = {side: table.number(side) for side in SIDES if side in table}
    if not amounts:
        raise InputError(f"{where} has neither 'min' nor 'max'")
    if len(amounts) == len(SIDES) and amounts["min"] > amounts["max"]:
        raise InputError(f"{where}: min {amounts['min']:g} is above max {amounts['max']:g}")
    return CapacityChange(where, resources.index(resource), periods, amounts)


def _window(table: Table) -> tuple[int, int]:
    if "start" in table and ("earliest" in table or "latest" in table):
        raise InputError(f"{table.where}: give either start, or earliest and latest")
    if "start" in table:
        starts = table.span("start", "start")
    elif "latest" in table:
        starts = table.span("earliest", "latest", is_rounded_up=True)
    else:  # Rounded up, it may lie past the last period.
        return table.period("earliest", is_rounded_up=True), table.instance.num_periods - 1
    return starts[0], starts[-1]


def _progress(table: Table, now: int | None) -> Progress:
    where, name_period = table.where, table.instance.name_period
    has_started = table.content.get("started", True)
    if not isinstance(has_started, bool):
        raise values.wrong(has_started, "true or false", f"{where}, started")
    periods = table.span("start", "end")
    start, end = periods[0] if "start" in table else None, periods[-1] if "end" in table else None
    if not has_started and (start, end) != (None, None):
        raise InputError(f"{where}: what has not started has no start and no end")
    if start is not None and now is not None and start > now:
        raise InputError(
            f"{where}: the start {name_period(start)} is after now, so it has not happened: "
            "to plan it there, use [window]"
        )
    return Progress(has_started, start, end)


def _new_job(table: Table) -> NewJob:
    where, name = table.where, table["name"]
    values.require_name(name, where)
    if name in table.known:
        raise InputError(f"{where}: there is an intervention {name!r} already")
    if "like" in table:
        if any(key in table for key in OUTRIGHT_KEYS):
            raise InputError(f"{where}: give either like, or duration, workload and risk")
        return NewJob(name, table.name("like"))
    if "duration" not in table:
        raise InputError(f"{where} has neither 'like' nor 'duration'")
    duration, horizon = table.integer("duration"), table.instance.num_periods
    if not 1 <= duration <= horizon:
        raise values.wrong(duration, f"1 to {horizon} periods", f"{where}, duration")
    amounts = table.content.get("workload", {})
    if not isinstance(amounts, Mapping):
        raise values.wrong(amounts, "amounts by resource, as { Crew = 1 }", f"{where}, workload")
    for resource in amounts:
        check_name(resource, table.instance.resources, "resource", f"{where}, workload")
    workload = {key: values.as_number(one, f"{where}, workload") for key, one in amounts.items()}
    return NewJob(name, None, duration, workload, table.number("risk") if "risk" in table else 0.0)


def _rule(kind: str, table: Table) -> NamedRule:
    if kind == "link":
        gaps: Any = {key: table.integer(key) for key in ("min_gap", "max_gap") if key in table}
        return NamedRule(kind, table.where, (table.name("first"), table.name("then")), **gaps)
    names = tuple(table.names("names"))
    if kind == "blackout" and "names" in table and not names:
        raise InputError(f"{table.where}: names is empty: leave it out to stop all work")
    if kind == "blackout" and not ("first" in table or "last" in table):
        raise InputError(f"{table.where} has neither 'first' nor 'last'")
    return NamedRule(kind, table.where, names, table.span("first", "last"))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
