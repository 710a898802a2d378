"""Reads an instance file."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import as_table
from rte_maint.formats.files.source import Readable, ReadProgress, Source, open_source, source_name
from rte_maint.formats.instance.entries import parse_entries
from rte_maint.formats.instance.interventions import Interventions
from rte_maint.formats.instance.json_stream import JsonStream
from rte_maint.formats.instance.oddities import OVERRUN_RESOURCE, Oddities, Oddity
from rte_maint.formats.tables.workbook import read_sheets
from rte_maint.problem.instance import Bools, Floats, Instance, Ints
from rte_maint.problem.rules.exclusions import Exclusion
from rte_maint.problem.schedules import is_labelled, is_missing

SCANNER_BYTES = 48 << 20
"""Below this size, the scanner saves little, and would cost seconds where it must be compiled."""
_TABLES = ("Resources", "Seasons", "Exclusions")
_SIDES = ("min", "max")


def read_instance(
    path: Readable | Mapping[str, Any],
    *,
    member: str | None = None,
    progress: ReadProgress | None = None,
) -> Instance:
    """Read RTE's JSON or a workbook, from a `path`, `-` for standard input, or an open file.
    A mapping that is laid out as that JSON will do too.

    `member` picks one file of an archive, and `progress` takes the bytes read and their total.
    What is absent or ignored gives an `InputWarning`.
    """
    if isinstance(path, Mapping):
        oddities = Oddities()
        instance, lines = parse_instance(_as_source(path), oddities), oddities.warnings()
    else:
        instance, lines = read_with_warnings(path, member, progress)
        lines = [f"{source_name(path)}: {line}" for line in lines]
    for line in lines:
        warnings.warn(line, InputWarning, stacklevel=2)
    return instance


def read_with_warnings(
    path: Readable,
    member: str | None = None,
    progress: ReadProgress | None = None,
    calendar: str | None = None,
) -> tuple[Instance, list[str]]:
    """`calendar` takes the place of a workbook's own."""
    oddities = Oddities()
    with open_source(path, member, progress) as source:
        if source.is_workbook:
            from rte_maint.formats.instance.year_workbook import read_year

            return read_year(
                read_sheets(source.content(limits.WORKBOOK_BYTES, "a workbook")), calendar
            )
        return parse_instance(source, oddities), oddities.warnings()


def _as_source(document: Mapping[str, Any]) -> Source:
    """As text, a mapping meets the very checks that a file does."""
    try:
        text = orjson.dumps(_with_text_keys(document), default=_as_list)
    except (orjson.JSONEncodeError, RecursionError) as error:
        raise InputError(f"the instance holds what JSON cannot ({error})") from None
    size = limits.BLOCK_BYTES
    return Source((text[first : first + size] for first in range(0, len(text), size)), len(text))


def _with_text_keys(value: Any, where: str = "the instance") -> Any:
    if is_labelled(value) and value.ndim == 1 and value.dtype.kind in "iuf":
        return as_table(value, where).tolist()
    if not isinstance(value, Mapping):
        return value
    return {str(key): _with_text_keys(item, f"{where}, {key}") for key, item in value.items()}


def _as_list(value: Any) -> Any:
    return None if is_missing(value) else value.tolist()


def parse_instance(source: Source, oddities: Oddities | None = None) -> Instance:
    oddities = oddities or Oddities()
    stream = JsonStream(source.blocks)
    if not stream.peek():
        raise InputError("the file is empty")
    if stream.peek() not in b"{[":
        found = stream.buffer[:16].decode(errors="replace")
        raise stream.error(
            f"expected JSON, found {found!r}; if this is a solution, the arguments may be swapped"
        )
    document: dict[str, Any] = {}
    for key in stream.members("the instance"):
        if key == "Interventions":
            document[key] = _read_interventions(stream, source.known_bytes, oddities)
        elif key in _TABLES:
            document[key] = {name: stream.value(key) for name in stream.members(key)}
        else:
            document[key] = stream.value(key)
            if key == "T":
                _horizon(document)
    stream.finish()
    return assemble(document, oddities)


def _read_interventions(stream: JsonStream, known_bytes: int, oddities: Oddities) -> Interventions:
    interventions, scanner = Interventions(oddities), None
    for name in stream.members("Interventions"):
        if scanner is None and max(known_bytes, stream.bytes_consumed) > SCANNER_BYTES:
            from numba import config

            if not config.DISABLE_JIT:  # type: ignore[attr-defined]
                from rte_maint.formats.instance.scanner import Scanner

                scanner = Scanner()
        where = f"intervention {name!r}"
        entries = scanner.scan(stream) if scanner else None
        interventions.add(name, entries or parse_entries(stream.value(where), where))
    return interventions


