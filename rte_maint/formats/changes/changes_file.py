"""Reads what has changed since an instance was written: a TOML file, or the same as a mapping."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import plain
from rte_maint.formats.calendar import Calendar, DateReader
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.source import FilePath, open_source
from rte_maint.problem.instance import Instance

KEYS = ("now", "cancel", "capacity", "window")
SIDES = ("min", "max")
CAPACITY_KEYS = ("resource", "first", "last", *SIDES)
WINDOW_KEYS = ("earliest", "latest", "start")


@dataclass(frozen=True)
class CapacityChange:
    source: str
    resource: int
    periods: range
    limits: Mapping[str, float]
    """By `min` or `max`."""


@dataclass(frozen=True)
class Changes:
    """Periods count from zero."""

    now: int = 0
    cancelled: tuple[str, ...] = ()
    capacities: tuple[CapacityChange, ...] = ()
    windows: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """The earliest and the latest start, by intervention."""


def read_changes(instance: Instance, path: FilePath) -> Changes:
    with open_source(path) as source:
        data = source.content(limits.SOLUTION_BYTES, "changes")
        text, _ = code_pages.decode(data, (*instance.interventions, *instance.resources))
        return parse_changes(instance, parse_toml(text))


def parse_changes(instance: Instance, document: Mapping[str, Any]) -> Changes:
    document = plain(document, "changes")
    _check_keys(document, KEYS, "the top level")
    reader = DateReader(Calendar.of(instance), instance.num_periods, _texts(document))
    cancelled = _cancelled(instance, document.get("cancel", []))
    tables = document.get("capacity", [])
    if not isinstance(tables, list):
        raise InputError("capacity: each change has the heading [[capacity]], with two brackets")
    return Changes(
        _periods(reader, document.get("now", 1), "now")[0],
        cancelled,
        tuple(
            _capacity(instance, reader, table, f"[[capacity]] {number}")
            for number, table in enumerate(tables, 1)
        ),
        {
            name: _window(instance, reader, name, bounds)
            for name, bounds in _table(document.get("window", {}), "[window]").items()
        },
    )


def _cancelled(instance: Instance, names: Any) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list):
        raise values.wrong(names, "a list of names", "cancel")
    for name in names:
        _check_name(name, instance.interventions, "intervention", "cancel")
    if len(set(names)) == instance.num_interventions:
        raise InputError("cancel: every intervention is cancelled, so there is nothing to schedule")
    return tuple(name for name in instance.interventions if name in names)


def _capacity(instance: Instance, reader: DateReader, table: Any, where: str) -> CapacityChange:
    _check_keys(_table(table, where), CAPACITY_KEYS, where)
    resource = values.entry(table, "resource", where)
    _check_name(resource, instance.resources, "resource", where)
    first, last = _span(instance, reader, table, "first", "last", where)
    amounts = {
        side: values.as_number(table[side], f"{where}, {side}") for side in SIDES if side in table
    }
    if not amounts:
        raise InputError(f"{where} has neither 'min' nor 'max'")
    if len(amounts) == len(SIDES) and amounts["min"] > amounts["max"]:
        raise InputError(f"{where}: min {amounts['min']:g} is above max {amounts['max']:g}")
    return CapacityChange(
        where, instance.resources.index(resource), range(first, last + 1), amounts
    )


def _window(instance: Instance, reader: DateReader, name: str, bounds: Any) -> tuple[int, int]:
    if name not in instance.interventions:
        _check_place(name, "[window]")
        _check_dots(name, instance.interventions, "[window]")
    _check_name(name, instance.interventions, "intervention", "[window]")
    where = f"[window] {name}"
    if not isinstance(bounds, Mapping) or not bounds:
        raise values.wrong(bounds, "{ start = 2 } or { earliest = 1, latest = 3 }", where)
    _check_keys(bounds, WINDOW_KEYS, where)
    if "start" not in bounds:
        return _span(instance, reader, bounds, "earliest", "latest", where)
    if len(bounds) > 1:
        raise InputError(f"{where}: give either start, or earliest and latest")
    return _span(instance, reader, bounds, "start", "start", where)


def _span(
    instance: Instance,
    reader: DateReader,
    table: Mapping[str, Any],
    opens: str,
    closes: str,
    where: str,
) -> tuple[int, int]:
    first = _periods(reader, table.get(opens, 1), f"{where}, {opens}")[0]
    last = _periods(reader, table.get(closes, instance.num_periods), f"{where}, {closes}")[-1]
    if first > last:
        raise InputError(
            f"{where}: {opens} is {instance.name_period(first)}, which is after {closes}, "
            f"{instance.name_period(last)}"
        )
    return first, last


def _periods(reader: DateReader, value: Any, where: str) -> range:
    """One, or those of a week."""
    if isinstance(value, date | str | int) and reader.is_date(str(value)):
        return reader.periods(str(value), where)
    period, horizon = values.as_integer(value, where, "a number or a date"), reader.num_periods
    if not 1 <= period <= horizon:
        raise InputError(
            f"{where}: there is no period {period}, as they run from 1 to {horizon}; "
            f"the nearest is {min(max(period, 1), horizon)}"
        )
    return range(period - 1, period)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _table(value: Any, where: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise values.wrong(value, "a table", where)
    return value


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in table:
        if key not in known:
            _check_place(key, where)
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"{where}: unknown key {key!r}{hint}")


def _check_place(key: str, where: str) -> None:
    """In TOML, a line belongs to the last heading above it, which is easily overlooked."""
    if key in ("now", "cancel"):
        raise InputError(f"{where}: {key!r} belongs at the top, before the first heading")
    if key in KEYS:
        raise InputError(
            f"{where}: a line that begins with {key!r} is part of the table above it: "
            f"put it under the heading [{key}], without the `{key}.` before its name"
        )


def _check_dots(key: str, known: Collection[str], where: str) -> None:
    for name in known:
        if name.startswith(f"{key}."):
            raise InputError(f'{where}: a name with a dot needs quotes, as in "{name}"')


def _check_name(name: Any, known: Collection[str], kind: str, where: str) -> None:
    if not isinstance(name, str):
        raise values.wrong(name, "a name in quotes", where)
    if name not in known:
        raise InputError(f"{where}: unknown {kind} {name!r}{suggestion(name, known)}")
