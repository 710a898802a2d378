"""The times of a table's rows, by the clock on the wall, and the rows that seem to be missing."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError
from rte_maint.formats import dates

Place = Callable[[int], str]
"""Words for where a row is, from its position."""

HOUR, DAY = 60, 24 * 60
"""In minutes."""
CLOCK_CHANGE_MONTHS = {3, 4, 9, 10, 11}
CLOCK_CHANGE_HOURS = range(4)
_CLOCK = re.compile(
    r"(?P<day>.+?)(?:(?<=\d)t|,? +)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|h|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{1,2}[sde]?t)?(?:[+-]\d\d?(?::?\d\d)?)?"
)
_SERIAL = re.compile(r"(?P<day>\d{5})[.,](?P<fraction>\d+)")


def read_times(texts: Sequence[str], place: Place) -> np.ndarray:
    """As `datetime64[m]`. A time zone is ignored."""
    parts = [_day_and_minutes(text) for text in texts]
    first_rows: dict[str, int] = {}
    for row, (day, _) in enumerate(parts):
        first_rows.setdefault(day, row)
    order, days = dates.common_order(first_rows), {}
    for day, row in first_rows.items():
        found = dates.readings(day) if ":" not in day else []
        if not found or found[0].days.first != found[0].days.last:
            shown = repr(texts[row][: dates.LONGEST_TEXT]) if texts[row] else "nothing"
            raise InputError(
                f"{place(row)}: expected a time such as 2027-01-04 18:00, found {shown}"
            )
        days[day] = dates.as_days(day, place(row), order).first.toordinal()
    minutes = np.array([days[day] * DAY + minute for day, minute in parts])
    return np.datetime64("0000-12-31T00:00") + minutes.astype("timedelta64[m]")


def _day_and_minutes(text: str) -> tuple[str, int]:
    """A text with no time of day that makes sense is left whole."""
    text = text.strip().lower()
    if match := _SERIAL.fullmatch(text):
        return match["day"], round(float(f"0.{match['fraction']}") * DAY)
    if not (match := _CLOCK.fullmatch(text)):
        return text, 0
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    # Spreadsheets that add up fractions of a day write 17:59:59.999 for 18:00.
    seconds = float((match["second"] or "0").replace(",", "."))
    minutes = hour * HOUR + int(match["minute"] or 0) + (seconds >= 59)
    return (match["day"], minutes) if minutes <= DAY else (text, 0)


def check_times(times: np.ndarray, place: Place) -> list[str]:
    """Warnings about repeated and missing rows. A change of the clocks is neither."""
    minutes = times.astype(np.int64)
    distinct, firsts, inverse, counts = np.unique_all(minutes)
    warnings = []
    is_excused = _is_change_of_clocks(distinct, counts > 1) & (counts == 2)
    repeats = np.flatnonzero((firsts[inverse] != np.arange(len(times))) & ~is_excused[inverse])
    if len(repeats):
        row = int(repeats[0])
        warnings.append(
            f"{place(row)}: the time {_shown(minutes[row])} is repeated. Each row is a scenario "
            f"of its own, so {counted(len(repeats), 'repeat')} will give some times more weight"
        )
    if gaps := _gaps(distinct):
        warnings.append(f"rows are missing {listed(gaps)}")
    return warnings


def _as_time(minute: int) -> datetime:
    return np.datetime64(int(minute), "m").astype(datetime)


def _shown(minute: int) -> str:
    return _as_time(minute).isoformat(" ", "minutes")


def _runs(is_odd: Bools) -> list[tuple[int, int]]:
    """The first and the last place of each run of true values."""
    edges = np.flatnonzero(np.diff(is_odd, prepend=False, append=False))
    return [(first, end - 1) for first, end in edges.reshape(-1, 2).tolist()]


def _is_change_of_clocks(minutes: Ints, is_odd: Bools) -> Bools:
    """Which of the odd times are the only odd hour in the nights of their spring or autumn."""
    by_season = defaultdict(list)
    for first, last in _runs(is_odd):
        time = _as_time(minutes[first])
        is_short = minutes[last] - minutes[first] < HOUR
        if is_short and time.month in CLOCK_CHANGE_MONTHS and time.hour in CLOCK_CHANGE_HOURS:
            by_season[time.year, time.month > 6].append(slice(first, last + 1))
    is_change = np.zeros(len(minutes), dtype=bool)
    for run, *others in by_season.values():
        is_change[run] = not others
    return is_change


def _gaps(minutes: Ints) -> list[str]:
    """Words for each run of the times that the table's own pattern has, and the table lacks."""
    expected = _pattern(minutes)
    is_missing = ~np.isin(expected, minutes)
    is_missing &= ~_is_change_of_clocks(expected, is_missing)
    return [
        f"at {_shown(expected[first])}"
        if first == last
        else f"from {_shown(expected[first])} to {_shown(expected[last])}"
        for first, last in _runs(is_missing)
    ]


