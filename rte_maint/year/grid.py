"""The grid that a year is planned against, and the rows of its profiles that each period has."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from rte_maint.basics.arrays import Ints, offsets, ranges
from rte_maint.year.calendar import Calendar

if TYPE_CHECKING:
    from rte_maint.grid.operation import Operation

SEASON_DAYS = 7
"""A period has the rows that lie this near to one of its days, by month and day."""
MOST_SCENARIOS = 600
YEAR_DAYS = 365
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
GOLDEN_SHARE = (5**0.5 - 1) / 2
"""Its multiples spread evenly over the fractions, in any run of days."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class YearGrid:
    """A period's scenarios are the rows of `operation` from `first_row` up to `end_row`."""

    operation: "Operation"
    first_row: Ints
    end_row: Ints
    tolerance: float
    """In MW: how much more mean risk outages may have together than apart."""
    assets: Mapping[str, tuple[int, ...]]
    """What each of the year's own interventions takes out, as places in `Network.assets`."""
    paths: tuple[str, ...] = ()
    """The files that it was read from."""


def seasonal_rows(
    times: np.ndarray, calendar: Calendar, num_periods: int
) -> tuple[Ints, Ints, Ints]:
    """Rows of the profiles, and the first and the end of each period's range among them.

    The rows are laid out day after day along the calendar, so periods that share some overlap.
    """
    periods = range(num_periods)
    firsts = _day_numbers([calendar.begins(period) for period in periods]) - SEASON_DAYS
    ends = _day_numbers([calendar.ends(period) for period in periods]) + SEASON_DAYS + 1
    days = _day_numbers(times) % YEAR_DAYS
    order = np.lexsort((times, times - times.astype("datetime64[D]"), days))
    counts = np.bincount(days, minlength=YEAR_DAYS)
    along = np.arange(firsts[0], ends[-1]) % YEAR_DAYS
    firsts, ends = firsts - firsts[0], ends - firsts[0]

    edges, crowding = offsets(counts[along]), np.full(len(along), MOST_SCENARIOS)
    for first, end in zip(firsts, ends, strict=True):
        crowding[first:end] = np.maximum(crowding[first:end], edges[end] - edges[first])
    # A day keeps evenly spaced times, from a phase that moves on from day to day.
    kept = counts[along] * MOST_SCENARIOS // crowding
    day = np.repeat(along, kept)
    steps = ranges(0 * kept, kept) + (day * GOLDEN_SHARE) % 1
    places = (steps * counts[day] / np.repeat(kept, kept)).astype(int)
    return order[offsets(counts)[day] + places], offsets(kept)[firsts], offsets(kept)[ends]


def _day_numbers(days: np.ndarray | list[date]) -> Ints:
    """As if no year were a leap year. 29 February counts as the 28th."""
    dates = np.asarray(days, dtype="datetime64[D]")
    months = dates.astype("datetime64[M]")
    years, month = np.divmod(months.astype(int), len(MONTH_DAYS))
    day = np.minimum((dates - months).astype(int), MONTH_DAYS[month] - 1)
    return years * YEAR_DAYS + offsets(MONTH_DAYS)[month] + day
