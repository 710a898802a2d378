"""Reads the sheet of settings: a key and its value in each row."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rte_maint.errors import InputError
from rte_maint.formats import dates, limits, values
from rte_maint.formats.calendar import PERIOD_WORDS, parse_calendar, period_unit
from rte_maint.formats.tables.cells import MERGED, Sheet, SheetRow
from rte_maint.formats.units import UNITS, WORKING_DAYS
from rte_maint.formats.workbook.account import NOT_READ, USED, Account
from rte_maint.formats.workbook.headings import hint, is_remark, meaning_of, unit_in
from rte_maint.formats.workbook.sheets import Record
from rte_maint.formats.working_days import read_holidays, read_weekdays
from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.working_days import WorkingDays

SETTINGS = {
    "periods": "(numberof|nombrede)?periode?s|horizon|t",
    "calendar": "calendar|calendrier",
    "quantile": "quantile|tau",
    "alpha": "alpha",
    "working days": f"{UNITS[WORKING_DAYS]}|work(ing)?week",
    "holidays": "(public|bank)?holidays?|(jours?)?feries?",
    "plan name": "planname|nomduplan",
    "grid": "(grid|network)(file|model)?|reseau",
    "profiles": "(load)?profile?s?(file)?",
    "tolerance": "tolerance(in)?(mw)?",
}
HEADER = {"value": "values?|valeurs?", "key": "settings?|keys?|param(eter|etre)s?|reglages?"}
OF_GRID = "grid", "profiles", "tolerance"
WEIGHTS = {"quantile": 0.95, "alpha": 0.5}


@dataclass(frozen=True)
class Settings:
    horizon: Horizon
    quantile: float
    alpha: float
    working_days: WorkingDays
    title: str
    on_working_days: list[str]
    """The places of the settings that bear only on work that is counted in working days."""
    of_grid: dict[str, Record]
    """The rows that are about a grid, which are read with it."""


def read_settings(sheet: Sheet, calendar: str | None, account: Account) -> Settings:
    """`calendar` takes the place of the workbook's own."""
    found: dict[str, list[Record]] = {}
    for meaning, record in _rows(sheet, account):
        if meaning in found and meaning != "holidays":
            raise InputError(f"{record.where('key')}: {meaning} is set twice")
        found.setdefault(meaning, []).append(record)
    if "periods" not in found:
        raise InputError(f"sheet {sheet.title!r} has no row 'periods'")
    one = {meaning: records[0] for meaning, records in found.items()}
    known = parse_calendar(calendar) if calendar else _calendar(one.get("calendar"))
    horizon = Horizon(_periods(one["periods"], known), known)
    weights = WEIGHTS | {key: _weight(key, one[key]) for key in WEIGHTS if key in one}
    working_days = _working_days(found, horizon)
    title = one["plan name"].text("value") if "plan name" in one else ""
    words = {
        "periods": str(horizon.num_periods),
        "calendar": _describe_calendar(horizon) + ", from --calendar" * bool(calendar),
        **{key: f"{value:g}" for key, value in weights.items()},
        "working days": working_days.describe(horizon),
        "holidays": _describe_holidays(working_days, horizon),
        "plan name": title,
    }
    for meaning in words:
        if meaning in one or meaning in (*WEIGHTS, "calendar"):
            is_default = meaning in WEIGHTS and meaning not in one
            account.note(sheet.title, meaning, USED, words[meaning] + ", by default" * is_default)
    places = [one[key].where("key") for key in ("working days", "holidays") if key in one]
    of_grid = {key: one[key] for key in OF_GRID if key in one}
    return Settings(
        horizon, weights["quantile"], weights["alpha"], working_days, title, places, of_grid
    )


