"""Splits CSV and its like into cells."""

import csv
import re
from collections.abc import Callable, Iterator

from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.tables.cells import Cell, Sheet, SheetRow

SEPARATORS = ",;\t|"
MOST_STRAY_QUOTES = 100

IsEntry = Callable[[list[str]], bool]
"""Whether these cells look like a row of the table, and not like a line of a note."""


def splittings(text: str, is_entry: IsEntry) -> Iterator[Sheet]:
    """One for each separator that the text may have."""
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n|\Z)", text)
    limits.require(len(lines), limits.TEXT_LINES, "lines")
    if stated := re.match(r'\s*"?sep=([^\r\n"])', text, re.IGNORECASE):
        lines[next(index for index, line in enumerate(lines) if line.strip())] = "\n"
    for separator in dict.fromkeys((stated[1] if stated else "") + SEPARATORS):
        if separator in text:
            yield _split(lines, separator, is_entry)


def _split(lines: list[str], separator: str, is_entry: IsEntry) -> Sheet:
    rows: list[SheetRow] = []
    notes: list[str] = []
    done = num_cells = 0
    while done < len(lines):
        for first, end, values in _records(lines, done, separator):
            done = end
            is_stray = end > first + 1 and _swallows(lines[first:end], separator, is_entry)
            if is_stray:
                values, done = lines[first].split(separator), first + 1
                notes.append(f"line {done}: a quote is not closed, so it is read as plain text")
            cells: dict[int, Cell] = {
                at: one.strip() for at, one in enumerate(values) if one.strip()
            }
            if cells:
                rows.append(SheetRow(first + 1, cells, len(values)))
                limits.require(num_cells := num_cells + len(cells), limits.PLAN_CELLS, "cells")
            if is_stray:
                break
        limits.require(len(notes), MOST_STRAY_QUOTES, "quotes that are not closed")
    return Sheet(rows, notes=tuple(notes))


def _records(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each with the range of its lines."""
    reader, offset = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True), first
    try:
        for values in reader:
            yield first, (end := offset + reader.line_num), values
            first = end
    except csv.Error as error:
        raise InputError(f"line {first + 1} cannot be read as CSV ({error})") from None


def _swallows(lines: list[str], separator: str, is_entry: IsEntry) -> bool:
    """Whether the quote that makes one record of these lines is a stray one."""
    if sum(line.count('"') for line in lines) % 2:
        try:
            list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
    rows = [[cell.strip(' \t\r\n"') for cell in line.split(separator)] for line in lines]
    return any(len(row) >= len(rows[0]) and is_entry(row) for row in rows[1:])
