"""The table of profiles, as people save it and as they get it wrong."""

import gzip
import math
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from rte_maint.errors import InputError
from rte_maint.formats.grid.number_table import ROWS_AT_ONCE
from rte_maint.formats.grid.profiles import read_profiles
from tests.grid.library_network import triangle

PLAIN = "time,Zürich,gen 0\n2027-01-13 06:00,40.5,100\n2027-01-13 18:30,-3,1250.25\n"
POWERS = [[40.5, 100], [-3, 1250.25]]
TIMES = [datetime(2027, 1, 13, 6), datetime(2027, 1, 13, 18, 30)]
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, rating=1000.0):
        path = tmp_path / "profiles.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        profiles, warnings = read_profiles(path, triangle(rating=rating))
        assert all(warning.startswith(f"{path}: ") for warning in warnings)
        return profiles, [warning.removeprefix(f"{path}: ") for warning in warnings]

    return read


def table(times):
    return "time;Town\n" + "".join(f"{time};70\n" for time in times)


def every(step, first, end):
    return [first + step * number for number in range((end - first) // step)]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", ",,\r\n") + ",,,\r\n\r\n",
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", " , "),
        "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
        gzip.compress(PLAIN.encode()),
        SEMICOLONS.encode("cp1252"),
        SEMICOLONS.encode("cp850"),
        "sep=;\n" + SEMICOLONS.replace("1250", "1\u202f250").replace("-3", "\u22123"),
        SEMICOLONS.replace("2027-01-13", "13.01.2027"),
        "ZÜRICH (MW),Time (CET),Plant_MW\n40.5,2027-01-13 6:00,100\n-3,2027-01-13 18:30,1250.25",
        'time,,Zürich,Plant\n"Jan 13, 2027 6 AM",,40.5,100\n"Jan 13, 2027 6:30 PM",,-3,1250.25',
    ],
    ids=range(14),
)
def test_a_table_is_read_as_people_save_it(read, content):
    profiles, warnings = read(content)
    assert not warnings and profiles.times.dtype == "datetime64[m]"
    assert (profiles.times.tolist(), profiles.units.tolist()) == (TIMES, [1, 2])
    assert profiles.powers.tolist() == POWERS


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_is_found_by_its_title_or_its_times(tmp_path):
    rows = [["time", "Zürich", "Plant"], [TIMES[0], 40.5, "100"], [TIMES[1], -3, 1250.25]]
    path = tmp_path / "book.xlsx"
    for sheets in {"Notes": [["Made up"]], "Year": rows}, {"Old": rows[:2], "Profiles": rows}:
        profiles, _ = read_profiles(save_workbook(path, **sheets), triangle())
        assert (profiles.times.tolist(), profiles.powers.tolist()) == (TIMES, POWERS)
    wrong = {
        "2 sheets have a column 'time'": {"Old": rows, "New": rows},
        "no sheet holds profiles": {"Year": rows[1:]},
        "sheet 'Year', row 4, column 'Plant': .* an empty cell": {"Year": [*rows, [TIMES[0], 1]]},
    }
    for words, sheets in wrong.items():
        with pytest.raises(InputError, match=words):
            read_profiles(save_workbook(path, **sheets), triangle())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("gen 0", "Plnat", "column 'Plnat': .* no such load or generator .* did you mean 'Plant'"),
        ("gen 0", "Wind", r"'gen 1' \(a generator at Beech\) and 'gen 2' \(a generator at Cedar"),
        ("gen 0", "Zürich", "the column 'Zürich' comes twice"),
        ("gen 0", "load 1", "the columns 'Zürich' and 'load 1' are of the same"),
        ("gen 0", "Plant [p.u.]", "must be in MW, not in p.u."),
        ("gen 0", "Plant (MWh)", "must be in MW, not in MWh"),
        ("gen 0", "Plant Mvar", "must be in MW, not in Mvar"),
        ("time", "hour", "the first row must have the heading 'time'"),
        ("-3", "", "line 3, column 'Zürich': expected a number of MW, found an empty cell"),
        (",-3,1250.25", "", "line 3, column 'Zürich': .* an empty cell"),
        (",100", "", "line 2, column 'gen 0': .* an empty cell"),
        ("-3", "n/a", "line 3, column 'Zürich': .* found 'n/a'"),
        ("-3", "NaN", "line 3, column 'Zürich': .* found 'NaN'"),
        ("100", "inf", "line 2, column 'gen 0': .* found 'inf'"),
        ("100", "1e999", "line 2, column 'gen 0': .* found '1e999'"),
        ("1250.25", '"1,250"', "line 3, column 'gen 0': .* found '1,250'"),
        ("40.5", "40,5", "line 2: column D has a value, but no heading"),
        ("2027-01-13 18:30", "", "line 3, column 'time': expected a time .* found nothing"),
        ("18:30", "25:00", "line 3, column 'time': expected a time .* '2027-01-13 25:00'"),
        ("2027-01-13 06:00", "2027-02-30 06:00", "line 2, column 'time': expected a time"),
        ("2027-01-13 06:00", "1", "line 2, column 'time': expected a time"),
        ("2027-01-13 06:00", "2027-W02", "line 2, column 'time': expected a time"),
        ("2027-01-13", "01/02/2027", "line 2, column 'time': '01/02/2027' is ambiguous"),
        (PLAIN, SEMICOLONS.replace("100", "1.000"), "line 2 has a point, and one in line 2 has a"),
        (PLAIN, "time,Town\n", "there are no rows"),
        (PLAIN, "time\n2027-01-01\n", "no column for a load or a generator"),
        (PLAIN, "\n", "the file is empty"),
    ],
    ids=lambda text: text[:12],
)
def test_a_fault_is_named_with_its_place(read, old, new, words):
    with pytest.raises(InputError, match=f"profiles.csv: .*{words}"):
        read(PLAIN.replace(old, new))


