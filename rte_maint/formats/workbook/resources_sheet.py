"""Reads the sheet of resources: a limit in each row. A later row overrides an earlier one."""

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.calendar import DateReader, safe_periods, whole_periods
from rte_maint.formats.tables.cells import Sheet
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.workbook.account import Account
from rte_maint.formats.workbook.headings import SPAN
from rte_maint.formats.workbook.settings_sheet import Settings
from rte_maint.formats.workbook.sheets import SheetTable

COLUMNS = {
    "name": "(resource|crew)?name|nom|ress?ource|crew|equipe",
    "max": "max(imum)?|capacity|capacite",
    "min": "min(imum)?",
    **SPAN,
}
NEEDED = [["name"], ["max"]]
WORDS = {
    "name": "the resource",
    "max": "its most workload in a period",
    "min": "its least workload in a period",
    "first": "the first period of that limit",
    "last": "the last period of that limit",
}


def read_resources(
    sheet: Sheet, settings: Settings, dates: DateReader, account: Account
) -> dict[str, Floats]:
    """By name: the minimums and the maximums, each for every period."""
    table, horizon = SheetTable(sheet, COLUMNS, NEEDED, account), settings.horizon
    table.note_used(WORDS)
    for column in table.other_columns():
        table.skip(column)
    found: dict[str, Floats] = {}
    for record in table.records:
        if not any(key in record for key in table.columns):
            continue
        name = NameFinder(list(found)).find(record.text("name"), record.where("name"))
        sides = found.setdefault(name, np.repeat([[0.0], [np.nan]], horizon.num_periods, axis=1))
        limits.require(len(found), limits.RESOURCES, "resources")
        days = record.stretch(dates)
        touched, whole = dates.periods_of(days), whole_periods(days, horizon, settings.working_days)
        for side, before in zip(("min", "max"), sides, strict=True):
            if side not in record and (side == "min" or "min" in record):
                continue
            amount = record.number(side)
            periods = safe_periods(
                touched, whole, amount > before if side == "max" else amount < before
            )
            before[periods] = amount
            account.warnings += [
                f"{sheet.place(record.row)} covers only a part of period "
                f"{horizon.name_period(period)}, so the {side} stays as it is there"
                for period in sorted({touched[0], touched[-1]})
                if period not in periods
            ]
    for name, (least, most) in found.items():
        for period in np.flatnonzero(np.isnan(most))[:1]:
            raise InputError(
                f"sheet {sheet.title!r}: {name} has no max in period {period + 1}: give it a first "
                "row with no first and no last"
            )
        for period in np.flatnonzero(least > most)[:1]:
            raise InputError(
                f"sheet {sheet.title!r}: resource {name!r}: min is above max in period {period + 1}"
            )
    return found
