"""Finds the plan in a spreadsheet, however it was saved."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.plan.columns import (
    NO_HEADER,
    Columns,
    bare_columns,
    headed_columns,
    is_name_heading,
    may_be_start,
    start_rank,
)
from rte_maint.formats.tables.cells import MERGED, Sheet, SheetRow, letters
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.tables.separated import splittings

COLUMNS = ("name", "start", "end", "duration", "mean_risk")
BASELINE_COLUMNS = ("baseline_start",)
DATE_COLUMNS = ("start_date", "end_date")
DEFERRED_COLUMN = "deferred"


@dataclass(frozen=True)
class PlanEntry:
    """One row of a plan, as it is written."""

    where: str
    name: str
    start: str = ""
    start_date: str = ""
    counts_weeks: bool = False
    """Whether a number in `start` is a week."""


@dataclass(frozen=True)
class PlanTable:
    """The rows of a plan that came in a spreadsheet."""

    entries: list[PlanEntry]
    has_extras: bool
    """Whether it holds more than our CSV would: a title, other columns, or a workbook's parts."""
    notes: list[str] = field(default_factory=list)
    """What was left out."""
    texts: list[str] = field(default_factory=list)
    """All its cells, any of which may tell the order of day and month."""


@dataclass(frozen=True)
class _Section:
    """A header, if it has one, and the rows down to the next."""

    header: SheetRow | None
    body: list[SheetRow]
    num_named: int
    """Its rows that name an intervention."""


def table_in_text(text: str, finder: NameFinder, is_plain: bool) -> PlanTable | None:
    """None if the text is not separated values. `is_plain` says that it begins like RTE's files."""

    def is_entry(cells: list[str]) -> bool:
        return any(map(finder.knows, cells)) and any(map(may_be_start, cells))

    found = [(sheet, _sections(sheet, finder)) for sheet in splittings(text, is_entry)]
    found = [(sheet, parts) for sheet, parts in found if any(_worth(parts))]
    if not found:
        return None
    sheet, sections = max(found, key=lambda pair: _worth(pair[1]))
    has_header = any(section.header for section in sections)
    return _table(sheet, sections, finder) if has_header or not is_plain else None


def table_in_sheets(sheets: Sequence[Sheet], finder: NameFinder) -> PlanTable:
    """That of the one visible sheet which is most like a plan."""
    found = [(sheet, _sections(sheet, finder)) for sheet in sheets]
    likeness = [tuple(map(bool, _worth(sections))) for _, sections in found]
    best = max(
        (like for like, sheet in zip(likeness, sheets, strict=True) if not sheet.is_hidden),
        default=(),
    )
    plans = [pair for pair, like in zip(found, likeness, strict=True) if like >= best and any(like)]
    hidden = [sheet.title for sheet, _ in plans if sheet.is_hidden]
    shown = [(sheet, sections) for sheet, sections in plans if not sheet.is_hidden]
    if len(shown) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in shown)
        raise InputError(f"the sheets {titles} each hold a plan: hide or remove all but one")
    notes = [f"the sheet {title!r} is hidden, so its plan is not read" for title in hidden]
    if not shown:
        raise InputError(notes[0] if notes else NO_HEADER)
    table = _table(*shown[0], finder)
    return replace(table, has_extras=True, notes=table.notes + notes)


def _worth(sections: list[_Section]) -> tuple[int, int, int]:
    """The named rows under a header, or else the other named rows, and whether it has a header."""
    headed = [section for section in sections if section.header]
    bare = [one for one in sections if not one.header and any(len(r.cells) > 1 for r in one.body)]
    count = sum(section.num_named for section in headed)
    return count, 0 if count else sum(section.num_named for section in bare), int(bool(headed))


def _sections(sheet: Sheet, finder: NameFinder) -> list[_Section]:
    """The first has no header: it is the title, or else the whole sheet."""
    rows = sheet.rows
    is_named = [any(map(finder.knows, row.cells.values())) for row in rows]
    headers = [index for index, row in enumerate(rows) if _is_header(row, finder)]
    sure = [at for at in headers if any(map(is_name_heading, rows[at].cells.values()))]
    # With no heading for the names, a header is the last before the names begin.
    first = next((at for at, named in enumerate(is_named) if named and at not in sure), -1)
    if not sure or sure[0] > first >= 0:
        sure = [at for at in headers if at < first][-1:] + sure
    edges = itertools.pairwise([-1, *sure, len(rows)])
    return [
        _Section(rows[at] if at >= 0 else None, rows[at + 1 : end], sum(is_named[at + 1 : end]))
        for at, end in edges
    ]


