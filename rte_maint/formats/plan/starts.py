"""In which period a plan's entry starts."""

import re

from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.plan.table import PlanEntry
from rte_maint.formats.tables.cells import MERGED, UNSAVED
from rte_maint.year.calendar import Horizon

_CURES = {UNSAVED: "open the workbook and save it again", MERGED: "unmerge them"}


def read_start(horizon: Horizon, reader: DateReader, entry: PlanEntry) -> int:
    """From a period, a date or both. Counted from one. A week means its first period."""
    where = entry.where
    for text in _CURES.keys() & {entry.start, entry.start_date}:
        raise InputError(f"{where}: the start is {text}: {_CURES[text]}")
    if not entry.start:
        return reader.periods(entry.start_date, where)[0] + 1
    text = re.sub(r"^(\d+),(0+)$", r"\1.\2", entry.start.removeprefix("'"))
    if entry.counts_weeks and reader.calendar and not reader.is_date(text):
        text = f"week {values.as_integer(text, where)}"
    if reader.is_date(text):
        start = reader.periods(text, where)[0] + 1
    else:
        start = values.as_integer(text, where, "a number or a date")
    if (
        entry.start_date
        and reader.calendar
        and not reader.may_mean(entry.start_date, where, start - 1)
    ):
        dated = reader.periods(entry.start_date, where)[0] + 1
        if not (reader.is_date(text) and dated - 1 in reader.periods(text, where)):
            raise InputError(
                f"{where}: the date {entry.start_date} is in period {dated}, but the "
                f"start is {horizon.name_period(start - 1)}: correct or empty one"
            )
        return dated
    return start