def test_a_long_table_keeps_its_order_and_its_line_numbers(read):
    times = every(timedelta(hours=1), datetime(2027, 1, 1), datetime(2027, 2, 1))
    assert len(times) > 2 * ROWS_AT_ONCE
    text = "time,Town\n\n" + "".join(f"{time},{row / 8}\n" for row, time in enumerate(times))
    profiles, _ = read(text)
    assert profiles.times.tolist() == times
    assert np.array_equal(profiles.powers[:, 0], np.arange(len(times)) / 8)
    with pytest.raises(InputError, match="line 603, column 'Town'"):
        read(text.replace(",75.0\n", ",?\n"))


@pytest.mark.parametrize(
    ("texts", "last"),
    [
        (["2027-03-02T18:30:00+01:00"], "2027-03-02T18:30"),
        (["2027-03-02 18:30:00-0500"], "2027-03-02T18:30"),
        (["2027-03-02T18:30Z"], "2027-03-02T18:30"),
        (["2027-03-02 18:30 CEST"], "2027-03-02T18:30"),
        (["2027-03-02 18:29:59.999"], "2027-03-02T18:30"),
        (["2027-03-02 24:00"], "2027-03-03T00:00"),
        (["2027-03-02"], "2027-03-02T00:00"),
        (["2 mars 2027 18h30"], "2027-03-02T18:30"),
        (["46448.75"], "2027-03-02T18:00"),
        (["13/02/2027 00:00", "02/03/2027 12:15"], "2027-03-02T12:15"),
        (["2/13/2027 1:00 PM", "2/3/2027 12:15 AM"], "2027-02-03T00:15"),
    ],
)
def test_a_time_is_that_on_the_wall(read, texts, last):
    assert str(read(table(texts))[0].times[-1]) == last


HOUR, DAY = timedelta(hours=1), timedelta(days=1)
HOURS = every(HOUR, datetime(2027, 1, 1), datetime(2028, 1, 1))
FOUR_A_DAY = [time for time in HOURS if time.hour in (4, 10, 15, 19)]


def on_the_wall(times, zone="Europe/Paris"):
    return [time.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)) for time in times]


