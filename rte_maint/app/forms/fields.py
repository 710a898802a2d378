"""The kinds of field. Each turns what was typed into a value of the changes file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.units import Length
from rte_maint.year.calendar import Horizon
from rte_maint.year.year import Year


@dataclass(frozen=True)
class Field:
    """A line of text. `control` tells the template how to draw each kind."""

    key: str
    label: str
    hint: str = field(default="", kw_only=True)
    is_required: bool = field(default=False, kw_only=True)
    default: Any = field(default="", kw_only=True)
    control: ClassVar[str] = "text"

    def read(self, texts: Sequence[str], year: Year) -> Any:
        """None if nothing is typed. `year` has its changes."""
        text = " ".join(texts[0].split()) if texts else ""
        return self.value(text, year) if text else None

    def value(self, text: str, year: Year) -> Any:
        """A message begins with the label, as those of the readers begin with a place."""
        return text

    def error(self, words: str) -> InputError:
        return InputError(f"{self.label}: {words}")


class Job(Field):
    control = "job"

    def value(self, text: str, year: Year) -> Any:
        if (name := NameFinder(year.names).find(text, self.label)) in year.cancelled:
            raise self.error(f"{name} is cancelled")
        if name not in year.names:
            raise self.error(f"there is no job {name!r}{suggestion(name, year.names)}")
        return name


class Texts(Field):
    """As many lines as are wanted."""

    control = "texts"

    def read(self, texts: Sequence[str], year: Year) -> Any:
        return [Field.read(self, [text], year) for text in texts if text.strip()] or None


class Jobs(Texts, Job):
    control = "jobs"


@dataclass(frozen=True)
class Day(Field):
    """A date, or without a calendar a period's number."""

    may_be_outside: bool = False
    """Whether it may lie outside the calendar."""
    control = "day"

    def value(self, text: str, year: Year) -> Any:
        reader = DateReader(year.horizon, [])
        if year.calendar is None:
            period = values.as_integer(text, self.label, "a period's number")
            (reader.extent if self.may_be_outside else reader.first_period)(period, self.label)
            return period
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise self.error("this is not a whole date") from None
        if not self.may_be_outside:
            reader.first_period(day, self.label)
        return day


@dataclass(frozen=True)
class Number(Field):
    """Zero or more."""

    is_whole: bool = False
    control = "number"

    def value(self, text: str, year: Year) -> Any:
        number = values.as_typed_number(text, self.label)
        if number < 0 or (self.is_whole and number % 1):
            raise self.error(f"expected a {'whole ' * self.is_whole}number, zero or more")
        return number if number % 1 else int(number)


class Duration(Field):
    """A number of periods, or a length with its unit."""

    def value(self, text: str, year: Year) -> Any:
        if Length.read(text, self.label).amount < 0:
            raise self.error("expected zero or more")
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else text


@dataclass(frozen=True)
class Choice(Field):
    """One of `choices`, which has the words for each value."""

    choices: Mapping[str, str]
    control = "choice"

    def read(self, texts: Sequence[str], year: Year) -> Any:
        if texts and texts[0] and texts[0] not in self.choices:
            raise self.error("choose one from the list")
        return texts[0] if texts and texts[0] else None


class Flag(Field):
    control = "flag"

    def value(self, text: str, year: Year) -> Any:
        return True


class Workload(Field):
    """Rows of a resource and an amount."""

    control = "workload"

    def read(self, texts: Sequence[str], year: Year) -> Any:
        resource = Choice(self.key, self.label, dict.fromkeys(year.resources, ""))
        amounts: dict[str, float] = {}
        for chosen, typed in zip(texts[::2], texts[1::2], strict=False):
            name = resource.read([chosen], year)
            amount = Number(self.key, self.label).read([typed], year)
            if name is None and amount is not None:
                raise self.error(f"choose the resource of which it needs {amount}")
            if name in amounts:
                raise self.error(f"{name} is named twice")
            amounts |= {} if name is None else {name: 1 if amount is None else amount}
        return amounts or None


def written(horizon: Horizon, period: int, *, is_last: bool = False) -> date | int:
    """A period as the app writes it: by its first or last day, if there is a calendar."""
    if (calendar := horizon.calendar) is None:
        return int(period) + 1
    return calendar.ends(period) if is_last else calendar.begins(period)


def period_words(horizon: Horizon) -> str:
    if horizon.calendar is None:
        return "periods"
    return "days" if horizon.calendar.period_days == 1 else "weeks"
