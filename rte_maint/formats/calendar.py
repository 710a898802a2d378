"""Reads calendars, and the periods that dates stand for."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from rte_maint.basics.arrays import Bools
from rte_maint.errors import InputError, suggestion
from rte_maint.formats import dates, limits, values
from rte_maint.formats.dates import Days
from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.working_days import WorkingDays

PERIOD_DAYS = {"week": 7, "day": 1}
PERIOD_WORDS = {
    "week": "week|weekly|semaine|hebdomadaire",
    "day": "day|daily|jour|quotidien",
}
Written = tuple[object, str]
"""A value, and its place for messages."""


def period_unit(word: str) -> str | None:
    """`week` or `day`, from their English and French spellings."""
    word = word.strip().casefold()
    return next((unit for unit, words in PERIOD_WORDS.items() if re.fullmatch(words, word)), None)


def parse_calendar(text: str) -> Calendar:
    """From a text such as `2027-01-04:week`."""
    day, _, unit = text.rpartition(":")
    unit = period_unit(unit) or unit.strip()
    if not day or unit not in PERIOD_DAYS:
        raise InputError(
            f"calendar: expected a date and week or day, such as 2027-01-04:week, "
            f"found {text!r}{suggestion(unit, PERIOD_DAYS)}"
        )
    days = dates.as_days(day, "calendar", dates.common_order([day]))
    return Calendar(days.first, PERIOD_DAYS[unit])


class DateReader:
    """Reads the dates of one file. Any of its `texts` may tell whether day or month comes first."""

    def __init__(self, horizon: Horizon, texts: Iterable[str]) -> None:
        self.calendar, self.num_periods = horizon.calendar, horizon.num_periods
        self._order = dates.common_order(texts) if horizon.calendar else None

    def is_date(self, text: str) -> bool:
        """A number is a date only with a calendar, and if it is too large to be a period."""
        if values.NUMBER.fullmatch(text) and not (self.calendar and float(text) > limits.PERIODS):
            return False
        return dates.is_date(text)

    @property
    def period_days(self) -> int:
        """Without a calendar, each period counts as one day."""
        return self.calendar.period_days if self.calendar else 1

    def days(self, text: str, where: str) -> Days:
        """Those of them that are within the calendar."""
        calendar, days = self._calendar_for(text, where), self._any_days(text, where)
        first, last = calendar.first_day, calendar.ends(self.num_periods - 1)
        if days.last < first or days.first > last:
            raise InputError(
                f"{where}: {days.first} is outside the calendar, which runs from {first} to {last}"
            )
        return Days(max(days.first, first), min(days.last, last))

    def extent(self, value: object, where: str) -> range:
        """The days of a period, a date or a week, counted from the first. They may lie outside."""
        if (text := self._as_date(value)) is None:
            period = values.as_integer(value, where, "a number or a date")
            period = period if period > 0 else self._numbered(value, where)
            return range((period - 1) * self.period_days, period * self.period_days)
        origin, days = self._calendar_for(text, where).first_day, self._any_days(text, where)
        return range((days.first - origin).days, (days.last - origin).days + 1)

    def stretch(self, opening: Written | None, closing: Written | None) -> range:
        """The days from one to the other, cut to the horizon. One that misses it is refused."""
        first, stop = 0, self.num_periods * self.period_days
        if opening is not None and (first := max(0, self.extent(*opening).start)) >= stop:
            self.first_period(*opening)
        if closing is not None and (stop := min(stop, self.extent(*closing).stop)) <= 0:
            self.last_period(*closing)
        return range(first, stop)

    def periods_of(self, days: range) -> range:
        """The periods that hold one of the days."""
        return range(days.start // self.period_days, (days.stop - 1) // self.period_days + 1)

    def rounded_up(self, day: int) -> int:
        """The first period that begins on this day or later."""
        return -(-day // self.period_days)

    def _any_days(self, text: str, where: str) -> Days:
        if (week := dates.bare_week(text)) is not None:
            return self._week(self._calendar_for(text, where), week, where)
        return dates.as_days(text, where, self._order)

    def periods(self, text: str, where: str) -> range:
        """Those that hold one of its days."""
        return _periods(self._calendar_for(text, where), self.days(text, where))

    def first_period(self, value: object, where: str, *, is_rounded_up: bool = False) -> int:
        """From a number, a date or a week. Rounded up, it is the first that begins no earlier."""
        if (text := self._as_date(value)) is None:
            return self._numbered(value, where)
        calendar, day = self._calendar_for(text, where), self.days(text, where).first
        period = calendar.period_of(day)
        return period + (is_rounded_up and day > calendar.begins(period))

    def last_period(self, value: object, where: str) -> int:
        text = self._as_date(value)
        return self._numbered(value, where) if text is None else self.periods(text, where)[-1]

    def _as_date(self, value: object) -> str | None:
        is_text = isinstance(value, date | str | int | float) and self.is_date(str(value))
        return str(value) if is_text else None

    def _numbered(self, value: object, where: str) -> int:
        period, horizon = values.as_integer(value, where, "a number or a date"), self.num_periods
        if not 1 <= period <= horizon:
            raise InputError(
                f"{where}: there is no period {period}, as they run from 1 to {horizon}; "
                f"the nearest is {min(max(period, 1), horizon)}"
            )
        return period - 1

    def may_mean(self, text: str, where: str, period: int) -> bool:
        """In either order, if nothing else tells."""
        if dates.bare_week(text) is not None:
            return period in self.periods(text, where)
        calendar, found = self._calendar_for(text, where), dates.meanings(text, where, self._order)
        return any(period in _periods(calendar, days) for days in found)

    def _calendar_for(self, text: str, where: str) -> Calendar:
        if self.calendar is None:
            raise InputError(
                f"{where}: the date {text} needs a calendar, such as --calendar 2027-01-04:week"
            )
        return self.calendar

    def _week(self, calendar: Calendar, number: int, where: str) -> Days:
        """Without a year, it may be a week of any year, or a weekly calendar's period."""
        first, last = calendar.first_day, calendar.ends(self.num_periods - 1)
        weeks = []
        for year in range(first.year - 1, last.year + 2):
            with suppress(ValueError):
                weeks.append(Days.of_week(year, number))
        weeks = [week for week in weeks if week.last >= first and week.first <= last]
        choices = [week.first.strftime("%G-W%V") for week in weeks]
        if calendar.period_days == PERIOD_DAYS["week"] and 1 <= number <= self.num_periods:
            if (first + timedelta(3)).isocalendar().week == 1:
                return Days(calendar.begins(number - 1), calendar.ends(number - 1))
            choices.append(f"{number}, for the period")
        if not choices:
            raise InputError(f"{where}: there is no week {number} from {first} to {last}")
        if len(choices) > 1 or not weeks:
            raise InputError(f"{where}: week {number} is ambiguous: write {', or '.join(choices)}")
        return weeks[0]


def _periods(calendar: Calendar, days: Days) -> range:
    return range(calendar.period_of(days.first), calendar.period_of(days.last) + 1)


def whole_periods(days: range, horizon: Horizon, working_days: WorkingDays) -> range:
    """The periods whose working days all lie among `days`, of those that hold one of the days."""
    if horizon.calendar is None or horizon.calendar.period_days == 1:
        return days
    is_working, length = working_days.by_day(horizon), horizon.calendar.period_days
    (first, head), (last, tail) = divmod(days.start, length), divmod(days.stop - 1, length)
    return range(
        first + is_working[first, :head].any(), last + 1 - is_working[last, tail + 1 :].any()
    )


def safe_periods(periods: range, whole: range, is_looser: Bools) -> range:
    """Those for a new limit. One that it covers in part is left out where it would be looser."""
    first, last = periods[0], periods[-1]
    is_left_out = [period not in whole and bool(is_looser[period]) for period in (first, last)]
    return range(first + is_left_out[0], last + 1 - is_left_out[1])
