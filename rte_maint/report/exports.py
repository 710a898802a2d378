"""A plan for other programs: CSV, a workbook or a calendar. Users' text stays text in each."""

import csv
import io
import uuid
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta
from pathlib import PurePath
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError
from rte_maint.formats.plan.columns import is_name_heading, start_rank
from rte_maint.formats.plan.table import BASELINE_COLUMNS, COLUMNS, DATE_COLUMNS, DEFERRED_COLUMN
from rte_maint.instance.instance import Instance
from rte_maint.report.plan import plan_rows

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")  # noqa: RUF001
OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")
WIDEST_COLUMN = 50

Writer = Callable[[Instance, Ints], bytes]


def plan_table(instance: Instance, starts: Ints) -> list[list[Any]]:
    """The header, and a row for each intervention. Those that are put off come last."""
    baseline, calendar = instance.year.plan_in_force, instance.year.calendar
    header = [*COLUMNS, *DATE_COLUMNS * bool(calendar), *BASELINE_COLUMNS * (baseline is not None)]
    header += [DEFERRED_COLUMN] * bool(instance.deferral_prices)
    before = {name: start + 1 for name, start in (baseline or {}).items()}
    records: list[dict[str, Any]] = []
    for row in plan_rows(instance, starts):
        records.append(vars(row) | {"mean_risk": round(row.mean_risk, 6)})
        if calendar:
            days = calendar.begins(row.start - 1), calendar.ends(row.end - 1)
            records[-1] |= dict(zip(DATE_COLUMNS, days, strict=True))
    records += [{"name": name, DEFERRED_COLUMN: "yes"} for name in instance.deferred(starts)]
    # A column of the planner's must not pass for one of ours when the file is read back.
    own = [
        f"{key} (own)" if key in header or is_name_heading(key) or start_rank(key) == 0 else key
        for key in instance.year.own_columns
    ]
    table: list[list[Any]] = [[*header, *own]]
    for record in records:
        name = record["name"]
        record[BASELINE_COLUMNS[0]] = before.get(name, "")
        cells = [column.get(name, "") for column in instance.year.own_columns.values()]
        table.append([*(record.get(key, "") for key in header), *cells])
    return table


def plan_csv(instance: Instance, starts: Ints) -> bytes:
    """With a byte-order mark, by which spreadsheets know UTF-8."""
    header, *rows = (
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in plan_table(instance, starts)
    )
    text, num_ours = io.StringIO(), len(header) - len(instance.year.own_columns)
    # Texts are quoted, or a spreadsheet that splits at semicolons could find a formula in one.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(header[:num_ours]) + "," * bool(instance.year.own_columns))
    writer.writerows([header[num_ours:], *rows])
    return text.getvalue().encode("utf-8-sig")


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from reading a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_MARKS) else text


def plan_workbook(instance: Instance, starts: Ints) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, table, content = openpyxl.Workbook(), plan_table(instance, starts), io.BytesIO()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Plan", "B2"
    for column, cells in enumerate(zip(*table, strict=True), 1):
        for row, value in enumerate(cells, 1):
            cell = sheet.cell(row, column)
            if isinstance(value, str) and value:
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                cell.data_type, cell.quotePrefix = "s", value.startswith(FORMULA_MARKS)
            elif value != "":
                cell.value = value
        sheet.cell(1, column).font = openpyxl.styles.Font(bold=True)
        width = min(max(len(str(value)) for value in cells) + 4, WIDEST_COLUMN)
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.auto_filter.ref = sheet.dimensions
    book.save(content)
    return content.getvalue()


def plan_calendar(instance: Instance, starts: Ints) -> bytes:
    """An event of whole days for each. Its identity follows its name, so a new plan updates it."""
    import icalendar

    calendar, events = instance.year.calendar, icalendar.Calendar()
    assert calendar is not None
    events.add("prodid", "-//rte-solve//plan//EN")
    events.add("version", "2.0")
    for row in plan_rows(instance, starts):
        first: date = calendar.begins(row.start - 1)
        own = [
            f"{key}: {one[row.name]}"
            for key, one in instance.year.own_columns.items()
            if row.name in one
        ]
        event = icalendar.Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"{calendar.first_day} {row.name}")))
        event.add("dtstamp", datetime.now(UTC))
        event.add("summary", row.name)
        event.add("dtstart", first)
        event.add("dtend", first + timedelta(max(1, row.duration * calendar.period_days)))
        event.add("description", "\n".join([f"Periods {row.start} to {row.end}", *own]))
        events.add_component(event)
    return events.to_ical()


WRITERS: dict[str, Writer] = {".csv": plan_csv, ".xlsx": plan_workbook, ".ics": plan_calendar}


def choose_writers(csv_path: str | None, paths: Iterable[str]) -> dict[str, Writer]:
    """By each file's suffix. That of `--csv` may have any other."""
    chosen = {}
    for path in filter(None, [csv_path, *paths]):
        suffix = PurePath(path).suffix.casefold()
        if suffix not in WRITERS and (path != csv_path or suffix in OTHER_WORKBOOKS):
            raise InputError(f"{path}: an export's name ends in .csv, .xlsx or .ics")
        chosen[path] = WRITERS.get(suffix, plan_csv)
    return chosen


def require_text_name(path: str | None) -> None:
    """A spreadsheet or a calendar would call a file of text in its name damaged."""
    if path and PurePath(path).suffix.casefold() in (".xlsx", ".ics", *OTHER_WORKBOOKS):
        raise InputError(f"{path}: -o writes text: for a workbook or a calendar, use --export")


def require_dates(instance: Instance, writers: dict[str, Writer]) -> None:
    for path, writer in writers.items():
        if writer is plan_calendar and not instance.period_labels:
            raise InputError(f"{path}: a calendar needs dates, such as --calendar 2027-01-04:week")