def _pattern(minutes: Ints) -> Ints:
    """The times that a full table would have, in each of its years. With no pattern, none.

    The pattern is one step from row to row, or else the same hours on days a step apart.
    """
    if len(minutes) < 3:
        return minutes[:0]
    years = minutes.astype("datetime64[m]").astype("datetime64[Y]").astype(np.int64)
    # Scenarios may come from any years, so a year that is wholly absent is no gap.
    runs = np.split(minutes, np.flatnonzero(np.diff(years) > 1) + 1)
    if len(runs) > 1:
        return np.concatenate([_pattern(run) for run in runs])
    if (step := _usual_step(minutes, 0.9)) and DAY % step:
        return _filled(minutes, step)
    days = np.unique(minutes // DAY)
    if len(days) < 3 and step:
        return _filled(minutes, step)
    if not (day_step := _usual_step(days, 0.5)):
        return minutes[:0]
    expected = np.union1d(_lacking(minutes, _filled(days, day_step)), minutes)
    weekdays = np.unique(days % 7) if len(days) > 14 else np.arange(7)
    is_inside = (minutes[0] <= expected) & (expected <= minutes[-1])
    return expected[is_inside & np.isin(expected // DAY % 7, weekdays) & ~_is_leap_day(expected)]


def _lacking(minutes: Ints, all_days: Ints) -> Ints:
    """The usual times of the days that have too few rows."""
    days, rows_of_day = np.unique(minutes // DAY, return_counts=True)
    clocks, counts = np.unique(minutes % DAY, return_counts=True)
    usual = clocks[counts > 0.75 * len(days)]
    # Hours that were fixed in universal time move on the wall. Then only whole days are missed.
    if not len(usual):
        absent = np.setdiff1d(all_days, days)
        earlier = days[np.searchsorted(days, absent) - 1]
        bounds = np.searchsorted(minutes, np.column_stack([earlier, earlier + 1]) * DAY)
        copies = [
            minutes[first:end] + shift
            for (first, end), shift in zip(bounds, (absent - earlier) * DAY, strict=True)
        ]
        return np.concatenate([minutes[:0], *copies])
    short = np.setdiff1d(all_days, days[rows_of_day >= len(usual)])
    return (short[:, None] * DAY + usual).ravel()


def _usual_step(values: Ints, least_share: float) -> int:
    """The step that more than this share of the neighbours have, or zero."""
    steps, counts = np.unique(np.diff(values), return_counts=True)
    is_usual = len(steps) and counts.max() > least_share * counts.sum()
    return int(steps[counts.argmax()]) if is_usual else 0


def _filled(values: Ints, step: int) -> Ints:
    """With the values that fit between neighbours that are at least two steps apart."""
    wide = np.flatnonzero(np.diff(values) >= 2 * step)
    between = [np.arange(values[at] + step, values[at + 1] - step + 1, step) for at in wide]
    return np.sort(np.concatenate([values, *between]))


def _is_leap_day(minutes: Ints) -> np.ndarray:
    """Many tables leave it out, so that all years have one length."""
    days = minutes.astype("datetime64[m]").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return (months.astype(np.int64) % 12 == 1) & ((days - months).astype(np.int64) == 28)
