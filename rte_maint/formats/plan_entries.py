"""What a plan's entries mean for an instance: whose start each is, and in which period."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from rte_maint.errors import InputError
from rte_maint.formats import dates, limits, values
from rte_maint.formats.plan_table import PlanEntry
from rte_maint.problem.instance import Instance


class NameFinder:
    """Knows a name in any letter case, and behind the apostrophe that marks it as text."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = set(names)
        counts = Counter(map(_folded, names))
        self._by_fold = {_folded(name): name for name in names if counts[_folded(name)] == 1}

    def find(self, written: str) -> str:
        """The instance's spelling, or else the written one."""
        spellings = written, written.removeprefix("'")
        exact = [name for name in spellings if name in self._names]
        loose = [self._by_fold[key] for key in map(_folded, spellings) if key in self._by_fold]
        return (*exact, *loose, written)[0]


class StartReader:
    """Reads a start from a period, a date or both. One date may tell the order of all."""

    def __init__(self, instance: Instance, entries: Sequence[PlanEntry]) -> None:
        self._instance, self._calendar = instance, dates.Calendar.of(instance)
        texts = (text for entry in entries for text in (entry.start, entry.start_date))
        self._order = dates.common_order(texts) if self._calendar else None

    def read(self, entry: PlanEntry) -> int:
        """Counted from one."""
        if not entry.start:
            return self._from_date(entry.start_date, entry.where)
        start = self._from_start(entry.start, entry.where)
        if entry.start_date and self._calendar:
            days = dates.readings(entry.start_date)
            days = {self._order: days[self._order]} if self._order in days else days
            if start - 1 not in map(self._calendar.period_of, days.values()):
                dated = self._from_date(entry.start_date, entry.where)
                raise InputError(
                    f"{entry.where}: the date {entry.start_date} is in period {dated}, but the "
                    f"start is {self._instance.name_period(start - 1)}: correct or empty one"
                )
        return start

    def _from_start(self, text: str, where: str) -> int:
        number = re.sub(r",(0+)$", r".\1", text.removeprefix("'"))
        is_number = values.NUMBER.fullmatch(number)
        may_be_date = not is_number or (self._calendar and float(number) > limits.PERIODS)
        if may_be_date and dates.readings(text):
            return self._from_date(text, where)
        return values.as_integer(number, where)

    def _from_date(self, text: str, where: str) -> int:
        if self._calendar is None:
            raise dates.needs_calendar(text, where)
        day = dates.as_date(text, where, self._order)
        return self._calendar.period_within(day, self._instance.num_periods, where) + 1


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
