"""A plan for other programs, as CSV or a workbook, and the choice of a writer. Text stays text."""

import csv
import io
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any, Protocol

from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError
from rte_maint.formats.plan.columns import is_name_heading, start_rank
from rte_maint.formats.plan.table import BASELINE_COLUMNS, COLUMNS, DATE_COLUMNS, DEFERRED_COLUMN
from rte_maint.instance.instance import Instance
from rte_maint.planning.comparison import Comparison, compare_plans
from rte_maint.report.calendar_export import legible, plan_calendar
from rte_maint.report.plan import plan_rows
from rte_maint.year.year import Plan

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")  # noqa: RUF001
OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")
WIDEST_COLUMN = 50


class Writer(Protocol):
    """Gives the content of an export. An `earlier` plan takes the place of the baseline in it."""

    def __call__(self, instance: Instance, starts: Ints, earlier: Plan | None = None) -> bytes: ...


def plan_table(instance: Instance, starts: Ints, earlier: Plan | None = None) -> list[list[Any]]:
    """The header, and a row for each intervention. Those that are put off come last."""
    baseline, calendar = earlier or instance.year.plan_in_force, instance.year.calendar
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
    table: list[list[Any]] = [[*header, *_own_headings(instance, header, is_strict=False)]]
    for record in records:
        name = record["name"]
        record[BASELINE_COLUMNS[0]] = before.get(name, "")
        cells = [column.get(name, "") for column in instance.year.own_columns.values()]
        table.append([*(record.get(key, "") for key in header), *cells])
    return table


def _own_headings(instance: Instance, ours: list[str], *, is_strict: bool) -> list[str]:
    """A column of the planner's must not pass for one of ours when the file is read back.

    With `is_strict`, it must not even loosely look like starts, as the sheet has none of ours.
    """
    return [
        f"{key} (own)"
        if key in ours
        or is_name_heading(key)
        or start_rank(key) in ((0, 1, 2) if is_strict else (0,))
        else key
        for key in instance.year.own_columns
    ]


def plan_csv(instance: Instance, starts: Ints, earlier: Plan | None = None) -> bytes:
    """With a byte-order mark, by which spreadsheets know UTF-8."""
    header, *rows = (
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in plan_table(instance, starts, earlier)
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


def changes_table(instance: Instance, comparison: Comparison) -> list[list[Any]]:
    """A row for each intervention that has moved, come or gone since the baseline."""
    calendar, columns = instance.year.calendar, instance.year.own_columns
    changes = [
        (
            move.name,
            "put off" if move.after is None else "moved" if move.before else "back",
            move.before,
            move.after,
        )
        for move in comparison.moves
    ]
    changes += [
        (name, "new" if start else "new, put off", None, start)
        for name, start in comparison.new.items()
    ]
    changes += [(name, "cancelled", start, None) for name, start in comparison.cancelled.items()]
    header = ["name", "change", "was", "now", "shift", *["was_on", "now_on"] * bool(calendar)]
    table: list[list[Any]] = [[*header, *_own_headings(instance, header, is_strict=True)]]
    for name, change, *periods in changes:
        before, after = periods
        shift = after - before if before and after else ""
        days = [calendar.begins(one - 1) if one else "" for one in periods] if calendar else []
        own = [column.get(name, "") for column in columns.values()]
        table.append([name, change, before or "", after or "", shift, *days, *own])
    return table


def plan_workbook(instance: Instance, starts: Ints, earlier: Plan | None = None) -> bytes:
    """With a baseline, a second sheet has what changed since."""
    import xlsxwriter

    tables, content = {"Plan": plan_table(instance, starts, earlier)}, io.BytesIO()
    if (earlier := earlier or instance.year.plan_in_force) is not None:
        tables["Changes"] = changes_table(instance, compare_plans(instance, earlier, starts))
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    ) as book:
        bold, quoted = book.add_format({"bold": True}), book.add_format({"quote_prefix": True})
        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            for column, cells in enumerate(zip(*table, strict=True)):
                for row, value in enumerate(cells):
                    if not isinstance(value, str):
                        sheet.write(row, column, value)
                    elif value:
                        style = quoted if value.startswith(FORMULA_MARKS) else None
                        _write_text(sheet, row, column, value, style if row else bold)
                sheet.set_column(
                    column, column, min(max(len(str(one)) for one in cells) + 4, WIDEST_COLUMN)
                )
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table) - 1, len(table[0]) - 1)
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes a text between these two tags for its own markup.
    is_like_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, legible(text) + " " * is_like_markup, style)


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
