"""Nothing is lost: not by a stale page, an edit by hand, a full disk or a sudden end."""

import errno
import io
import os
import shutil
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from rte_maint.app.store.files import Files
from rte_maint.app.store.history import list_records
from tests.app.support import TINY_PLAN, Client, checked, with_tiny, with_year
from tests.support import ROOT

MOVED = "Line 1\nPylon 4\nTransformer 4\n"
CHANGES = '# Mine\n[[capacity]]\nresource = "Crew"\nmax = 2\n'


@pytest.fixture
def proposed(tmp_path):
    client = Client(with_tiny(tmp_path, CHANGES))
    client.act("keep", moves=[{"name": "Pylon", "start": 4}])
    return client


def kept_plans(files):
    return [record.plan.read_text() for record in list_records(files.history)]


def test_a_plan_is_put_in_force_undone_and_proposed_again(proposed):
    files = proposed.files
    assert (
        files.plan.read_text() == TINY_PLAN and "1 move from the plan in force" in proposed.page()
    )
    proposed.act("accept")
    assert files.plan.read_text() == MOVED and "1 move from the earlier" in proposed.page("since-1")
    last = list_records(files.history)[-1]
    verdict = checked(files.instance, last.plan, last.folder / "changes.toml")
    assert verdict["valid"] and verdict["objective"] == last.about["objective"]
    exported = openpyxl.load_workbook(io.BytesIO(proposed.http.get("/exports/xlsx").data))
    assert list(exported["Changes"].values)[1] == ("Pylon", "moved", 3, 4, 1)

    proposed.act("undo")
    assert files.plan.read_text() == TINY_PLAN and "Put in force" in proposed.page()
    proposed.act("drop")
    proposed.act("restore", number=2)
    proposed.act("restore", number=1)
    proposed.act("undo")
    proposed.act("accept")
    assert kept_plans(files) == [TINY_PLAN, MOVED, TINY_PLAN, MOVED]


def test_a_proposal_is_judged_by_the_files_as_they_are(proposed):
    proposed.act("keep", moves=[{"name": "Pylon", "start": 3}, {"name": "Transformer", "start": 3}])
    proposed.act("remove", number=0)
    assert "invalid" in proposed.post("/actions/accept").json["error"]
    name = proposed.http.get("/exports/csv").headers["Content-Disposition"]
    assert name.endswith("-proposal-invalid.csv") and proposed.files.plan.read_text() == TINY_PLAN


def test_a_request_from_a_stale_page_is_refused(proposed):
    files, seen = proposed.files, proposed.seen
    proposed.act("keep", moves=[{"name": "Pylon", "start": 3}, {"name": "Transformer", "start": 3}])
    assert proposed.post("/actions/accept", **seen).status_code == 409
    proposed.save("now", now=2)
    seen = proposed.seen
    files.changes.write_text(by_hand := f"now = 3\n{CHANGES}")
    for action in proposed.planner.actions:
        assert proposed.post(f"/actions/{action}", **seen).status_code == 409
    assert "nothing to undo" in proposed.post("/actions/undo").json["error"]
    assert files.changes.read_text() == by_hand


def test_a_plan_that_is_edited_by_hand_is_kept_too(proposed):
    proposed.files.plan.write_text(by_hand := "Line 1\nPylon 3\nTransformer 3\n")
    proposed.act("accept")
    assert kept_plans(proposed.files) == [TINY_PLAN, by_hand, MOVED]


def test_files_that_cannot_be_used_show_no_plan_until_they_are_mended(tmp_path):
    client = Client(files := with_year(tmp_path, 'cancel = ["Gone", "Lost"]  # why\n'))
    for name in ("Gone", "Lost"):
        assert f"unknown intervention &#39;{name}" in client.page()
        assert (
            'id="verdict"' not in client.page() and client.post("/actions/plan").status_code == 400
        )
        client.act("remove", number=0)
    assert 'class="valid">valid' in client.page() and files.changes.read_text() == "# why\n"
    book = files.instance.read_bytes()
    files.instance.write_bytes(book[:2000])
    assert 'id="fault"' in client.page()
    files.instance.write_bytes(book)
    assert 'id="fault"' not in client.page()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad_keeps_its_words_and_line_ends(tmp_path, encoding):
    files = with_tiny(tmp_path)
    files.changes.write_bytes(original := "# Été\r\nnow = 2\r\n".encode(encoding))
    client = Client(files)
    client.save("now", now=3)
    assert files.changes.read_bytes().decode("utf-8-sig") == "# Été\r\nnow = 3\r\n"
    client.act("undo")
    assert files.changes.read_bytes() == original


