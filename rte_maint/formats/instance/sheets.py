"""The sheets of an instance's workbook, as records whose errors name the sheet and the cell."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.tables.cells import (
    MERGED,
    UNSAVED,
    Cell,
    Sheet,
    SheetRow,
    as_text,
    column_letter,
    letters,
)
from rte_maint.formats.tables.names import NameFinder

Spellings = Mapping[str, str]
"""For each meaning, a pattern for the letters of its heading."""
NAME = "(intervention|job|task)?names?|noms?|interventions?|job|task|tache"
SPAN = {"first": "first(period)?|from|premiere?|du", "last": "last(period)?|to|until|derniere?|au"}


@dataclass(frozen=True)
class Record:
    """One row under its header. A column is given by its meaning, or by its place."""

    sheet: Sheet
    row: SheetRow
    columns: Mapping[str, int]

    def __contains__(self, column: str | int) -> bool:
        return self._place(column) in self.row.cells

    def where(self, column: str | int) -> str:
        if (place := self._place(column)) is None:
            return self.sheet.place(self.row)
        return f"sheet {self.sheet.title!r}, cell {column_letter(place)}{self.row.number}"

    def cell(self, column: str | int) -> Cell:
        cell = self.row.cells.get(self._place(column))  # type: ignore[arg-type]
        if cell is None:
            what = column if isinstance(column, str) else "value"
            raise InputError(f"{self.where(column)}: the {what} is missing")
        if cell in (UNSAVED, MERGED):
            raise InputError(f"{self.where(column)}: it is {cell}")
        return cell

    def text(self, column: str | int) -> str:
        return " ".join(as_text(self.cell(column)).split())

    def number(self, column: str | int) -> float:
        """As text, it may have a decimal comma where that cannot mean thousands."""
        cell = self.cell(column)
        if isinstance(cell, str):
            cell = re.sub(r"^(-?0),(\d+)$|^(-?\d+),(\d\d?|\d{4,})$", r"\1\3.\2\4", cell)
        return values.as_number(cell, self.where(column))

    def integer(self, column: str | int) -> int:
        return values.as_integer(self.number(column), self.where(column))

    def name(self, column: str | int, finder: NameFinder, known: Sequence[str]) -> str:
        return known_name(self.cell(column), finder, known, self.where(column))

    def span(self, dates: DateReader) -> range:
        """The periods from `first` to `last`. By default, they run from the first to the last."""
        first, last = 0, dates.num_periods - 1
        if "first" in self:
            first = dates.first_period(self.cell("first"), self.where("first"))
        if "last" in self:
            last = dates.last_period(self.cell("last"), self.where("last"))
        if first > last:
            raise InputError(f"{self.where('first')}: the first period is after the last")
        return range(first, last + 1)

    def _place(self, column: str | int) -> int | None:
        return self.columns.get(column) if isinstance(column, str) else column


def known_name(cell: Cell, finder: NameFinder, known: Sequence[str], where: str) -> str:
    name = finder.find(cell, where)
    if not finder.knows(cell):
        raise InputError(f"{where}: unknown intervention {name!r}{suggestion(name, known)}")
    return name


def meaning_of(cell: Cell, spellings: Spellings) -> str | None:
    """A unit or a hint in brackets may follow."""
    heading = letters(re.sub(r"\s*[(\[].*[)\]]$", "", as_text(cell)) or cell)
    return next((key for key, pattern in spellings.items() if re.fullmatch(pattern, heading)), None)


def find_sheets(sheets: Sequence[Sheet], titles: Spellings) -> dict[str, Sheet]:
    """Hidden ones count too, unless a visible one has the same meaning."""
    found: dict[str, Sheet] = {}
    for sheet in sorted(sheets, key=lambda one: one.is_hidden):
        if (meaning := meaning_of(sheet.title or "", titles)) is not None:
            other = found.setdefault(meaning, sheet)
            if other is not sheet and other.is_hidden == sheet.is_hidden:
                raise InputError(
                    f"the sheets {other.title!r} and {sheet.title!r} may each be {meaning}: "
                    "rename or hide one"
                )
    return found


def read_table(
    sheet: Sheet, spellings: Spellings, needed: Sequence[str]
) -> tuple[Record, Iterator[Record]]:
    """The header and the rows under it. It is the row with the most known headings."""

    def meanings(row: SheetRow) -> dict[int, str]:
        found = (
            (at, meaning_of(one, spellings))
            for at, one in row.cells.items()
            if isinstance(one, str)
        )
        return {at: meaning for at, meaning in found if meaning is not None}

    headers = [row for row in sheet.rows[:50] if set(needed) <= set(meanings(row).values())]
    if not headers:
        wanted = " and ".join(map(repr, needed))
        raise InputError(f"sheet {sheet.title!r}: no row near its top has the headings {wanted}")
    header = max(headers, key=lambda row: len(meanings(row)))
    columns: dict[str, int] = {}
    # Beside the heading that is the very word, a looser one is a column of the planner's own.
    for at, meaning in sorted(
        meanings(header).items(), key=lambda one: letters(header.cells[one[0]]) != letters(one[1])
    ):
        other = columns.setdefault(meaning, at)
        is_exact = [letters(header.cells[one]) == letters(meaning) for one in (other, at)]
        if other != at and is_exact[0] == is_exact[1]:
            raise InputError(
                f"{sheet.place(header)}: columns {column_letter(other)} and {column_letter(at)} "
                f"may each hold the {meaning}: rename one"
            )
    rows = (row for row in sheet.rows if row.number > header.number and row.cells != header.cells)
    return Record(sheet, header, columns), (Record(sheet, row, columns) for row in rows)
