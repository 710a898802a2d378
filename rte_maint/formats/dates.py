"""Dates and weeks in their usual English and French spellings.

A text is a date only if all of it is understood. The general parsers guess, so these are our own.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from rte_maint.errors import InputError

DAY_FIRST, MONTH_FIRST, PLAIN = "day first", "month first", "plain"
"""The orders in which a date may be read. A plain one has no other reading."""
SPREADSHEET_EPOCH = date(1899, 12, 30)
CENTURY = 2000
LONGEST_TEXT = 80

_MONTHS = [
    *enumerate(["january", "february", "march", "april", "may", "june", "july", "august"], 1),
    *enumerate(["september", "october", "november", "december"], 9),
    *enumerate(["janvier", "fevrier", "mars", "avril", "mai", "juin", "juillet", "aout"], 1),
    *enumerate(["septembre", "octobre", "novembre", "decembre"], 9),
]
_WEEKDAYS = [
    *enumerate(["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]),
    *enumerate(["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"]),
    (2, "weds"),
]
_HOUR, _SIXTY = r"(?:[01]?\d|2[0-3])", r"[0-5]\d"
_TIME = re.compile(
    rf"(?:(?<=\d)t|,? (?:at |a )?|,){_HOUR}"
    rf"(?::{_SIXTY}(?::{_SIXTY}(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?| ?h(?: ?{_SIXTY})?)"
    r" ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY_BEFORE = re.compile(r"(?:le )?(?P<word>[a-z]+)\.?,? ?(?P<rest>.+)")
_WEEKDAY_AFTER = re.compile(r"(?P<rest>.+?),? \(?(?P<word>[a-z]+)\.?\)?")

_GAP = r"(?: ?[-/.,_] ?| )"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_MONTH, _YEAR = r"(?P<month>[a-z]+)\.?", r"(?P<year>\d{4}|'?\d\d)"
_WEEK = rf"(?:w|wk|cw|week|s|sem|semaine)\.?{_GAP}?(?:n[o°] ?)?(?P<week>\d\d?)"
_BARE_WEEK = re.compile(_WEEK)
_WEEK_FORMS = [
    re.compile(rf"(?P<year>\d{{4}}|\d\d){_GAP}?{_WEEK}(?:(?:-|(?<=w\d\d))(?P<weekday>[1-7]))?"),
    re.compile(rf"{_WEEK}(?:{_GAP}| of | de ){_YEAR}"),
]
_DAY_FORMS = [
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d\d?|[a-z]+)\.?{_GAP}{_DAY}\.?"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"(?:le |the )?{_DAY}(?: of |{_GAP})?{_MONTH}{_GAP}?{_YEAR}"),
    re.compile(rf"{_MONTH}{_GAP}?{_DAY}{_GAP}{_YEAR}"),
    # No country writes the month first with dots.
    re.compile(rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}\.?"),
]
_EITHER_ORDER = re.compile(rf"(?:le )?(\d\d?)( ?[-/_] ?| )(\d\d?)\2{_YEAR}")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d*)?")


@dataclass(frozen=True, order=True)
class Days:
    """One day, or the seven of a week."""

    first: date
    last: date

    @classmethod
    def of_week(cls, year: int, week: int) -> "Days":
        return cls(date.fromisocalendar(year, week, 1), date.fromisocalendar(year, week, 7))


@dataclass(frozen=True)
class Reading:
    """One way to understand a date."""

    order: str
    days: Days
    has_wrong_weekday: bool = False


def readings(text: str) -> list[Reading]:
    """What a text may mean. None, if it is no date."""
    if len(text) > LONGEST_TEXT:
        return []
    text = _TIME.sub("", _plain(text))
    found = [Reading(order, days) for order, days in _bare_readings(text)]
    for pattern in () if found else (_WEEKDAY_BEFORE, _WEEKDAY_AFTER):
        if (match := pattern.fullmatch(text)) and (weekdays := _named(match["word"], _WEEKDAYS)):
            found += [
                Reading(order, days, days.first.weekday() not in weekdays)
                for order, days in _bare_readings(match["rest"])
                if days.first == days.last
            ]
    return found


def bare_week(text: str) -> int | None:
    """The number of a week that is written without its year."""
    match = _BARE_WEEK.fullmatch(_plain(text[:LONGEST_TEXT]))
    return int(match["week"]) if match else None


def weekday_of(word: str) -> int | None:
    """From zero for Monday. The word is in lower case."""
    return next(iter(_named(word, _WEEKDAYS)), None)


def is_date(text: str) -> bool:
    return bool(readings(text)) or bare_week(text) is not None


def common_order(texts: Iterable[str]) -> str | None:
    """The order that some of these dates need, such as 25/01/2027, unless others need another."""
    needed = set()
    for text in set(texts):
        fitting = [one.order for one in readings(text) if not one.has_wrong_weekday]
        needed |= set(fitting) - {PLAIN} if len(fitting) == 1 else set()
    return needed.pop() if len(needed) == 1 else None


def meanings(text: str, where: str, order: str | None) -> list[Days]:
    """One, or two if neither the text nor `order` says whether day or month comes first."""
    found = readings(text)
    if not found:
        raise InputError(
            f"{where}: expected a date such as 2027-01-04, found {text[:LONGEST_TEXT]!r}"
        )
    found = [one for one in found if one.order == order] or found
    if all(one.has_wrong_weekday for one in found):
        days = sorted({one.days.first for one in found})
        facts = " and ".join(f"{day} is a {_WEEKDAYS[day.weekday()][1].title()}" for day in days)
        raise InputError(f"{where}: the weekday of {text!r} is wrong, as {facts}")
    return sorted({one.days for one in found})


def as_days(text: str, where: str, order: str | None = None) -> Days:
    days, *others = meanings(text, where, order)
    if others:
        raise InputError(
            f"{where}: {text!r} is ambiguous, as day or month may come first: "
            f"write {days.first} or {others[0].first}"
        )
    return days


def unaccented(text: str) -> str:
    """In lower case."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(one for one in letters if not unicodedata.combining(one))


