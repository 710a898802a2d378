import re
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import InputError, evaluate, replan
from rte_maint.formats import dates
from tests.formats.conftest import WEEKS, year

MONTHS = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
DAYS = "lundi mardi mercredi jeudi vendredi samedi dimanche"
SPELLINGS = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d-%b-%y", "%d%b%Y", "%G-W%V-%u"),
            *("%B %d, %Y 8:00 AM", "%A, %d %B %Y", "%a. %b %d %Y", "%Y-%m-%dT08:30:00Z"),
        )
    ),
    lambda day: (
        f"{DAYS.split()[day.weekday()]} {day.day} {MONTHS.split()[day.month - 1]} {day.year}"
    ),
    lambda day: f"{DAYS.split()[day.weekday()][:3]}. {day:%d.%m.%y} 8h30",
    lambda day: f"{day.day} {dates.unaccented(MONTHS.split()[day.month - 1])} {day.year}",
    lambda day: f"{(day - date(1899, 12, 30)).days}.25",
]
WEEK_SPELLINGS = "%G-W%V", "%G-S%V", "S%V %G", "semaine %V de %G", "Week %V, %G", "%gW%V"
days = st.dates(date(2027, 1, 4), date(2027, 12, 31))


@settings(max_examples=60)
@given(st.lists(days, min_size=3, max_size=3), st.sampled_from([*SPELLINGS, *WEEK_SPELLINGS]))
def test_a_plan_in_any_spelling_reads_back(plan, spelling):
    written = [
        day.strftime(spelling) if isinstance(spelling, str) else spelling(day) for day in plan
    ]
    baseline = dict(zip(("Line", "Pylon", "Cable"), written, strict=True))
    read = replan(year(), baseline=baseline, calendar=WEEKS).problem.baseline
    assert read.tolist() == [(day - date(2027, 1, 4)).days // 7 for day in plan]


@settings(max_examples=1500)
@given(days, st.sampled_from(SPELLINGS), st.integers(0, 9), st.data())
def test_a_date_with_one_word_changed_is_never_another_date(day, spell, place, data):
    """Unless the new word is a month or a week's mark, which spells another date."""
    odd = "marche", "maybe", "junk", "d", "f", "se", "q", "trimestre", "ju", "jui", "monsoon", "x"
    word = data.draw(st.sampled_from([*odd, *DAYS.split(), "tue", "fri", "sun"]))
    text = spell(day)
    words = list(re.finditer(r"[^\W\d]+|\d+", text))
    old = words[place % len(words)]
    changed = text[: old.start()] + word + text[old.end() :]
    found = {one.days.first for one in dates.readings(changed) if not one.has_wrong_weekday}
    assert found <= {day}, changed


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-01", "2027/3/1", "20270301", "2027-03-01T00:00:00Z", "2027-W09", "46447"),
        *("01.03.2027", "1-Mar-27", "Monday, March 1st, 2027", "lundi 1er mars 2027 00:00"),
        *("2027-W9", "2027-S09", "sem. 9 2027", "1st of March 2027", "2027W091", "46447,5"),
        *("Mar 1, 2027", "Lun. 01/03/27", "Mon 3/1/27", "2027-03-01 (Mon)", "le 1 mars 2027 à 8h"),
    ],
)
def test_spellings_of_the_first_of_march(text):
    assert dates.as_days(text, "here", dates.common_order([text])).first == date(2027, 3, 1)


@pytest.mark.parametrize(
    "text",
    [
        "2027-Q1",
        "1 m 2027",
        "March 2027",
        "2027-W54",
        "1-3/2027 ?",
        "2027-03-01 25:00",
        "1 + 3 + 27",
    ],
)
def test_half_understood_is_no_date(text):
    assert not dates.is_date(text)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Line,Tue 2027-03-01", "2027-03-01 is a Monday"),
        ("Line,Tue 3/2/27\nPylon,25/03/2027", "ambiguous"),
        ("Line,week 60", "no week 60"),
    ],
)
def test_dates_that_disagree(starts, rows, message):
    with pytest.raises(InputError, match=message):
        starts(f"name,start\n{rows}\n")


def test_a_week_without_its_year(starts):
    assert starts("nom;semaine\nLine;S09\nPylon;1\nCable;Semaine 53\n") == [9, 1, 53]
    assert starts("Line W9\n", "2027-01-01:day", periods=100) == [60, 0, 0]
    with pytest.raises(InputError, match="write 2027-W12, or 12, for the period"):
        starts("name,start week\nLine,12\n", "2027-03-01:week")


def test_on_a_daily_calendar_a_week_is_all_its_days():
    closed = {"resource": "Crew", "first": "2027-W09", "last": "2027-W09", "max": 0}
    today = replan(year(periods=99), changes={"capacity": [closed]}, calendar="2027-01-01:day")
    invalid = [start for start in range(1, 100) if not evaluate(today, [start - 1, 3, 4]).is_valid]
    assert invalid == list(range(60, 67))


def test_any_date_of_the_changes_tells_the_order():
    changes = {"now": "01/03/2027", "window": {"Line": {"latest": "25/03/2027"}}}
    assert replan(year(), baseline=[9, 9, 10], changes=changes, calendar=WEEKS).year.now == 8
