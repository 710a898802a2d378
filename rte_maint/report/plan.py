"""A schedule as one row per intervention."""

import csv
import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.formats.calendar import Calendar
from rte_maint.formats.plan.table import BASELINE_COLUMNS, COLUMNS, DATE_COLUMNS
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.schedules import schedule_to_dict
from rte_maint.problem.wording import list_moves

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")  # noqa: RUF001


@dataclass(frozen=True)
class PlanRow:
    """Periods count from one."""

    name: str
    start: int
    end: int
    """The last period in which it runs."""
    duration: int
    mean_risk: float
    """Its part of the schedule's mean risk."""


def plan_rows(instance: Instance, starts: Ints) -> list[PlanRow]:
    """In order of start. Interventions without an allowed start are left out."""
    placed = np.flatnonzero((starts >= 0) & (starts < instance.num_starts))
    options = instance.options_of(starts)[placed]
    means = instance.option_mean[options] / instance.num_periods
    columns = placed, starts[placed], instance.option_duration[options], means
    rows = [
        PlanRow(instance.interventions[index], start + 1, start + duration, duration, mean)
        for index, start, duration, mean in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return sorted(rows, key=lambda row: (row.start, row.end))


def plan_moves(instance: Instance, starts: Ints) -> list[dict[str, Any]]:
    """Against the baseline, if there is one. Without a start, an intervention has not moved."""
    if (baseline := instance.terms.baseline) is None:
        return []
    return list_moves(instance, np.where(starts == UNSCHEDULED, starts, baseline), starts)


def plan_csv(instance: Instance, starts: Ints) -> bytes:
    """With a byte-order mark, by which spreadsheets know UTF-8."""
    baseline, calendar = instance.terms.baseline, Calendar.of(instance)
    before = None if baseline is None else schedule_to_dict(instance, baseline)
    columns = COLUMNS + DATE_COLUMNS * bool(calendar) + BASELINE_COLUMNS * (before is not None)
    text = io.StringIO()
    # Names are quoted, or a spreadsheet that splits at semicolons could find a formula in one.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(columns) + "\r\n")
    for row in plan_rows(instance, starts):
        cells = [as_text_cell(row.name), row.start, row.end, row.duration, round(row.mean_risk, 6)]
        if calendar:
            cells += calendar.begins(row.start - 1), calendar.ends(row.end - 1)
        if before is not None:
            cells.append(before.get(row.name, ""))
        writer.writerow(cells)
    return text.getvalue().encode("utf-8-sig")


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from reading a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_MARKS) else text
