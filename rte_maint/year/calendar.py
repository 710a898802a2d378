"""The periods of a year, and the dates on which they fall."""

from dataclasses import dataclass
from datetime import date, timedelta

from rte_maint.errors import InputError


@dataclass(frozen=True)
class Calendar:
    """Periods of equal length."""

    first_day: date
    period_days: int

    def begins(self, period: int) -> date:
        return self.first_day + timedelta(int(period) * self.period_days)

    def ends(self, period: int) -> date:
        return self.begins(period + 1) - timedelta(1)

    def period_of(self, day: date) -> int:
        """The period that holds the day. It may lie outside the horizon."""
        return (day - self.first_day).days // self.period_days


@dataclass(frozen=True)
class Horizon:
    """The periods to plan, with their calendar if it is known."""

    num_periods: int
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        try:
            if self.calendar:
                self.calendar.begins(self.num_periods)
        except OverflowError:
            raise InputError(f"calendar: the periods run past the year {date.max.year}") from None

    @property
    def first_days(self) -> tuple[str, ...]:
        """The date on which each period begins. It is empty without a calendar."""
        if self.calendar is None:
            return ()
        return tuple(str(self.calendar.begins(period)) for period in range(self.num_periods))

    def name_period(self, period: int) -> str:
        """A period as messages give it: its number from one, and its date if that is known."""
        if self.calendar and 0 <= period < self.num_periods:
            return f"{period + 1} ({self.calendar.begins(period)})"
        return str(period + 1)

    def name_any_period(self, period: int) -> str:
        """As `name_period`, but with the date of a period outside the horizon too."""
        return (
            f"{period + 1} ({self.calendar.begins(period)})" if self.calendar else str(period + 1)
        )

    def name_periods(self, first: int, last: int) -> str:
        if first >= last:
            return f"period {self.name_period(first)}"
        return f"periods {self.name_period(first)} to {self.name_period(last)}"
