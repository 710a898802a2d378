"""What users have stored must open in every later version. See `stored/README.md`."""

import csv
import json
import shutil

import icalendar
import openpyxl
import pytest

from rte_maint import evaluate, read_instance, read_solution
from rte_maint.formats.plan.run_file import read_run
from tests.support import ROOT, namesake_document, run, save

STORED = ROOT / "tests" / "stored" / "format-1"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


def test_a_solution_a_runs_json_and_the_csv(tmp_path):
    instance = read_instance("tiny.json")
    assert evaluate(instance, read_solution(instance, "sol.txt")).objective == 5.25
    stored, opened = json.loads((STORED / "run.json").read_text()), read_run("run.json")
    assert len(opened.pop("history")) == len(stored.pop("history")) > 0 and opened == stored

    options = "--json", "run.json", "-o", "-", "--csv", tmp_path / "plan.csv"
    report = run("rte-report", "tiny.json", "sol.txt", *options)
    assert not report.stderr and "no plan is below</dt><dd>5.25</dd>" in report.stdout
    assert (tmp_path / "plan.csv").read_bytes() == (STORED / "plan.csv").read_bytes()


def test_a_batch_resumes(tmp_path):
    def table(folder):
        with (folder / "batch" / "results.csv").open() as file:
            return list(csv.DictReader(file))

    copy = tmp_path / "copy"
    namesake = save(namesake_document(0.95), copy / "A_07.json")
    options = "-o", "batch", "-t", 600, "--method", "cgen"
    finished = run("rte-bench", "tiny.json", namesake, *options, "--seeds", "1,2")
    assert finished.returncode == 0 and "4 runs, of which 2 are done" in finished.stderr
    for file in STORED.glob("batch/*/*"):
        assert (copy / file.relative_to(STORED)).read_bytes() == file.read_bytes()

    (old_namesake, old_tiny), rows = table(STORED), table(copy)
    assert [row["status"] for row in rows] == ["optimal"] * 4
    assert list(rows[2].items())[: len(old_tiny)] == list(old_tiny.items())
    # The stored row has no quantile, yet it loses its comparison as the new one does.
    assert old_namesake["best_known"] and rows[0]["objective"] == old_namesake["objective"]
    assert rows[0]["best_known"] == rows[1]["best_known"] == ""

    stored = json.loads((STORED / "batch" / "json" / "tiny.cgen.1.json").read_text())
    assert set(stored) <= set(read_run("batch/json/tiny.cgen.2.json"))


def test_a_changes_file_and_the_csv_with_dates_and_a_baseline(tmp_path):
    stored = STORED.with_name("format-1-changes")
    terms = "--baseline", "sol.txt", "--changes", stored / "changes.toml"
    terms += "--calendar", "2027-01-04:week"
    outputs = "-o", "new.txt", "--csv", tmp_path / "new.csv"
    assert run("rte-solve", "tiny.json", *terms, "--method", "cgen", *outputs).returncode == 0
    assert (tmp_path / "new.csv").read_bytes() == (stored / "plan.csv").read_bytes()
    assert run("rte-check", "tiny.json", stored / "plan.csv", *terms).returncode == 0


YEAR = STORED.with_name("format-1-year")
TODAY = "--baseline", YEAR / "january.txt", "--changes", YEAR / "changes.toml"


def stored_and_new(name, folder):
    return (json.loads((one / name).read_text()) for one in (YEAR, folder))


def test_a_workbook_and_its_changes_give_the_stored_plan(tmp_path):
    outputs = "--fewest-moves", "-o", "new.txt", "--json", tmp_path / "run.json"
    assert run("rte-solve", YEAR / "year.xlsx", *TODAY, *outputs).returncode == 0
    stored, new = stored_and_new("run.json", tmp_path)
    assert stored.keys() <= new.keys()
    for key in ("status", "moved", "deferred", "conditions", "bound_refers_to"):
        assert new[key] == stored[key]
    assert new["total"] == pytest.approx(stored["total"])


@pytest.mark.parametrize("plan", ["plan.txt", "plan.csv", "plan.xlsx"])
def test_stored_plans_get_the_stored_verdict(tmp_path, plan):
    run("rte-check", YEAR / "year.xlsx", YEAR / plan, *TODAY, "--json", tmp_path / "check.json")
    stored, new = stored_and_new("check.json", tmp_path)
    for key in stored.keys() - {"warnings", "changes"}:
        assert new[key] == stored[key]


def test_the_exports_hold_all_that_they_held_and_the_runs_json_fits(tmp_path):
    def cells(folder):
        return list(openpyxl.load_workbook(folder / "plan.xlsx")["Plan"].values)

    def events(folder):
        calendar = icalendar.Calendar.from_ical((folder / "plan.ics").read_bytes())
        keys = "uid", "summary", "dtstart", "dtend", "description"
        return {tuple(one.decoded(key) for key in keys) for one in calendar.walk("vevent")}

    outputs = [f"--export={tmp_path}/plan.{suffix}" for suffix in ("csv", "xlsx", "ics")]
    outputs += "--run", YEAR / "run.json", "-o", "-"
    report = run("rte-report", YEAR / "year.xlsx", YEAR / "plan.txt", *TODAY, *outputs)
    assert "no plan is below</dt><dd>32.917" in report.stdout
    assert (tmp_path / "plan.csv").read_bytes() == (YEAR / "plan.csv").read_bytes()
    assert cells(tmp_path) == cells(YEAR) and events(tmp_path) >= events(YEAR)


def test_a_study_keeps_its_keys_and_its_points(tmp_path):
    options = "-t", 900, "-o", "plans", "--json", tmp_path / "study.json"
    run("rte-study", "moves", YEAR / "year.xlsx", *TODAY, *options)
    stored, new = stored_and_new("study.json", tmp_path)
    assert stored.keys() <= new.keys() and new["answer"] == stored["answer"]
    for old_point, point in zip(stored["points"], new["points"], strict=True):
        assert old_point.keys() <= point.keys()
        assert point["total"] == pytest.approx(old_point["total"])