def _plain(text: str) -> str:
    words = unaccented(text).removeprefix("'").split()
    return re.sub("[\u2010-\u2015\u2212]", "-", " ".join(words))


def _bare_readings(text: str) -> Iterator[tuple[str, Days]]:
    """Of a text with no weekday and no time."""
    if match := _SERIAL.fullmatch(text):
        day = SPREADSHEET_EPOCH + timedelta(int(match[1]))
        yield PLAIN, Days(day, day)
    for match in filter(None, (form.fullmatch(text) for form in _WEEK_FORMS)):
        with suppress(ValueError):
            week = Days.of_week(_year(match["year"]), int(match["week"]))
            if weekday := match.groupdict().get("weekday"):
                day = week.first + timedelta(int(weekday) - 1)
                week = Days(day, day)
            yield PLAIN, week
    matches = filter(None, (form.fullmatch(text) for form in _DAY_FORMS))
    fields = [(PLAIN, match["year"], match["month"], match["day"]) for match in matches]
    if match := _EITHER_ORDER.fullmatch(text):
        first, _, second, year = match.groups()
        fields += [(DAY_FIRST, year, second, first), (MONTH_FIRST, year, first, second)]
    for order, year, month, number in fields:
        with suppress(ValueError):
            [month_number] = [int(month)] if month.isdigit() else _named(month, _MONTHS)
            day = date(_year(year), month_number, int(number))
            yield order, Days(day, day)


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else CENTURY + int(text[-2:])


def _named(word: str, names: list[tuple[int, str]]) -> set[int]:
    """A name may be cut short, down to three letters."""
    return {number for number, name in names if len(word) >= 3 and name.startswith(word)}
