from datetime import date

import pytest

from rte_maint.report.wording import figure, in_dates
from rte_maint.year.calendar import Calendar, Horizon

DAYS, WEEKS = (Horizon(50, Calendar(date(2027, 1, 4), length)) for length in (1, 7))


def test_periods_become_dates():
    assert in_dates(f"A starts at {DAYS.name_period(1)}", DAYS) == "A starts on 5 Jan 2027"
    assert in_dates(f"in {WEEKS.name_periods(1, 1)}", WEEKS) == "in the week of 11 Jan 2027"
    assert in_dates(f"in {WEEKS.name_periods(0, 1)}", WEEKS) == "from 4 Jan to 17 Jan 2027"
    assert in_dates(f"until period {DAYS.name_any_period(-2)}", DAYS) == "until 2 Jan 2027"


@pytest.mark.parametrize("text", ["Line 3 (2027-04-19)", "Line 3 (2027-99-99)", "in period 3"])
def test_a_name_that_looks_like_a_period_stays(text):
    assert in_dates(text, DAYS) == text


def test_figures_have_four_digits():
    values = 4621.156, 182.664, 0.25, 2e-5, -0.0
    assert list(map(figure, values)) == ["4,621", "182.7", "0.25", "2e-05", "0"]
