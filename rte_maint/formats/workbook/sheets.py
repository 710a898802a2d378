"""A sheet as a table of records, whose errors name the sheet and the cell."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader, Written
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
from rte_maint.formats.units import PERIODS, UNITS, Length, unit_of
from rte_maint.formats.workbook.account import NOT_READ, USED, Account
from rte_maint.formats.workbook.headings import Spellings, hint, is_remark, meaning_of, unit_in

HEADER_ROWS = 50
"""A header is among this many rows."""
_ERROR = re.compile(r"#(NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A|SPILL!|CALC!)|Err:\d+")


@dataclass(frozen=True)
class Record:
    """One row under its header. A column is given by its meaning, or by its place."""

    sheet: Sheet
    row: SheetRow
    columns: Mapping[str, int]
    units: Mapping[int, str]
    """Those that the headings have."""

    def __contains__(self, column: str | int) -> bool:
        return self._place(column) in self.row.cells

    def where(self, column: str | int) -> str:
        if (place := self._place(column)) is None:
            return self.sheet.place(self.row)
        return f"sheet {self.sheet.title!r}, cell {column_letter(place)}{self.row.number}"

    def cell(self, column: str | int) -> Cell:
        cell = self.row.cells.get(self._place(column))  # type: ignore[arg-type]
        if cell is None:
            what = column.replace("_", " ") if isinstance(column, str) else "value"
            raise InputError(f"{self.where(column)}: the {what} is missing")
        if cell in (UNSAVED, MERGED):
            raise InputError(f"{self.where(column)}: it is {cell}")
        if isinstance(cell, str) and _ERROR.fullmatch(cell):
            raise InputError(f"{self.where(column)}: it holds the error {cell}: mend its formula")
        return cell

    def text(self, column: str | int) -> str:
        return " ".join(as_text(self.cell(column)).split())

    def number(self, column: str | int) -> float:
        return values.as_typed_number(self.cell(column), self.where(column))

    def integer(self, column: str | int) -> int:
        return values.as_integer(self.number(column), self.where(column))

    def length(self, column: str | int) -> Length:
        """In the cell's unit, or else in the heading's."""
        length = Length.read(self.cell(column), self.where(column), self.unit(column) or PERIODS)
        if length.unit not in UNITS:
            raise InputError(
                f"{self.where(column)}: its heading is in a unit whose length is not known: "
                "give working days, days or weeks"
            )
        return length

    def moment(self, column: str | int, dates: DateReader) -> Written:
        """A period or a date, for a `DateReader`. Under a heading in weeks, a number is a week."""
        cell, where, unit = self.cell(column), self.where(column), self.unit(column)
        if dates.calendar is None or unit in (None, PERIODS) or dates.is_date(as_text(cell)):
            return cell, where
        number = values.as_integer(cell, where, "a number or a date")
        if unit == "weeks":
            return f"week {number}", f"{where} (for periods, take the weeks out of its heading)"
        if unit != "days" or dates.period_days != 1:
            raise InputError(f"{where}: its heading is not in periods, so give a date")
        return cell, where

    def stretch(self, dates: DateReader) -> range:
        """The days from `first` to `last`, by default all, cut to the calendar."""
        ends = (self.moment(key, dates) if key in self else None for key in ("first", "last"))
        if not (days := dates.stretch(*ends)):
            raise InputError(f"{self.where('first')}: the first period is after the last")
        return days

    def unit(self, column: str | int) -> str | None:
        return self.units.get(self._place(column))  # type: ignore[arg-type]

    def name(self, column: str | int, finder: NameFinder, known: Sequence[str]) -> str:
        return known_name(self.cell(column), finder, known, self.where(column))

    def names(
        self, column: str | int, finder: NameFinder, known: Sequence[str], kind: str
    ) -> list[str]:
        """Between commas, semicolons or line breaks. A name may hold those itself."""
        if column not in self:
            return []
        parts = split_names(self.cell(column), finder)
        return [known_name(part, finder, known, self.where(column), kind) for part in parts]

    def _place(self, column: str | int) -> int | None:
        return self.columns.get(column) if isinstance(column, str) else column


def split_names(cell: Cell, finder: NameFinder) -> Iterator[Cell]:
    if not isinstance(cell, str) or finder.knows(cell):
        yield cell
        return
    parts, first = re.split(r"([,;\n])", cell), 0
    while first < len(parts):
        ends = range(min(len(parts), first + 1 + 2 * finder.most_separators), first, -2)
        end = next(
            (end for end in ends if finder.knows("".join(parts[first:end]).strip())), first + 1
        )
        if name := "".join(parts[first:end]).strip():
            yield name
        first = end + 1


def known_name(
    cell: Cell, finder: NameFinder, known: Sequence[str], where: str, kind: str = "intervention"
) -> str:
    name = finder.find(cell, where)
    if not finder.knows(cell):
        raise InputError(f"{where}: unknown {kind} {name!r}{suggestion(name, known)}")
    return name


def find_header(
    sheet: Sheet, spellings: Spellings, needed: Sequence[Collection[str]]
) -> SheetRow | None:
    """The row with the most known headings, of those that have one of each of the `needed`."""
    found = {
        row.number: set(_meanings(row, spellings).values()) for row in sheet.rows[:HEADER_ROWS]
    }
    rows = [
        row for row in sheet.rows[:HEADER_ROWS] if all(found[row.number] & {*one} for one in needed)
    ]
    return max(rows, key=lambda row: len(found[row.number]), default=None)


def _meanings(row: SheetRow, spellings: Spellings) -> dict[int, str]:
    found = (
        (at, meaning_of(one, spellings)) for at, one in row.cells.items() if isinstance(one, str)
    )
    return {at: meaning for at, meaning in found if meaning is not None}


class SheetTable:
    """The header of a sheet, and the rows under it. A header may take two rows.

    Of two columns with one meaning, that whose heading is the very word has it. If neither is,
    that is an error, unless the meaning is one of the `lenient`, which the first then has.
    """

    def __init__(
        self,
        sheet: Sheet,
        spellings: Spellings,
        needed: Sequence[Collection[str]],
        account: Account,
        lenient: Collection[str] = (),
    ) -> None:
        self.sheet, self._spellings, self._account = sheet, spellings, account
        if (header := find_header(sheet, spellings, needed)) is None:
            wanted = " and ".join(repr(next(iter(one))) for one in needed)
            raise InputError(
                f"sheet {sheet.title!r}: no row near its top has the headings {wanted}"
            )
        self._account_for_top(header)
        rows = [
            row for row in sheet.rows if row.number > header.number and row.cells != header.cells
        ]
        if rows and _is_second_header(rows[0], header, _meanings(header, spellings)):
            second, rows = rows[0], [row for row in rows[1:] if row.cells != rows[0].cells]
            header = _joined(header, second)
        self.header = header
        self.columns = self._assign(lenient)
        units = {at: unit_in(header.text(at)) for at in self.columns.values()}
        self._units = {at: unit for at, unit in units.items() if unit}
        self.records = [Record(sheet, row, self.columns, self._units) for row in rows]

    def heading(self, column: int) -> str:
        text = " ".join(self.header.text(column).split())
        return "" if text == MERGED else text

    def where(self, column: int) -> str:
        return f"sheet {self.sheet.title!r}, cell {column_letter(column)}{self.header.number}"

    def cells(self, column: int) -> list[Cell]:
        filled = (record.row.cells.get(column, MERGED) for record in self.records)
        return [cell for cell in filled if cell != MERGED]

    def other_columns(self) -> list[int]:
        """Those that hold something, and have none of the meanings."""
        filled = {
            at for one in self.records for at, cell in one.row.cells.items() if cell != MERGED
        }
        return sorted(filled - set(self.columns.values()))

    def note(self, column: int, fate: str, words: str = "") -> None:
        place = f"column {column_letter(column)}" + f", {self.heading(column)!r}" * bool(
            self.heading(column)
        )
        self._account.note(self.sheet.title, place, fate, words)

    def note_used(self, meanings: Mapping[str, str]) -> None:
        """`meanings` has the words for each."""
        for meaning, column in sorted(self.columns.items(), key=lambda pair: pair[1]):
            self.note(column, USED, meanings.get(meaning, meaning.replace("_", " ")))

    def skip(self, column: int) -> None:
        """Unless the column is plainly a note, this warns and says how to make it count."""
        self.note(column, NOT_READ)
        if not is_remark(heading := self.heading(column)):
            known = ", ".join(key.replace("_", " ") for key in self._spellings)
            remedy = (
                hint(heading, self._spellings) or f"; to make it count, head it one of: {known}"
            )
            what = f"the column {heading!r}" if heading else "this column has no heading, and"
            self._account.warnings.append(f"{self.where(column)}: {what} is not read{remedy}")

    def skip_row(self, row: SheetRow, why: str) -> None:
        self._account.note(self.sheet.title, f"row {row.number}", NOT_READ, f"as it {why}")
        self._account.warnings.append(f"{self.sheet.place(row)} {why}, so it is skipped")

    def _assign(self, lenient: Collection[str]) -> dict[str, int]:
        header, columns = self.header, dict[str, int]()
        meanings = _meanings(header, self._spellings)

        def is_exact(at: int) -> bool:
            return letters(header.cells[at]) == letters(meanings[at])

        for at in sorted(meanings, key=lambda at: not is_exact(at)):
            other = columns.setdefault(meanings[at], at)
            if other != at and is_exact(other) == is_exact(at) and meanings[at] not in lenient:
                raise InputError(
                    f"{self.sheet.place(header)}: columns {column_letter(other)} and "
                    f"{column_letter(at)} may each hold the {meanings[at]}: rename one"
                )
        return columns

    def _account_for_top(self, header: SheetRow) -> None:
        """A row above the header is a title, unless it has numbers or a unit."""
        for row in (row for row in self.sheet.rows if row.number < header.number):
            self._account.note(
                self.sheet.title, f"row {row.number}", NOT_READ, "as it is above the headings"
            )
            cells = {
                at: cell
                for at, cell in row.cells.items()
                if cell not in (MERGED, header.cells.get(at))
            }
            under = [cell for at, cell in cells.items() if at in header.cells]
            has_number = len(under) > 1 and any(not isinstance(cell, str) for cell in under)
            if has_number or any(unit_of(as_text(cell)) for cell in under):
                self._account.warnings.append(
                    f"{self.sheet.place(row)} is above the headings, so it is not read: move it "
                    "below them, or put its words into them"
                )


def _is_second_header(row: SheetRow, header: SheetRow, meanings: Mapping[int, str]) -> bool:
    """Whether it only adds to the headings: under those that we know, it has units or nothing."""
    added = {at: as_text(cell) for at, cell in row.cells.items() if cell != header.cells.get(at)}
    under_known = [text for at, text in added.items() if meanings.get(at, "scenario") != "scenario"]
    are_units = all(unit_in(text) and not re.search(r"\d", text) for text in under_known)
    has_name = any(meanings.get(at) in ("name", "rule") for at in added)
    is_merged = len(added) < len(row.cells)
    return (
        row.number == header.number + 1
        and not has_name
        and are_units
        and (is_merged or bool(under_known) or len(added) > 1)
    )


def _joined(header: SheetRow, second: SheetRow) -> SheetRow:
    cells: dict[int, Cell] = {}
    above = ""
    for at in sorted(header.cells.keys() | second.cells.keys()):
        above = above if header.cells.get(at, MERGED) == MERGED else header.text(at)
        below = "" if second.text(at) in (above, MERGED) else second.text(at)
        cells[at] = f"{above} {below}".strip() if below else header.cells.get(at, MERGED)
    return SheetRow(header.number, cells)