@contextmanager
def located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _rows(sheet: Sheet, account: Account) -> Iterator[tuple[str, Record]]:
    cells = (cell for row in sheet.rows for cell in row.cells.items())
    headed = next((at for at, cell in cells if meaning_of(cell, HEADER) == "value"), None)
    for row in sheet.rows:
        keys = (at for at, cell in row.cells.items() if meaning_of(cell, SETTINGS))
        key = next(keys, next(iter(row.cells)))
        after = next((at for at in row.cells if at > key), key + 1)
        value = after if headed is None or headed == key else headed
        meaning = meaning_of(row.cells[key], SETTINGS)
        unit = meaning == "periods" and unit_in(row.text(key))
        record = Record(
            sheet,
            row,
            {"key": key, "value": value, "unit": value + 1},
            {value: unit} if unit else {},
        )
        if meaning is None:
            _skip(record, account)
            continue
        if "value" in record or meaning == "periods":
            yield meaning, record
        for at in (at for at, cell in row.cells.items() if at != value and at > key):
            if meaning == "holidays" and dates.readings(row.text(at)):
                yield meaning, Record(sheet, row, {"key": key, "value": at}, {})
            elif _is_figure(row, at):
                account.warnings.append(f"{record.where(at)} is not read: {meaning} has one value")


def _is_figure(row: SheetRow, column: int) -> bool:
    return not isinstance(row.cells[column], str) or bool(dates.readings(row.text(column)))


def _skip(record: Record, account: Account) -> None:
    """A row with no known key is a header, a title, a note, or a setting that we do not have."""
    row, key = record.row, record.row.text(record.columns["key"])
    if any(meaning_of(cell, HEADER) for cell in row.cells.values()):
        return
    account.note(record.sheet.title, f"row {row.number}, {key[:40]!r}", NOT_READ)
    remedy = hint(re.split("[:=]", key)[0], SETTINGS)
    has_value = sum(cell != MERGED for cell in row.cells.values()) > 1 or _is_figure(
        row, record.columns["key"]
    )
    if remedy or (has_value and not is_remark(key)):
        remedy = remedy or f"; the settings are {', '.join(SETTINGS)}"
        account.warnings.append(f"{record.where('key')}: {key!r} is not read{remedy}")


def _calendar(record: Record | None) -> Calendar | None:
    if record is None:
        return None
    units = "|".join(PERIOD_WORDS.values())
    text = re.sub(rf"[\s:,]+({units})s?$", r":\1", record.text("value"), flags=re.IGNORECASE)
    if "unit" in record and (
        unit := period_unit(record.row.text(record.columns["unit"]).removesuffix("s"))
    ):
        text += f":{unit}"
    with located(record.where("value")):
        return parse_calendar(text)


def _periods(record: Record, calendar: Calendar | None) -> int:
    length, where = record.length("value"), record.where("value")
    count = length.periods(calendar, where) if calendar else values.as_integer(length.amount, where)
    if not 1 <= count <= limits.PERIODS:
        raise values.wrong(count, f"1 to {limits.PERIODS} periods", where)
    return count


def _weight(key: str, record: Record) -> float:
    percent = re.fullmatch(r"(\d+([.,]\d+)?) ?%", record.text("value"))
    weight = float(percent[1].replace(",", ".")) / 100 if percent else record.number("value")
    if not (0 < weight <= 1 or (key, weight) == ("alpha", 0)):
        limit = "from 0" if key == "alpha" else "above 0"
        raise InputError(f"{record.where('value')}: {key} is {limit} and up to 1, not {weight:g}")
    return weight


def _working_days(found: dict[str, list[Record]], horizon: Horizon) -> WorkingDays:
    weekdays, closed = WorkingDays().weekdays, WorkingDays().holidays
    for record in found.get("working days", []):
        weekdays = read_weekdays(record.text("value"), record.where("value"))
    if horizon.calendar is not None:
        written = (
            (str(one.cell("value")), one.where("value")) for one in found.get("holidays", [])
        )
        closed = read_holidays(written, horizon)
    return WorkingDays(weekdays=weekdays, holidays=closed)


def _describe_calendar(horizon: Horizon) -> str:
    if (calendar := horizon.calendar) is None:
        return "none, so periods have no dates"
    unit, last = (
        "day" if calendar.period_days == 1 else "week",
        calendar.ends(horizon.num_periods - 1),
    )
    return f"a period is a {unit}, from {calendar.first_day} to {last}"


def _describe_holidays(working_days: WorkingDays, horizon: Horizon) -> str:
    if (calendar := horizon.calendar) is None:
        return "none, as there is no calendar"
    days = (
        day for day in working_days.holidays if 0 <= calendar.period_of(day) < horizon.num_periods
    )
    return ", ".join(map(str, sorted(days))) or "none within the calendar"