def _required(document: dict[str, Any], key: str) -> Any:
    return values.entry(document, key, "the instance")


def assemble(document: dict[str, Any], oddities: Oddities) -> Instance:
    """From the parsed JSON, whose interventions are gathered in an `Interventions`."""
    horizon = _horizon(document)
    num_scenarios = _scenarios(document, horizon)
    resources = _required(document, "Resources")
    limits.require(len(resources), limits.RESOURCES, "resources")
    interventions = _required(document, "Interventions")
    seasons = _seasons(_required(document, "Seasons"), horizon, oddities)
    minutes = document.get("ComputationTime")
    if minutes is not None and (minutes := values.as_number(minutes, "ComputationTime")) <= 0:
        raise values.wrong(minutes, "a positive number of minutes", "ComputationTime")
    least, most = (_resource_limits(resources, side, horizon) for side in _SIDES)
    for name, resource in resources.items():
        for key in [key for key in resource if key not in _SIDES]:
            oddities.note_unknown_key(key, f"resource {name!r}")
    names = tuple(resources)
    arrays = interventions.finish(names, num_scenarios)
    if arrays["loads"].shape[1] > len(names):
        names += (OVERRUN_RESOURCE,)
        least, most = (np.pad(side, ((0, 0), (0, 1))) for side in (least, most))
    return Instance(
        resources=names,
        seasons=seasons,
        pair_rules=_exclusions(_required(document, "Exclusions"), interventions.names, seasons),
        quantile=values.as_number(_required(document, "Quantile"), "Quantile"),
        alpha=values.as_number(_required(document, "Alpha"), "Alpha"),
        time_limit=None if minutes is None else 60 * minutes,
        num_scenarios=num_scenarios,
        resource_min=least,
        resource_max=most,
        **arrays,
    )


def _horizon(document: dict[str, Any]) -> int:
    horizon = values.as_integer(_required(document, "T"), "T")
    if horizon < 1:
        raise values.wrong(horizon, "at least one period", "T")
    limits.require(horizon, limits.PERIODS, "periods (T)")
    return horizon


def _check_length(items: Floats | Ints, horizon: int, where: str) -> None:
    if len(items) != horizon:
        raise InputError(f"{where}: the list has length {len(items)}, but T is {horizon}")


def _scenarios(document: dict[str, Any], horizon: int) -> Ints:
    where = "Scenarios_number"
    counts = values.as_integers(_required(document, where), where)
    _check_length(counts, horizon, where)
    if counts.min() < 1:
        raise values.wrong(int(counts.min()), "at least one scenario", where)
    limits.require(int(counts.max()), limits.SCENARIOS, f"scenarios ({where})")
    return counts


def _resource_limits(resources: dict[str, Any], side: str, horizon: int) -> Floats:
    table = np.zeros((horizon, len(resources)))
    for column, (name, resource) in enumerate(resources.items()):
        where = f"resource {name!r}"
        listed = values.entry(values.as_object(resource, where), side, where)
        amounts = values.as_numbers(listed, f"{where}, {side}")
        _check_length(amounts, horizon, f"{where}, {side}")
        table[:, column] = amounts
    return table


def _seasons(seasons: dict[str, Any], horizon: int, oddities: Oddities) -> dict[str, Bools]:
    limits.require(len(seasons), limits.SEASONS, "seasons")
    masks = {}
    for name, listed in seasons.items():
        periods = values.as_integers(listed, f"season {name!r}")
        if len(periods) and periods.min() < 1:
            raise values.wrong(int(periods.min()), "periods from 1", f"season {name!r}")
        # Nothing runs past the horizon, so RTE's checker ignores such periods too.
        if len(late := periods[periods > horizon]):
            first = f"season {name!r} has period {late[0]}, past the horizon of {horizon}"
            oddities.note(Oddity.LATE_SEASON, first, len(late))
        masks[name] = np.isin(np.arange(1, horizon + 1), periods)
    return masks


def _exclusions(
    rules: dict[str, Any], names: list[str], seasons: dict[str, Bools]
) -> tuple[Exclusion, ...]:
    indices = {name: index for index, name in enumerate(names)}
    exclusions = []
    for name, rule in rules.items():
        where = f"exclusion {name!r}"
        if [type(item) for item in values.as_list(rule, where)] != [str] * 3:
            raise values.wrong(rule, "two interventions and a season, by name", where)
        first, second, season = rule
        for unknown in [item for item in (first, second) if item not in indices]:
            raise InputError(f"{where}: unknown intervention {unknown!r}")
        if season not in seasons:
            raise InputError(f"{where}: unknown season {season!r}")
        exclusions.append(Exclusion(name, indices[first], indices[second], season, seasons[season]))
    return tuple(exclusions)
