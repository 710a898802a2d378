"""Reads the working days of a week, and holidays."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import dates, values
from rte_maint.year.calendar import Horizon

_THROUGH = r"\s*(?:\.\.|[\u2013\u2014]|\s(?:-|to|through|until|a|\u00e0|au)\s)\s*"
_CODE = re.compile(r"(?P<country>[A-Za-z ]{2,}?)(?:[-_/:](?P<part>\w[\w ]*))?")
LONGEST_CLOSURE = 366


def read_weekdays(text: str, where: str) -> frozenset[int]:
    """From `Mon-Fri`, `Mon-Thu, Sat`, `Sunday to Thursday`, or their number from Monday on."""
    if text.strip() in ("5", "6", "7"):
        return frozenset(range(int(text)))
    days = set[int]()
    words = re.sub(r"^(from|du) ", "", dates.unaccented(text).strip())
    for part in re.split(
        r"[,;/+&\s]+", re.sub(r" (and|et) ", ",", re.sub(rf"{_THROUGH}|\s*-\s*", "-", words))
    ):
        ends = [dates.weekday_of(word.rstrip(".")) for word in part.split("-")]
        if len(known := [one for one in ends if one is not None]) != len(ends) or len(ends) > 2:
            raise values.wrong(text, "days of the week, such as Mon-Fri", where)
        days |= {(known[0] + step) % 7 for step in range((known[-1] - known[0]) % 7 + 1)}
    return frozenset(days)


def read_holidays(written: Iterable[tuple[str, str]], horizon: Horizon) -> frozenset[date]:
    """From texts with their places. Each lists countries, dates or spans of dates."""
    assert horizon.calendar is not None
    # Work that began in the year before the calendar counts its working days too.
    years = range(
        horizon.calendar.first_day.year - 1, horizon.calendar.ends(horizon.num_periods - 1).year + 1
    )
    items = [(item, where) for text, where in written for item in _items(text)]
    order = dates.common_order(end for item, _ in items for end in re.split(_THROUGH, item))
    found = set[date]()
    for item, where in items:
        if not all(map(dates.readings, ends := re.split(_THROUGH, item))):
            found.update(_public_holidays(item, years, where))
            continue
        first, last = (
            dates.as_days(ends[0], where, order).first,
            dates.as_days(ends[-1], where, order).last,
        )
        if not 0 <= (length := (last - first).days) <= LONGEST_CLOSURE:
            raise values.wrong(item, "a first day, and then a last day within a year", where)
        found.update(first + timedelta(step) for step in range(length + 1))
    return frozenset(found)


def _items(text: str) -> Iterator[str]:
    """A date may have a comma of its own, as in `Jan 4, 2027`."""
    parts = [part.strip() for part in re.split(r"[,;\n]|\s(?:and|et|\+)\s", text) if part.strip()]
    while parts:
        count = next(
            (n for n in (3, 2) if len(parts) >= n and dates.readings(", ".join(parts[:n]))), 1
        )
        item, parts = ", ".join(parts[:count]), parts[count:]
        words = item.split()
        is_list = len(words) > 1 and all(dates.readings(word) for word in words[1:])
        yield from words if is_list and not dates.readings(item) else [item]


def _public_holidays(code: str, years: range, where: str) -> Iterable[date]:
    import holidays

    if not (match := _CODE.fullmatch(code)):
        raise values.wrong(code, "a country such as US or DE-BY, or a date with its year", where)
    country, part = match["country"], match["part"]
    country = country.upper() if len(country) <= 3 else country.title().replace(" ", "")
    try:
        whole = holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        raise InputError(
            f"{where}: the country {match['country']!r} is not known: "
            "give its ISO code, such as US or DE-BY"
        ) from None
    parts = {one.casefold(): one for one in (*whole.subdivisions, *whole.subdivisions_aliases)}
    if part is not None and part.casefold() not in parts:
        hint = (
            suggestion(part, parts.values())
            or f"; it has {', '.join(whole.subdivisions) or 'none'}"
        )
        raise InputError(f"{where}: {country} has no region {part!r}{hint}")
    return holidays.country_holidays(country, subdiv=part and parts[part.casefold()], years=years)
