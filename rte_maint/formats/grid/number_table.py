"""A long table with a column of times and many of numbers, from separated values or a workbook."""

import csv
import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.source import Source
from rte_maint.formats.tables import workbook
from rte_maint.formats.tables.cells import Cell, Sheet, as_text, column_letter, letters
from rte_maint.formats.tables.separated import SEPARATORS

TIME_HEADINGS = "time", "timestamp", "datetime", "date"
"""The first that a table has is its column of times."""
_NO_TIME = "the first row must have the heading 'time', and the name of each load or generator"
ROWS_AT_ONCE = 256
_BLANK = re.compile(f"[ {SEPARATORS}]*".encode())


@dataclass(frozen=True)
class NumberTable:
    """All its numbers are finite."""

    headings: list[str]
    """Of the columns of numbers."""
    times: list[str]
    numbers: Floats
    """(rows, headings)"""
    row_word: str
    row_numbers: list[int]

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.row_numbers[row]}"


def read_table(source: Source, names: Collection[str]) -> NumberTable:
    """The names that the headings may have tell the code page."""
    if source.is_workbook:
        return _from_sheets(workbook.read_sheets(b"".join(source.blocks)))
    return _from_lines(b"".join(source.blocks).splitlines(), names)


def _time_column(headings: Sequence[str]) -> int | None:
    plain = [letters(re.sub(r"\s*[(\[].*", "", heading)) for heading in headings]
    return next((plain.index(word) for word in TIME_HEADINGS if word in plain), None)


def _number(cell: Cell, where: str, heading: str, has_decimal_comma: bool = False) -> float:
    text = as_text(cell).strip()
    plain = text.replace(",", ".") if has_decimal_comma else text
    plain = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", plain).replace("\u2212", "-")
    if values.NUMBER.fullmatch(plain) and math.isfinite(number := float(plain)):
        return number
    found = repr(text[:40]) if text else "an empty cell"
    raise InputError(f"{where}, column {heading!r}: expected a number of MW, found {found}")


def _numbers(
    cells: dict[int, Cell], headings: dict[int, str], where: str, has_decimal_comma: bool = False
) -> list[float]:
    """Of one row, without its time."""
    for column in cells.keys() - headings.keys():
        raise InputError(f"{where}: column {column_letter(column)} has a value, but no heading")
    return [
        cell
        if isinstance(cell := cells.get(column, ""), float)
        else _number(cell, where, heading, has_decimal_comma)
        for column, heading in headings.items()
    ]


def _from_sheets(sheets: list[Sheet]) -> NumberTable:
    """The sheet `Profiles`, or else the only one with a column of times."""
    named = [sheet for sheet in sheets if letters(sheet.title or "") in ("profiles", "profile")]
    found = []
    for sheet in named or sheets:
        top = sheet.rows[0].cells if sheet.rows else {}
        if (at := _time_column(list(map(as_text, top.values())))) is not None:
            found.append((sheet, list(top)[at]))
    if not found:
        raise InputError(f"no sheet holds profiles: {_NO_TIME}")
    if len(found) > 1:
        raise InputError(f"{len(found)} sheets have a column 'time': call one of them 'Profiles'")
    [(sheet, time)] = found
    top_row, *rows = sheet.rows
    headings = {column: top_row.text(column) for column in top_row.cells if column != time}
    numbers = np.empty((len(rows), len(headings)))
    for index, row in enumerate(rows):
        cells = {column: cell for column, cell in row.cells.items() if column != time}
        numbers[index] = _numbers(cells, headings, sheet.place(row))
    times, row_numbers = [row.text(time) for row in rows], [row.number for row in rows]
    word = f"sheet {sheet.title!r}, row"
    return NumberTable(list(headings.values()), times, numbers, word, row_numbers)


def _from_lines(lines: list[bytes], names: Collection[str]) -> NumberTable:
    filled = [at for at, line in enumerate(lines) if not _BLANK.fullmatch(line)]
    if filled and re.match(rb'\s*"?sep=', lines[filled[0]], re.IGNORECASE):
        del filled[0]
    if not filled:
        raise InputError("the file is empty")
    top, page = code_pages.decode(lines[filled.pop(0)], names)
    layout = _Layout(top)
    times, numbers = [], np.empty((len(filled), len(layout.headings)))
    for first in range(0, len(filled), ROWS_AT_ONCE):
        rows = filled[first : first + ROWS_AT_ONCE]
        texts = {at + 1: lines[at].decode(page or "utf-8", "replace") for at in rows}
        more_times, numbers[first : first + len(rows)] = layout.read(texts)
        times += more_times
    row_numbers = [at + 1 for at in filled]
    return NumberTable(list(layout.headings.values()), times, numbers, "line", row_numbers)


class _Layout:
    """How the lines of separated values are split, as the first of them shows."""

    def __init__(self, top: str) -> None:
        splits = {separator: _cells(top, separator) for separator in SEPARATORS}
        fitting = [one for one, cells in splits.items() if _time_column(cells) is not None]
        if not fitting:
            raise InputError(f"{_NO_TIME}, but it begins {top[:40]!r}")
        self._separator = max(fitting, key=lambda separator: len(splits[separator]))
        cells = splits[self._separator]
        self._time = _time_column(cells) or 0
        self.headings = {at: cell for at, cell in enumerate(cells) if cell and at != self._time}
        self._marks: dict[str, int] = {}
        """The first line in which a number has a point, and a comma."""

    def read(self, lines: dict[int, str]) -> tuple[list[str], Floats]:
        """NumPy reads the usual spelling. Anything else is read, or refused, cell by cell."""
        with suppress(ValueError, IndexError):
            return self._read_plain(lines)
        times, numbers = [], []
        for number, line in lines.items():
            cells = dict(enumerate(_cells(line, self._separator)))
            times.append(cells.pop(self._time, ""))
            self._check_marks("".join(cells.values()), number)
            filled: dict[int, Cell] = {at: cell for at, cell in cells.items() if cell}
            where = f"line {number}"
            numbers.append(_numbers(filled, self.headings, where, self._separator != ","))
        return times, np.array(numbers)

    def _read_plain(self, lines: dict[int, str]) -> tuple[list[str], Floats]:
        separator, times, rests = self._separator, [], []
        if max(self.headings) > len(self.headings):
            raise ValueError("some column has no heading")
        for number, line in lines.items():
            cells = line.rstrip(separator).split(separator, self._time + 1)
            times.append(cells.pop(self._time).strip(' "'))
            self._check_marks(rest := separator.join(cells), number)
            rests.append(rest if separator == "," else rest.replace(",", "."))
        if not all(rests):
            raise ValueError("some line has no number")
        numbers = np.loadtxt(rests, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        if numbers.shape != (len(lines), len(self.headings)) or not np.isfinite(numbers).all():
            raise ValueError("some cell has no number")
        return times, numbers

    def _check_marks(self, numbers: str, line: int) -> None:
        """With both, one of them parts the thousands, and 1,250 has two readings."""
        if self._separator == ",":
            return
        for mark in ".,":
            if mark not in self._marks and mark in numbers and re.search(rf"\d[{mark}]\d", numbers):
                self._marks[mark] = line
        if len(self._marks) == 2:
            raise InputError(
                f"a number in line {self._marks['.']} has a point, and one in line "
                f"{self._marks[',']} has a comma: use one decimal mark, and none for thousands"
            )


def _cells(line: str, separator: str) -> list[str]:
    try:
        [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"it cannot be read as CSV ({error})") from None
    return [cell.strip() for cell in cells]
