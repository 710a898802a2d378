"""A request as planners keep it: how long it takes, and between which days."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.formats import values
from rte_maint.formats.units import UNIT_DAYS, WORKING_DAYS, Length
from rte_maint.year.calendar import Horizon
from rte_maint.year.working_days import WorkingDays


@dataclass(frozen=True, eq=False)
class Timing:
    """How one request runs, for each start that ends within the horizon."""

    durations: Ints
    last_days: Ints
    """The day on which its work is done, counted from the calendar's first. Without a calendar,
    each period counts as one day."""
    working_days: int | None = None

    @classmethod
    def of(cls, length: Length, horizon: Horizon, week: WorkingDays, where: str) -> "Timing":
        calendar, num_periods = horizon.calendar, horizon.num_periods
        if length.unit == WORKING_DAYS and calendar is not None:
            count = math.ceil(length.amount)
            if count < 1 or not len(last_days := week.last_days(horizon, count)):
                most = int(week.by_day(horizon).sum())
                raise values.wrong(
                    length.amount, f"up to the calendar's {most} working days", where
                )
            return cls(week.durations(horizon, count), last_days, count)
        if not 1 <= (duration := length.periods(calendar, where)) <= num_periods:
            raise values.wrong(duration, f"1 to {num_periods} periods", where)
        period_days = calendar.period_days if calendar else 1
        days = math.ceil(round(length.amount * UNIT_DAYS.get(length.unit, period_days), 9))
        starts = np.arange(num_periods - duration + 1)
        return cls(np.full(len(starts), duration), starts * period_days + days - 1)

    def last_start_by(self, day: int) -> int:
        """The last start that is done by the end of this day, or -1 if none is."""
        return int(np.count_nonzero(self.last_days <= day)) - 1
