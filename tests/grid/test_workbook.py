"""A workbook that names a grid, as its planner meets it."""

import csv
import shutil
import subprocess
import sys

import openpyxl
import pytest

from rte_maint import (
    InputError,
    InputWarning,
    evaluate,
    read_instance,
    read_solution,
    replan,
    schedule_to_dict,
    solve,
    study_confidence,
)
from tests.support import ROOT, assert_one_line_error, run

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
EXAMPLE = ROOT / "instances" / "grid"
SHARED = ROOT.parent / "shared" / "grid"
LIMIT = {"time_limit": 600, "threads": 1}


@pytest.fixture(scope="module")
def year():
    return read_instance(EXAMPLE / "year.xlsx")


@pytest.fixture(scope="module")
def plan(year):
    return schedule_to_dict(year, solve(year, first_valid=True, **LIMIT).schedule)


@pytest.fixture
def edited(tmp_path):
    """Reads a copy of the example with other settings or cells. None removes a setting."""
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)

    def read(settings=(), cells=(), risk=()):
        book = openpyxl.load_workbook(EXAMPLE / "year.xlsx")
        for key, value in book["Settings"].iter_rows(max_col=2):
            if key.value in settings:
                value.value = settings[key.value]
                key.value = None if value.value is None else key.value
        for cell in cells:
            book["Interventions"][cell] = cells[cell]
        sheet = book.create_sheet("Risk") if risk else None
        for row in risk:
            sheet.append(row)
        book.save(tmp_path / "year.xlsx")
        return read_instance(tmp_path / "year.xlsx")

    return read


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"cells": {"B1": "Where"}}, "Assets"),
        ({"cells": {"B2": "Ash-Beach"}}, "B2.*no line or transformer 'Ash-Beach'.*Ash-Beech"),
        ({"settings": {"grid": "absent.json"}}, "absent.json"),
        ({"settings": {"profiles": "absent.csv"}}, "absent.csv"),
        ({"settings": {"tolerance": "25 kW"}}, "in MW, and not in kW"),
        ({"settings": {"tolerance": -1}}, "zero or more"),
        (
            {"risk": [["Name", "Period", "s1", "s2"], ["Paint Ash-Beech", 70, 1, 2]]},
            "2 scenarios, but the grid's profiles give it 45",
        ),
    ],
)
def test_an_error_names_its_place(edited, edit, words):
    with pytest.raises(InputError, match=words):
        edited(**edit)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"settings": {"tolerance": None}}, "no row 'tolerance', so it is 0 MW"),
        ({"settings": {"grid": None}}, "'profiles' is not read"),
        ({"cells": {"B2": None}}, "the grid is not checked for that work"),
    ],
)
def test_what_would_not_count_gives_a_warning(edited, edit, words):
    with pytest.warns(InputWarning) as caught:
        edited(**edit)
    assert any(words in str(one.message) for one in caught)


def test_profiles_must_cover_each_season(edited, tmp_path):
    rows = list(csv.reader((EXAMPLE / "profiles.csv").read_text().splitlines()))
    kept = [",".join(row) for row in rows if row[0][5:7] not in ("07", "08")]
    (tmp_path / "profiles.csv").write_text("\n".join(kept))
    with pytest.raises(InputError, match=r"no row within 7 days of .*2027-07-08.*2027-08-24"):
        edited()


def test_a_weekly_calendar_and_a_given_risk(edited):
    weeks = {"calendar": "2027-01-04:week", "periods": 52}
    plain = edited(weeks)
    result = solve(plain, first_valid=True, **LIMIT)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    start = schedule_to_dict(plain, result.schedule)["Paint Ash-Beech"]
    dearer = edited(weeks, risk=[["Name", "Period", "Risk"], ["Paint Ash-Beech", start, 52]])
    assert evaluate(dearer, result.schedule).mean_risk == pytest.approx(
        result.evaluation.mean_risk + 1
    )


def test_new_work_is_judged_by_its_assets(year, plan):
    start = plan["Insulators Ash-Elm"]
    for new in ({"assets": ["Elm-Juniper"], "duration": 1}, {"like": "Footings Elm-Juniper"}):
        today = replan(year, baseline=plan, changes={"new": [{"name": "Urgent", **new}]})
        found = evaluate(today, plan | {"Urgent": start}).violations
        [first] = [one for one in found if (one.kind, one.period) == ("islanding", start)]
        assert set(first.interventions) == {"Insulators Ash-Elm", "Urgent"}


def test_a_repair_on_the_grid_works_as_it_is_written(year, tmp_path):
    text = """[window]
"Insulators Ash-Elm" = { start = 2027-06-07 }
"Footings Elm-Juniper" = { start = 2027-06-07 }
"""
    (tmp_path / "changes.toml").write_text(text)
    today = replan(year, changes=tmp_path / "changes.toml")
    result = solve(today, method="search", iterations=10_000, **LIMIT)
    assert result.status == "unknown" and len(result.repairs) == 1
    assert "islanding" in {one.kind for one in result.evaluation.violations}
    (tmp_path / "changes.toml").write_text(text + result.repair_text)
    mended = replan(year, changes=tmp_path / "changes.toml")
    assert solve(mended, first_valid=True, **LIMIT).evaluation.is_valid


def test_what_needs_sums_refuses_a_grid(year):
    with pytest.raises(InputError, match="write_instance"):
        solve(year, method="cgen")
    with pytest.raises(InputError, match="cannot serve a grid"):
        study_confidence(year)


def test_no_output_replaces_the_profiles(edited, tmp_path):
    finished = run("rte-solve", tmp_path / "year.xlsx", "--csv", tmp_path / "profiles.csv")
    assert_one_line_error(finished, "profiles.csv")
    assert (tmp_path / "profiles.csv").read_bytes() == (EXAMPLE / "profiles.csv").read_bytes()


def test_a_year_without_a_grid_imports_neither_library():
    code = "import sys, rte_maint; rte_maint.read_instance(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, ROOT / "instances" / "example.xlsx"]
    modules = subprocess.check_output(command, text=True).split()
    assert "rte_maint" in modules
    assert not {"pandapower", "pypowsybl", "rte_maint.grid.flows"} & set(modules)


@pytest.mark.skipif(not SHARED.exists(), reason="the years on RTS-GMLC are not in ../shared/grid")
def test_verdicts_on_rts_equal_those_of_an_independent_checker():
    year = read_instance(SHARED / "year-100.xlsx")
    best, split = (
        evaluate(year, read_solution(year, SHARED / f"year-100.{name}.txt"))
        for name in ("best", "split")
    )
    assert best.is_valid
    assert (best.objective, best.added_objective) == pytest.approx((186.98081, 212.79867))
    assert [one.period for one in split.violations if one.kind == "islanding"] == [53, 54]