def _is_header(row: SheetRow, finder: NameFinder) -> bool:
    cells = [cell for cell in row.cells.values() if isinstance(cell, str)]
    if len(cells) < 2 or all(start_rank(cell) is None for cell in cells):
        return False
    headings = [cell for cell in cells if is_name_heading(cell) or start_rank(cell) is not None]
    has_name = any(finder.knows(cell) for cell in row.cells.values() if cell not in headings)
    is_headed = any(map(is_name_heading, cells))
    has_start = any(map(may_be_start, row.cells.values()))
    if tuple(cells[:2]) == COLUMNS[:2] or (
        is_headed and not has_start and not finder.knows(cells[0])
    ):
        return True  # A further heading may well be the name of an intervention too.
    return not has_name and (is_headed or not has_start)


def _table(sheet: Sheet, sections: list[_Section], finder: NameFinder) -> PlanTable:
    limits.require(sum(len(row.cells) for row in sheet.rows), limits.PLAN_CELLS, "cells")
    title, *headed = sections
    plans = [one for one in headed if one.num_named] or ([title] if title.num_named else headed)
    entries: list[PlanEntry] = []
    notes = list(sheet.notes)
    for section in sections:
        is_page = any(
            one.header and section.header and one.header.cells == section.header.cells
            for one in plans[:1]
        )
        if is_page or any(section is one for one in plans):
            entries += _entries(sheet, section, finder)
        else:
            notes += [
                f"{sheet.place(row)} is not part of the plan's table, so it is skipped"
                for row in section.body
                if any(map(finder.knows, row.cells.values()))
            ]
    empty = [one for one in entries if finder.knows(one.name) and not (one.start or one.start_date)]
    if empty and sheet.may_hide_values:
        notes.append(
            f"{empty[0].where}: {empty[0].name} has no start, like {len(empty) - 1} more; "
            "in this format, a merged cell or a formula's error may look empty"
        )
    texts = [cell for row in sheet.rows for cell in row.cells.values() if isinstance(cell, str)]
    return PlanTable(entries, _has_extras(sheet, plans[0].header), notes, texts)


def _entries(sheet: Sheet, section: _Section, finder: NameFinder) -> Iterator[PlanEntry]:
    header, body = section.header, section.body
    if header:
        body = _before_other_tables(body, finder)
        columns = headed_columns(header, body, finder, sheet.place(header))
    else:
        columns = bare_columns(body, finder, sheet.place(body[0]))
    usual_width = header.width if header else min(row.width for row in body if len(row.cells) > 1)
    if header and len({row.width for row in body}) == 1:  # Each line may end in a separator.
        usual_width = max(
            usual_width, *(body[0].width * (max(r.cells) < usual_width) for r in body[:1])
        )
    last = None
    for row in body:
        where = sheet.place(row)
        _check_width(row, usual_width, columns, where)
        name = finder.find(row.cells.get(columns.name, ""), where)
        start, day = row.text(columns.start), row.text(columns.start_date)
        if not finder.knows(name):  # A banner across the table has no start.
            name, start, day = ("" if text == MERGED else text for text in (name, start, day))
        # Cells that are merged downwards repeat their entry.
        is_repeat = sheet.title is not None and (name, start, day) == last
        if any(last := (name, start, day)) and not is_repeat:
            yield PlanEntry(where, name, start, day, columns.counts_weeks)
        elif not is_repeat and any(map(finder.knows, row.cells.values())):
            yield PlanEntry(where, "")


def _before_other_tables(body: list[SheetRow], finder: NameFinder) -> list[SheetRow]:
    """GanttProject lists its resources below its tasks, after an empty line."""
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        cells = body[index].cells.values()
        if any(map(finder.knows, cells)):
            break
        is_apart = body[index].number > body[index - 1].number + 1
        if is_apart and any(map(is_name_heading, cells)) and not any(map(may_be_start, cells)):
            end = index
    return body[:end]


def _check_width(row: SheetRow, width: int, columns: Columns, where: str) -> None:
    """A separator too many or too few puts another cell in the place of the start."""
    starts = [at for at in (columns.start, columns.start_date) if at is not None]
    if row.width > width:
        shifted = (at + shift for at in starts for shift in range(1, row.width - width + 1))
        follows_text = max(starts) > len(starts) - 1 + (columns.name < max(starts))
        if follows_text or any(may_be_start(row.text(at)) for at in shifted):
            raise InputError(
                f"{where} has {row.width} cells where {width} are expected, so its start is in "
                "doubt: put quotes around a cell that holds the separator"
            )
    elif 0 < row.width <= min(starts):
        last = max(row.cells)
        if last > columns.name and may_be_start(row.cells[last]):
            raise InputError(
                f"{where} has {row.width} cells where {width} are expected, so "
                f"{row.text(last)!r} is not under the start: add the missing separator"
            )


def _has_extras(sheet: Sheet, header: SheetRow | None) -> bool:
    if header is None:
        return any(len(row.cells) > 2 for row in sheet.rows)
    ours = set(map(letters, (*COLUMNS, *BASELINE_COLUMNS, *DATE_COLUMNS, DEFERRED_COLUMN)))
    places = {at for at, cell in header.cells.items() if letters(cell) in ours}
    return header is not sheet.rows[0] or any(row.cells.keys() - places for row in sheet.rows)
