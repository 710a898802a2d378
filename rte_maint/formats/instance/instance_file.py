"""Reads an instance file."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import orjson

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats import limits
from rte_maint.formats.arrays import as_table
from rte_maint.formats.files.source import Readable, ReadProgress, Source, open_source, source_name
from rte_maint.formats.instance.assembly import assemble, read_horizon
from rte_maint.formats.instance.entries import parse_entries
from rte_maint.formats.instance.interventions import Interventions
from rte_maint.formats.instance.json_stream import JsonStream
from rte_maint.formats.instance.oddities import Oddities
from rte_maint.formats.tables.workbook import read_sheets
from rte_maint.formats.workbook.account import Account
from rte_maint.instance.instance import Instance
from rte_maint.instance.making import make_instance
from rte_maint.instance.schedules import is_labelled, is_missing
from rte_maint.year.year import Year

SCANNER_BYTES = 48 << 20
"""Below this size, the scanner saves little, and would cost seconds where it must be compiled."""
_TABLES = ("Resources", "Seasons", "Exclusions")


def read_instance(
    path: Readable | Mapping[str, Any],
    *,
    member: str | None = None,
    progress: ReadProgress | None = None,
) -> Instance:
    """Read an instance from RTE's JSON or from a workbook.

    Parameters
    ----------
    path : path, open file or mapping
        The file, which may be compressed, or `-` for standard input. A mapping is laid out as
        RTE's JSON is.
    member : str, optional
        The file to read from an archive that holds several.
    progress : callable, optional
        It is called with the bytes that are read so far, and their total.

    Returns
    -------
    Instance
        The instance, with no baseline and no changes.

    Raises
    ------
    InputError
        If the file cannot be used. What is only absent or ignored gives an `InputWarning`.
    """
    if isinstance(path, Mapping):
        oddities = Oddities()
        year, lines = parse_year(_as_source(path), oddities), oddities.warnings()
    else:
        year, account = read_year(path, member, progress)
        lines = [f"{source_name(path)}: {line}" for line in account.warnings]
    for line in lines:
        warnings.warn(line, InputWarning, stacklevel=2)
    return make_instance(year)


def read_year(
    path: Readable,
    member: str | None = None,
    progress: ReadProgress | None = None,
    calendar: str | None = None,
) -> tuple[Year, Account]:
    """The year in a file, and how it was read. `calendar` takes the place of a workbook's own."""
    oddities = Oddities()
    with open_source(path, member, progress) as source:
        if source.is_workbook:
            from rte_maint.formats.workbook.year_workbook import read_workbook

            sheets = read_sheets(source.content(limits.WORKBOOK_BYTES, "a workbook"))
            return read_workbook(sheets, calendar, Path(os.fsdecode(source_name(path))).parent)
        return parse_year(source, oddities), Account(oddities.warnings())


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


def parse_year(source: Source, oddities: Oddities | None = None) -> Year:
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
                read_horizon(document)
    stream.finish()
    return replace(assemble(document, oddities), is_rte_file=True)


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
