"""The cells of a table, from separated values or from a workbook."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rte_maint.formats.dates import unaccented

Cell = str | float
"""Only a workbook tells numbers from text. Its dates are text, as 2027-01-04, with any time
after."""
UNSAVED = "a formula with no saved value"
MERGED = "a cell that is merged with its neighbour"
"""These stand in for cells that look filled and hold nothing."""


@dataclass(frozen=True, slots=True)
class SheetRow:
    """A row with something in it."""

    number: int
    """Counted from one."""
    cells: dict[int, Cell]
    """By column, counted from zero, without the empty ones."""
    width: int = 0
    """Of separated values: how many the line has, the empty ones too."""

    def text(self, column: int | None) -> str:
        return "" if column is None else as_text(self.cells.get(column, ""))


@dataclass(frozen=True)
class Sheet:
    """The rows of a sheet, or of a text, which has no title."""

    rows: list[SheetRow]
    title: str | None = None
    is_hidden: bool = False
    may_hide_values: bool = False
    """Whether its format gives errors and unsaved formulas as empty cells."""
    notes: tuple[str, ...] = ()
    shown: Callable[[], Mapping[tuple[int, int], str]] = dict
    """Gives the numbers that have a format as they are shown, by row and column from zero."""

    def place(self, row: SheetRow) -> str:
        if self.title is None:
            return f"line {row.number}"
        return f"sheet {self.title!r}, row {row.number}"


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def letters(heading: Cell) -> str:
    """What tells headings apart: letters and digits, without case or accents."""
    return re.sub(r"[\W_]", "", unaccented(as_text(heading)[:100]))


def column_letter(column: int) -> str:
    return "" if column < 0 else column_letter(column // 26 - 1) + chr(ord("A") + column % 26)