REGULAR = {
    "hours": HOURS,
    "backwards": HOURS[::-1],
    "four a day": FOUR_A_DAY,
    "every second day": [time for time in FOUR_A_DAY if time.toordinal() % 2],
    "weekdays": [time for time in FOUR_A_DAY if time.weekday() < 5],
    "weeks": HOURS[:: 7 * 24],
    "every fifth hour": HOURS[::5],
    "months": [datetime(2027, month, 15) for month in range(1, 13)],
    "summer time": on_the_wall(HOURS),
    "summer time in the south": on_the_wall(HOURS, "Australia/Sydney"),
    "summer time by quarters": on_the_wall(every(HOUR / 4, HOURS[0], HOURS[-1])),
    "hours that move in summer": on_the_wall(FOUR_A_DAY),
    "no leap day": [time.replace(year=2028) for time in FOUR_A_DAY],
    "years apart": [time.replace(year=year) for year in (2010, 2019) for time in FOUR_A_DAY],
}


@pytest.mark.parametrize("name", REGULAR)
def test_a_regular_table_gets_no_warning(read, name):
    assert read(table(REGULAR[name]))[1] == []


@pytest.mark.parametrize(
    ("name", "first", "end", "words"),
    [
        ("hours", "06-01 13", "06-01 14", "at 2027-06-01 13:00"),
        ("hours", "06-01 02", "06-01 03", "at 2027-06-01 02:00"),
        ("summer time", "03-10", "03-20", "from 2027-03-10 00:00 to 2027-03-19 23:00"),
        ("four a day", "06-01 10", "06-01 11", "at 2027-06-01 10:00"),
        ("four a day", "07", "09", "from 2027-07-01 04:00 to 2027-08-31 19:00"),
        ("hours that move in summer", "07", "08", "from 2027-07-01 06:00 to 2027-07-31 21:00"),
        ("weekdays", "06-04", "06-08", "from 2027-06-04 04:00 to 2027-06-07 19:00"),
        ("weeks", "01-08", "01-09", "at 2027-01-08 00:00"),
        ("every fifth hour", "01-02", "01-03", "from 2027-01-02 01:00 to 2027-01-02 21:00"),
    ],
)
def test_a_gap_is_named(read, name, first, end, words):
    times = [time for time in REGULAR[name] if not f"2027-{first}" <= str(time) < f"2027-{end}"]
    assert read(table(times))[1] == [f"rows are missing {words}"]


def test_repeated_times_are_kept_with_a_warning(read):
    profiles, [warning] = read(table([*HOURS[:30], *HOURS[28:40]]))
    assert len(profiles.times) == 42 and "2 repeats" in warning
    assert warning.startswith("line 32: the time 2027-01-02 04:00 is repeated")


def test_a_heading_may_give_another_unit(read):
    profiles, [warning] = read("time,Town [kW],Plant in GW,Mill (kW)\n2027-01-01,75000,0.125,2\n")
    assert profiles.powers.tolist() == [[75, 125, 2]]
    assert warning == "the values of 'Town [kW]' and 'Plant in GW' are converted to MW"


@pytest.mark.parametrize("rating", [100.0, math.inf])
def test_kilowatts_with_no_heading_are_refused(read, rating):
    with pytest.raises(
        InputError, match=r"about 1,000 times those .* end each heading with \(kW\)"
    ):
        read("time,Town,Zürich,Plant\n2027-01-01,80000,40000,120000\n", rating)


@pytest.mark.parametrize(
    ("row", "rating", "words"),
    [
        ("0.8,0.9,0.6", 100, "the values are about 100 times smaller"),
        ("80,0.9,120", 100, "the values of 'Zürich' are far less"),
        ("80,40000,120", 100, "the values of 'Zürich' reach far more"),
        ("80,40000,120", math.inf, "the values of 'Zürich' reach far more"),
    ],
)
def test_values_of_an_odd_size_get_a_warning(read, row, rating, words):
    [warning] = read(f"time,Town,Zürich,Plant\n2027-01-01,{row}\n", rating)[1]
    assert warning.startswith(words)