def at_each_write(monkeypatch, hear):
    """`hear` is called before each call by which a write reaches the disk."""

    def heard(name, real):
        return lambda *arguments, **options: hear(name) or real(*arguments, **options)

    for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "rename"), (Path, "unlink")):
        monkeypatch.setattr(owner, name, heard(name, getattr(owner, name)))


def test_an_end_at_any_moment_leaves_whole_files(proposed, tmp_path_factory, monkeypatch):
    folder, copies, moments = proposed.files.plan.parent, tmp_path_factory.mktemp("copies"), []

    def copy(_):
        moments.append(shutil.copytree(folder, copies / str(len(moments))))

    with monkeypatch.context() as patch:
        at_each_write(patch, copy)
        proposed.save("cancel", name="Line")
        proposed.act("accept")
    states, accepted = set(), MOVED.removeprefix("Line 1\n")
    for moment in moments:
        client = Client(files := Files.beside(moment / "tiny.json"))
        assert 'class="valid">valid' in client.page("force")
        states.add((plan := files.plan.read_text(), files.changes.read_text()))
        assert kept_plans(files) == list(dict.fromkeys([TINY_PLAN, plan]))
        assert plan == accepted or "Put in force" in client.page()
    edited = proposed.files.changes.read_text()
    assert states == {(TINY_PLAN, CHANGES), (TINY_PLAN, edited), (accepted, edited)}


@pytest.mark.parametrize("num_writes", range(4))
def test_a_full_disk_changes_nothing_and_says_so(proposed, monkeypatch, num_writes):
    room = iter(range(num_writes))

    def fill_up(name):
        if name == "fsync" and next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        at_each_write(patch, fill_up)
        for response in (proposed.post("/actions/accept"), proposed.submit("now", now=2)):
            assert response.status_code == 507 and "No space left" in response.json["error"]
    files = proposed.files
    assert (files.plan.read_text(), files.changes.read_text()) == (TINY_PLAN, CHANGES)
    assert kept_plans(files) == [TINY_PLAN] and not list(files.plan.parent.rglob(".*"))
    proposed.act("accept")
    assert kept_plans(files) == [TINY_PLAN, MOVED]


def test_a_stored_history_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1-history", tmp_path, dirs_exist_ok=True)
    client = Client(files := with_tiny(tmp_path, plan=None))
    page = client.page()
    assert "Plan 1</b>, found in the file on 25 Dec 2026" in page and "Made by hand" in page
    assert "Plan 2</b>, put in force on 25 Dec 2026" in page
    (list_records(files.history)[0].folder / "about.json").write_text("{")
    client.act("restore", number=1)
    client.act("accept")
    assert kept_plans(files) == [TINY_PLAN, MOVED, TINY_PLAN]


def test_it_says_when_today_is_overdue_or_the_calendar_has_moved(tmp_path):
    files, first_day = with_tiny(tmp_path), date.today() - timedelta(15)
    client = Client(files, calendar=f"{first_day}:week")
    assert 'id="overdue"' in client.page() and "dates have moved" not in client.page()
    client.save("now", now=date.today())
    assert 'id="overdue"' not in client.page()
    assert "dates have moved" in Client(files, calendar=f"{first_day + timedelta(1)}:week").page()


def test_a_renamed_job_keeps_its_start_and_its_changes(tmp_path):
    changes = """now = 2
progress.Line = { end = 2 }  # On time
[[link]]
first = "Line"  # Agreed
then = "Pylon"
[[new]]
name = "Twin"
like = "Line"
"""
    client = Client(files := with_tiny(tmp_path, changes))
    files.instance.write_text(files.instance.read_text().replace('"Line"', '"Line 2"'))
    assert 'data-name="Line" data-new="Line 2"' in client.page()
    client.act("rename", name="Line", new="Line 2")
    assert "Line 2 1\n" in kept_plans(files)[-1] and "renamed?" not in client.page()
    text = files.changes.read_text()
    assert text.count('"Line 2"') == 3 and text.count("#") == 2
    assert client.planner.desk.snapshot.instance.year.begun == {"Line 2": 0}


def test_the_plan_in_force_is_as_invalid_beside_a_proposal(tmp_path):
    client = Client(with_tiny(tmp_path, plan=f"{TINY_PLAN}Gone 2\n"))
    client.act("keep", moves=[])
    assert "the plan in force is invalid" in client.page()
