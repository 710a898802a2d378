"""Each kind of change, as a form makes it and as Python refuses it."""

import itertools
import random
import re
import tomllib
from datetime import date

import pytest

from rte_maint.app.forms.catalogue import FORMS
from rte_maint.formats.changes.entries import list_entries
from rte_maint.formats.changes.tables import KEYS
from tests.app.support import Client, with_tiny, with_year

JUNE = "# Our year\nnow = 2027-06-16  # Wednesday\n"
SWAP, TEST, PYLON = "Harbour transformer swap", "Harbour relay test", "North pylon painting"


@pytest.fixture
def june(tmp_path):
    return Client(with_year(tmp_path, JUNE))


def written(client):
    return tomllib.loads(client.files.changes.read_text("utf-8"))


def days(client, name):
    """The first and the last day of a job in the plan that the page shows."""
    view = client.planner.view()
    instance = view.snapshot.instance
    span = instance.problem.spans(index := instance.indices[name], view.judged.starts[index])
    return tuple(str(instance.year.calendar.begins(one)) for one in (span.start, span.end - 1))


def test_every_kind_of_change_has_a_form_that_writes_dates(june):
    july, august = "2027-07-01", "2027-08-02"
    filled = {
        "now": {"now": "2027-06-17"},
        "notice": {"notice": "2 weeks"},
        "progress": {"name": SWAP, "start": "2027-06-14", "end": july, "now": "2027-06-17"},
        "missed": {"name": "North line reconductoring", "now": "2027-06-17"},
        "new": {"name": "Twin", "like": TEST},
        "cancel": {"name": "hill RELAY upgrade"},
        "capacity": {"resource": "Crane", "first": july, "max": "0,5"},
        "pin": {"name": PYLON, "start": august},
        "window": {"name": TEST, "earliest": july, "replace": "on"},
        "link": {"first": TEST, "then": "Twin", "min_gap": "1 week"},
        "together": {"names": [PYLON, "", "South line insulators"]},
        "apart": {"names": [PYLON, TEST], "last": august},
        "at_most": {"count": 4},
        "blackout": {"names": [TEST], "first": july, "last": july},
        "optional": {"names": ["Twin"], "price": 3},
        "lift": {"rule": "link", "names": [SWAP, TEST]},
    }
    assert filled.keys() == FORMS.keys()
    for name, fields in filled.items():
        assert june.http.get(f"/forms/{name}", query_string={"job": SWAP}).status_code == 200
        june.save(name, **fields)
    document = written(june)
    assert document.keys() == set(KEYS) - {"cancelled"}
    assert document["capacity"] == [{"resource": "Crane", "first": date(2027, 7, 1), "max": 0.5}]
    assert document["cancel"] == ["Hill relay upgrade"]
    assert june.files.changes.read_text().startswith("# Our year\nnow = 2027-06-17  # Wednesday\n")
    page = june.page()
    assert all(f"<code>{entry.source}</code>" in page for entry in list_entries(document))
    for _ in filled:
        june.act("undo")
    assert june.files.changes.read_text() == JUNE


def test_new_work_is_complete_in_one_step_and_goes_in_one(tmp_path, solver):
    june = Client(with_year(tmp_path, JUNE), solver)
    work = {"name": "Urgent", "working_days": 3, "workload": ["Line crew", "", "Crane", "0"]}
    june.save("new", **work, risk=2, finish_by="2027-06-29", after="North line reconductoring")
    # Friday, Monday and Tuesday.
    assert written(june)["window"] == {"Urgent": {"latest": date(2027, 6, 25)}}
    assert written(june)["new"][0]["workload"] == {"Line crew": 1, "Crane": 0}
    june.act("plan")
    first, last = days(june, "Urgent")
    assert days(june, "North line reconductoring")[1] < first and last <= "2027-06-29"
    june.save("cancel", name="Urgent")
    sources = [entry.source for entry in list_entries(written(june))]
    june.act("remove", number=sources.index("[[new]] Urgent"))
    assert {key for key, one in written(june).items() if one} == {"now"}


def test_early_and_late_starts_take_their_usual_time(june):
    today = {"now": "2027-06-16"}
    june.save("progress", name=TEST, start="2027-06-15", **today)
    june.save("progress", name=SWAP, start="2027-06-16", **today)
    assert days(june, TEST) == ("2027-06-15", "2027-06-16")
    assert days(june, SWAP) == ("2027-06-16", "2027-07-13")  # Twenty working days.
    refusal = june.submit("now", now="2027-06-10").json
    assert "the start 15 Jun 2027 is after now" in refusal["fields"]["now"]


def test_a_missed_start_outlasts_a_cancellation(june):
    june.save("missed", name=SWAP, now="2027-06-16")
    june.save("cancel", name=SWAP)
    june.act("remove", number=1)
    assert written(june)["progress"] == {SWAP: {"started": False, "as_of": date(2027, 6, 16)}}


