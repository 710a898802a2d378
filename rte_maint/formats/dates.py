"""Dates in their usual spellings, and the calendar that ties them to periods."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from rte_maint.errors import InputError, suggestion
from rte_maint.problem.instance import Instance

PERIOD_DAYS = {"week": 7, "day": 1}
DAY_FIRST, MONTH_FIRST, PLAIN = "day first", "month first", "plain"
"""The orders in which a date may be read. A plain one has no other reading."""
SPREADSHEET_EPOCH = date(1899, 12, 30)
CENTURY = 2000
_ENGLISH = "january february march april may june july august september october november december"
_FRENCH = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
_MONTHS = list(zip(_ENGLISH.split(), _FRENCH.split(), strict=True))
_TIME = re.compile(r"[t\s,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|(lun|mar|mercre|jeu|vendre|same)di|dimanche)\b"
)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")


@dataclass(frozen=True)
class Calendar:
    first_day: date
    period_days: int

    @classmethod
    def parse(cls, text: str) -> "Calendar":
        """From `2027-01-04:week`."""
        day, _, unit = text.rpartition(":")
        unit = unit.strip().casefold()
        if not day or unit not in PERIOD_DAYS:
            raise InputError(
                f"calendar: expected a date and week or day, such as 2027-01-04:week, "
                f"found {text!r}{suggestion(unit, PERIOD_DAYS)}"
            )
        return cls(as_date(day, "calendar"), PERIOD_DAYS[unit])

    @classmethod
    def of(cls, instance: Instance) -> "Calendar | None":
        """The calendar behind the instance's labels. A lone period is taken as a week."""
        days = [date.fromisoformat(label) for label in instance.period_labels[:2]]
        if not days:
            return None
        return cls(days[0], (days[-1] - days[0]).days or PERIOD_DAYS["week"])

    def labels(self, num_periods: int) -> tuple[str, ...]:
        try:
            self.begins(num_periods)
        except OverflowError:
            raise InputError(f"calendar: the periods run past the year {date.max.year}") from None
        return tuple(self.begins(period).isoformat() for period in range(num_periods))

    def begins(self, period: int) -> date:
        return self.first_day + timedelta(period * self.period_days)

    def ends(self, period: int) -> date:
        return self.begins(period + 1) - timedelta(1)

    def period_of(self, day: date) -> int:
        """Counted from zero. It may lie outside the horizon."""
        return (day - self.first_day).days // self.period_days

    def period_within(self, day: date, num_periods: int, where: str) -> int:
        if not 0 <= (period := self.period_of(day)) < num_periods:
            raise InputError(
                f"{where}: {day} is outside the calendar, which runs from {self.first_day} "
                f"to {self.ends(num_periods - 1)}"
            )
        return period


def readings(text: str) -> dict[str, date]:
    """The dates that a text may mean, by the order in which it is read."""
    text = _TIME.sub("", text.strip().casefold())
    if re.fullmatch(r"\d{5}", text):
        return {PLAIN: SPREADSHEET_EPOCH + timedelta(int(text))}
    with suppress(ValueError):
        return {PLAIN: date.fromisoformat(text.upper())}
    parts = re.findall(r"[0-9]+|[^\W\d]+", _ORDINAL.sub("", _WEEKDAY.sub("", text)))
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if first.isalpha():
        orders = {PLAIN: (third, first, second)}
    elif len(first) == 4:
        orders = {PLAIN: (first, second, third)}
    elif second.isalpha() or "." in text:  # No country writes the month first with dots.
        orders = {PLAIN: (third, second, first)}
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            found[order] = date(int(year) + CENTURY * (len(year) == 2), _month(month), int(day))
    return found


def common_order(texts: Iterable[str]) -> str | None:
    """The order that some of these dates need, such as 25/01/2027, unless others need another."""
    needed = {order for found in map(readings, texts) if len(found) == 1 for order in found}
    needed.discard(PLAIN)
    return needed.pop() if len(needed) == 1 else None


def as_date(text: str, where: str, order: str | None = None) -> date:
    found = readings(text)
    if order in found:
        return found[order]
    days = sorted(set(found.values()))
    if not days:
        raise InputError(f"{where}: expected a date such as 2027-01-04, found {text!r}")
    if len(days) > 1:
        raise InputError(
            f"{where}: {text!r} is ambiguous, as day or month may come first: "
            f"write {days[0]} or {days[1]}"
        )
    return days[0]


def needs_calendar(text: str, where: str) -> InputError:
    return InputError(
        f"{where}: the date {text} needs a calendar, such as --calendar 2027-01-04:week"
    )


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    numbers = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names)
    ]
    if len(numbers) != 1:
        raise ValueError(word)
    return numbers[0]
