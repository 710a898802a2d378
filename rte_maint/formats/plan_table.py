"""Finds the names and starts in a spreadsheet, however it was saved."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass

from rte_maint.errors import InputError
from rte_maint.formats.workbook import Rows

COLUMNS = ("name", "start", "end", "duration", "mean_risk")
BASELINE_COLUMNS = ("baseline_start",)
DATE_COLUMNS = ("start_date", "end_date")
SEPARATORS = ",;\t|"
HEADINGS = {
    **dict.fromkeys(("name", "intervention", "interventionname", "job", "nom"), "name"),
    **dict.fromkeys(("start", "startperiod", "début", "debut"), "start"),
    **dict.fromkeys(("startdate", "datededébut", "datededebut"), "start_date"),
}
"""What a heading means, by its letters and digits in lower case."""
NO_HEADER = "no row has the headings 'name' and 'start' (or 'start_date')"


@dataclass(frozen=True)
class PlanEntry:
    where: str
    name: str
    start: str = ""
    start_date: str = ""


@dataclass(frozen=True)
class PlanTable:
    entries: list[PlanEntry]
    has_extras: bool
    """Whether it holds more than our CSV would: a title, other columns, or a workbook's parts."""


def table_in_text(text: str, names: Collection[str]) -> PlanTable | None:
    """None if the text is not separated values."""
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n|\Z)", text)
    stated = re.match(r'\s*"?sep=([^\r\n"])', text, re.IGNORECASE)
    separators = dict.fromkeys((stated[1] if stated else "") + SEPARATORS)
    filled = [(index, line) for index, line in enumerate(lines) if line.strip()][bool(stated) :]
    try:
        for rank, (index, line) in enumerate(filled):
            for separator in separators:
                if separator in line and _is_header(_split([line], 0, separator)[0][1]):
                    table = _table(_split(lines, index, separator), "line")
                    return PlanTable(table.entries, table.has_extras or rank > 0)
        for index, line in filled[:1]:
            if line.split()[0] in names:
                return None
            for separator in separators:
                cells = _split([line], 0, separator)[0][1]
                if len(cells) > 1 and cells[0] in names:
                    return PlanTable(_pairs(_split(lines, index, separator), "line"), False)
            if len(line.split()) != 2 and any(separator in line for separator in separators):
                raise InputError(f"line {index + 1} is not a name and a start, and {NO_HEADER}")
    except csv.Error as error:
        raise InputError(f"this cannot be read as CSV ({error})") from None
    return None


def table_in_sheets(sheets: dict[str, Rows]) -> PlanTable:
    plans = {
        title: rows[headers[0] :]
        for title, rows in sheets.items()
        if (headers := [index for index, (_, cells) in enumerate(rows) if _is_header(cells)])
    }
    if len(plans) > 1:
        titles = " and ".join(map(repr, plans))
        raise InputError(f"the sheets {titles} each hold a plan: hide or remove all but one")
    for title, rows in plans.items():
        return PlanTable(_table(rows, f"sheet {title!r}, row").entries, True)
    filled = [rows for rows in sheets.values() if rows]
    if len(filled) != 1:
        raise InputError(NO_HEADER)
    return PlanTable(_pairs(filled[0], "row"), True)


def _split(lines: list[str], first: int, separator: str) -> Rows:
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    rows = [(first + reader.line_num, [cell.strip() for cell in row]) for row in reader]
    # An open quote swallows the rows below it, which only a strict reader refuses.
    if len(lines) > 1 and sum(line.count('"') for line in lines[first:]) % 2:
        list(csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True))
    return rows


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _is_header(cells: list[str]) -> bool:
    meanings = {HEADINGS.get(_letters(cell)) for cell in cells} - {None}
    return "name" in meanings and len(meanings) > 1


def _table(rows: Rows, unit: str) -> PlanTable:
    """The first row is the header."""
    (header_number, header), *body = rows
    places: dict[str, int] = {}
    for meaning in dict.fromkeys(HEADINGS.values()):
        found = [at for at, cell in enumerate(header) if HEADINGS.get(_letters(cell)) == meaning]
        found = [at for at in found if _letters(header[at]) == _letters(meaning)] or found
        if len(found) > 1:
            raise InputError(
                f"{unit} {header_number}: two columns may be the {meaning}: rename one"
            )
        if found:
            places[meaning] = found[0]
    entries = []
    for number, cells in body:
        fields = {meaning: "".join(cells[at : at + 1]) for meaning, at in places.items()}
        if any(fields.values()) and cells != header:
            entries.append(PlanEntry(f"{unit} {number}", **{"name": "", **fields}))
    ours = set(map(_letters, (*COLUMNS, *BASELINE_COLUMNS, *DATE_COLUMNS)))
    own_places = {at for at, cell in enumerate(header) if _letters(cell) in ours}
    filled_places = {at for _, cells in rows for at, cell in enumerate(cells) if cell}
    return PlanTable(entries, not filled_places <= own_places)


def _pairs(rows: Rows, unit: str) -> list[PlanEntry]:
    """Without a header, only two columns leave no doubt."""
    if any(any(cells[2:]) for _, cells in rows):
        raise InputError(NO_HEADER)
    return [PlanEntry(f"{unit} {number}", *cells[:2]) for number, cells in rows if any(cells)]
