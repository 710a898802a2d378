"""Lengths of time with a unit, such as `10 working days`, and the periods that they come to."""

import math
import re
from dataclasses import dataclass

from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.dates import unaccented
from rte_maint.year.calendar import Calendar

PERIODS, WORKING_DAYS = "periods", "working days"
UNITS = {
    WORKING_DAYS: "(work(ing)?|business|week)days?|wd|"
    "jours?(ouvres?|ouvrables?|travailles?|detravail)|jo",
    "days": "(calendar|elapsed)?days?|d|jours?(calendaires?)?|j",
    "weeks": "(calendar)?weeks?|wks?|w|semaines?|sem",
    "hours": "hours?|hrs?|h|heures?",
    PERIODS: "periode?s?",
}
"""For each unit, a pattern for its letters."""
VAGUE_UNITS = (
    "months?|mois|years?|ans|shifts?|nights?|minutes?|quarters?|"
    "(work(ing)?|man|person)(hours?|weeks?)|(man|person)days?"
)
"""Those whose length in days is not known."""
UNIT_DAYS = {"days": 1, "weeks": 7, "hours": 1 / 24}
_WITH_UNIT = re.compile(r"(?P<amount>[-+]?\d[\d.,]*) ?(?P<unit>[^\W\d].*)")


def unit_of(words: str) -> str | None:
    letters = re.sub(r"[\W_]", "", unaccented(words))
    return next((unit for unit, pattern in UNITS.items() if re.fullmatch(pattern, letters)), None)


@dataclass(frozen=True)
class Length:
    """A length of time as it was written."""

    amount: float
    unit: str

    @classmethod
    def read(cls, value: object, where: str, unit: str = PERIODS) -> "Length":
        """A unit that the value has goes before the one that is given."""
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(" ".join(value.split()))):
            if (own := unit_of(match["unit"])) is None and not values.NUMBER.fullmatch(value):
                raise values.wrong(
                    value, f"a number, or one with a unit of {', '.join(UNITS)}", where
                )
            if own is not None:
                value, unit = match["amount"], own
        return cls(values.as_typed_number(value, where), unit)

    def __str__(self) -> str:
        return f"{self.amount:g} {self.unit.removesuffix('s' * (self.amount == 1))}"

    def is_converted(self, calendar: Calendar | None) -> bool:
        """Whether its amount is no number of periods as it stands."""
        if self.unit == PERIODS or calendar is None:
            return False
        return UNIT_DAYS.get(self.unit) != calendar.period_days or self.amount % 1 != 0

    def periods(self, calendar: Calendar | None, where: str, *, is_rounded_up: bool = True) -> int:
        if self.unit == PERIODS:
            return values.as_integer(self.amount, where)
        if calendar is None:
            raise InputError(f"{where}: {self.unit} need a calendar, such as 2027-01-04:day")
        if self.unit == WORKING_DAYS:
            raise InputError(f"{where}: only a duration can be in working days: give days or weeks")
        exact = round(self.amount * UNIT_DAYS[self.unit] / calendar.period_days, 9)
        return math.ceil(exact) if is_rounded_up else math.floor(exact)
