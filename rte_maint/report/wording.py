"""Dates and figures as the pages spell them. `scripts/words.js` spells its own alike."""

import re
from datetime import date

from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.year import Year

MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
DIGITS, CHANGE_DIGITS = 4, 2
_PERIOD = r"(-?\d+) \((\d{4}-\d\d-\d\d)\)"
_NAMED_PERIODS = re.compile(rf"(?<!\w)(in |at )?(?:periods? )?{_PERIOD}(?: to {_PERIOD})?")
"""What `Horizon.name_period` and `name_periods` write, with the preposition before it."""
_LENGTH = re.compile(r"(?<=\d )(free )?period(?=s?\b)")
_SOURCES = {re.compile(r"\bnow = \d+"): "today's date", re.compile(r"\bnotice = \d+"): "the notice"}


def day_name(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def start_name(horizon: Horizon, period: int) -> str:
    """For a table or a heading."""
    return day_name(horizon.calendar.begins(period)) if horizon.calendar else f"period {period + 1}"


def in_dates(sentence: str, horizon: Horizon) -> str:
    """A message of the commands, with dates, days and weeks where it counts in periods."""
    for pattern, words in _SOURCES.items():
        sentence = pattern.sub(words, sentence)
    if (calendar := horizon.calendar) is None:
        return sentence
    sentence = _LENGTH.sub(r"\1day" if calendar.period_days == 1 else r"\1week", sentence)
    return _NAMED_PERIODS.sub(lambda match: _dated(match, calendar), sentence)


def as_line(sentence: str, year: Year) -> str:
    """With dates, and with a capital unless it begins with one of the planner's names."""
    sentence = in_dates(sentence, year.horizon)
    names = (*year.work.names, *year.new, *year.resources)
    return (
        sentence
        if sentence.startswith(tuple(f"{one} " for one in names))
        else sentence_case(sentence)
    )


def _dated(match: re.Match[str], calendar: Calendar) -> str:
    preposition, first, first_day, last, last_day = match.groups()
    for number, day in ((first, first_day), (last, last_day)):
        if number and calendar.period_of(_as_day(day)) != int(number) - 1:
            return match[0]  # It is a part of a name, or of another calendar.
    opening = day_name(calendar.begins(int(first) - 1))
    if last:
        span = span_name(Horizon(0, calendar), int(first) - 1, int(last) - 1)
        return "from " * bool(preposition) + span
    if calendar.period_days == 1:
        return "on " * bool(preposition) + opening
    return f"{'in ' * bool(preposition)}the week of {opening}"


def _as_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return date.min


def span_name(horizon: Horizon, first: int, last: int) -> str:
    """From the first day of one period to the last day of another."""
    if (calendar := horizon.calendar) is None:
        return horizon.name_periods(first, last)
    opening, closing = calendar.begins(first), calendar.ends(last)
    if opening == closing:
        return day_name(opening)
    return f"{day_name(opening).removesuffix(f' {closing.year}')} to {day_name(closing)}"


def figure(value: float, digits: int = DIGITS) -> str:
    """That many significant digits, or all that stand before the point."""
    if abs(value) >= 10 ** (digits - 1):
        return format(value, ",.0f")
    return format(value, f".{digits}g") if value else "0"


def signed(change: float) -> str:
    return "+" * bool(change > 0) + figure(change, CHANGE_DIGITS)


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]
