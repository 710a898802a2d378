"""The days on which crews work, and how long work takes that is counted in those."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.year.calendar import Horizon
from rte_maint.year.statements import Statement

WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


@dataclass(frozen=True, kw_only=True)
class WorkingDays(Statement):
    """By default they are Monday to Friday, with no holidays. Each method needs a calendar."""

    source: str = "the working days"
    weekdays: frozenset[int] = frozenset(range(5))
    holidays: frozenset[date] = frozenset()
    kind = "working days"
    noun = "days off"

    def describe(self, horizon: Horizon) -> str:
        return "crews work on " + ", ".join(WEEKDAYS[day] for day in sorted(self.weekdays))

    def by_day(self, horizon: Horizon) -> Bools:
        """(periods, days of a period): whether each day is a working day."""
        calendar = horizon.calendar
        assert calendar is not None
        count = horizon.num_periods * calendar.period_days
        weekdays = (calendar.first_day.weekday() + np.arange(count)) % len(WEEKDAYS)
        closed = [(day - calendar.first_day) // timedelta(1) for day in self.holidays]
        is_working = np.isin(weekdays, list(self.weekdays)) & ~np.isin(np.arange(count), closed)
        return is_working.reshape(horizon.num_periods, -1)

    def by_period(self, horizon: Horizon) -> Bools:
        """(periods,): whether it has a working day."""
        return np.asarray(self.by_day(horizon).any(axis=1))

    def last_days(self, horizon: Horizon, count: int) -> Ints:
        """For each start that ends within the horizon, the day on which `count` days are done.

        Days are counted from the calendar's first.
        """
        is_working = self.by_day(horizon)
        days = np.flatnonzero(is_working)
        lasts = (
            np.searchsorted(days, np.arange(0, is_working.size, is_working.shape[1])) + count - 1
        )
        return days[lasts[lasts < len(days)]]

    def durations(self, horizon: Horizon, count: int) -> Ints:
        """For each of those starts, the periods that the work takes, with the days off between."""
        assert horizon.calendar is not None
        lasts = self.last_days(horizon, count) // horizon.calendar.period_days
        return lasts - np.arange(len(lasts)) + 1