REFUSALS = [
    ("blackout", {"first": "2027-03-01", "last": "2027-03-05"}, "last", "wholly in the past"),
    ("blackout", {"first": "2027-08-05", "last": "2027-08-01"}, "last", "5 Aug 2027, which is"),
    ("blackout", {"first": "?"}, "first", "not a whole date"),
    ("blackout", {}, "last", "neither"),
    ("pin", {"name": PYLON, "start": "2027-06-01"}, "start", "wholly in the past"),
    ("pin", {"name": "North pilon painting", "start": "2027-08-02"}, "name", "did you mean"),
    ("now", {"now": "2029-01-01"}, "now", "outside the calendar"),
    ("now", {"now": "2027-06-16"}, "now", "say that already"),
    ("link", {"first": SWAP, "then": SWAP}, "then", "twice"),
    ("link", {"first": SWAP, "then": PYLON, "min_gap": 3, "max_gap": 1}, "max_gap", "at most"),
    ("apart", {"names": [SWAP]}, "names", "two names"),
    ("capacity", {"resource": "Crane", "min": 2, "max": 1}, "max", "is above"),
    ("capacity", {"max": 1}, "resource", "needed"),
    ("missed", {"name": PYLON, "now": "2027-06-16"}, "name", "before today"),
    (
        "progress",
        {"name": PYLON, "start": "2027-07-01", "now": "2027-06-16"},
        "start",
        "after today",
    ),
    ("new", {"name": SWAP.lower(), "like": TEST}, "name", "already"),
    ("new", {"name": "A", "like": TEST, "risk": 1}, "risk", "either like"),
    ("new", {"name": "A", "working_days": 9, "finish_by": "2027-06-18"}, "finish_by", "cannot"),
    ("new", {"name": "A", "duration": 1, "workload": ["", "2"]}, "workload", "Choose the resource"),
    ("options", {"goal": "least", "time_limit": 5, "max_moves": 2.5}, "max_moves", "whole number"),
    ("options", {"goal": "least", "time_limit": 5, "max_moves": -1}, "max_moves", "zero or more"),
]


def test_a_message_stands_beside_its_field_and_nothing_is_saved(june):
    for form, fields, key, words in REFUSALS:
        response = june.submit(form, **fields)
        assert response.status_code == 422 and response.json["fields"].keys() == {key}, fields
        assert words in response.json["fields"][key] and "[[" not in response.json["fields"][key]
    assert june.files.changes.read_text() == JUNE
    june.save("at_most", count=2)
    assert "already" in june.submit("at_most", count=2).json["fields"]["count"]


@pytest.mark.parametrize("calendar", [None, "2027-01-04:week"])
def test_whatever_is_typed_the_file_stays_one_that_can_be_read(tmp_path, calendar):
    client, rng = Client(with_tiny(tmp_path), calendar=calendar), random.Random(1)
    days_typed = ["2027-01-04", "2027-01-13", "2027-01-25", "0001-01-01", "9999-12-31"]
    good = {
        "day": days_typed if calendar else ["1", "2", "4", "9"],
        "job": ["Line", "Pylon", "Transformer", "1", "2"],
        "choice": ["Crew", "link", "window", "exclusion"],
    }
    junk = [
        "",
        "",
        "-1",
        "1e400",
        "nan",
        "0",
        "2.5",
        "9" * 30,
        '"]\n[x',
        "\u0663",
        "3 months",
        "\0",
    ]
    statuses = set()
    for name in itertools.islice(itertools.cycle(FORMS), 25 * len(FORMS)):
        fields = {}
        for one in client.planner.form(name, {}).fields:
            usual = good.get(one.control.rstrip("s"), ["1", "2", "", ""])
            fields[one.key] = [rng.choice(junk if rng.random() < 0.15 else usual) for _ in range(2)]
        statuses.add(client.submit(name, **fields).status_code)
        assert client.planner.desk.refresh().fault is None
    assert statuses == {200, 422} and "Traceback" not in client.page()


def test_dates_inside_a_week(tmp_path):
    client = Client(with_tiny(tmp_path, "now = 2027-01-06\n"), calendar="2027-01-04:week")
    tomorrow = {"first": "2027-01-07", "last": "2027-01-08"}
    assert "a week that has begun" in client.submit("blackout", **tomorrow).json["fields"]["last"]
    future = client.submit("progress", name="Pylon", start="2027-01-12", now="2027-01-06")
    assert "after today" in future.json["fields"]["start"]
    part = client.submit("capacity", resource="Crew", first="2027-01-19", last="2027-01-20", max=5)
    assert "It covers only a part of the week of 18 Jan" in str(part.json["fields"])


def test_advice_names_a_form_and_not_a_key(june):
    today = {"now": "2027-06-16"}
    said = [june.submit("cancel", name="North line survey").json["lines"]]
    said += june.submit("pin", name="River crossing repair", start="2027-08-02").json["lines"]
    june.save("missed", name=SWAP, **today)
    said += [june.submit("now", now=day).json for day in ("2027-06-15", "2027-08-02")]
    assert len(said) > 4 and not re.search(r"`|as_of|under \[|period", str(said))
