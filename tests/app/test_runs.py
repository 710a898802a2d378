"""Trials, proposals, repairs and studies."""

import re
import shutil
import tomllib

import numpy as np
import pytest

from rte_maint import Model, evaluate, read_instance, replan
from rte_maint.app.store.files import Files
from rte_maint.planning.idle_moves import without_idle_moves
from tests.app.support import TINY_PLAN, YEAR_PLAN, Client, with_tiny, with_year
from tests.support import ROOT, wait_until


def tried(client, name, start, origin, moves=()):
    return client.post("/trial", name=name, start=start, origin=origin, moves=list(moves)).json


def test_a_trial_is_the_evaluation_and_skips_days_off(tmp_path):
    client = Client(files := with_year(tmp_path, "now = 2027-05-03\n"))
    plan = {name: int(start) for name, start in re.findall(r"(.*) (\d+)", YEAR_PLAN)}
    name, friday = "Hill relay upgrade", 278
    first = tried(client, name, friday + 1, friday)
    assert first["spans"][0]["start"] == friday + 3 and first["isValid"]
    assert tried(client, name, friday + 2, friday + 3)["spans"][0]["start"] == friday
    second = tried(client, "Harbour relay test", 10**6, 190, first["spans"])
    plan |= {one["name"]: one["start"] for one in second["spans"]}
    today = replan(read_instance(files.instance), baseline=files.plan, changes=files.changes)
    truth = evaluate(today, plan)
    assert float(second["risk"]) == pytest.approx(truth.objective, rel=1e-3)
    assert second["meanRisk"] == pytest.approx(truth.period_mean)
    assert len(second["violations"]) == len(truth.violations) == 2
    assert "has begun" in tried(client, "North line survey", 200, 87)["error"]
    assert files.plan.read_text() == YEAR_PLAN


def test_a_trial_says_what_breaks_on_the_grid(tmp_path):
    shutil.copytree(ROOT / "instances" / "grid", tmp_path, dirs_exist_ok=True)
    files = Files.beside(tmp_path / "year.xlsx")
    files.plan.write_text("Insulators Ash-Elm 158\nFootings Elm-Juniper 200\n")
    client = Client(files)
    titles = [one["title"] for one in tried(client, "Footings Elm-Juniper", 158, 200)["violations"]]
    assert any(title.startswith("The grid splits: ") for title in titles)
    assert client.http.get("/grid/periods/159").json["feeds"]
    assert client.http.get("/grid/pairs/0").json.keys() == {"splits", "overloads", "savings"}
    assert client.http.get("/grid/periods/365").status_code == 404


def test_the_first_plan_is_a_proposal_whose_bound_holds_until_the_files_change(tmp_path, solver):
    client = Client(files := with_tiny(tmp_path, plan=None), solver)
    assert "No plan yet" in client.page() and client.http.get("/exports/csv").status_code == 400
    client.planner.begin()
    wait_until(lambda: client.planner.runner.task is None)
    assert "None is better" in client.page() and not files.plan.exists()
    client.act("accept")
    assert files.plan.read_text() == TINY_PLAN and "no plan is below" in client.page()
    client.act("plan")
    assert "needs no move" in client.page()
    client.save("capacity", resource="Crew", max=2)
    assert "no plan is below" not in client.page()


def test_a_repair_is_written_in_dates_and_the_run_is_made_again(tmp_path, solver):
    changes = 'now = 2\n[[capacity]]\nresource = "Crew"\nfirst = 2\nlast = 3\nmax = 0\n'
    client = Client(files := with_tiny(tmp_path, changes), solver, "2027-01-04:week")
    client.save("options", goal="least", max_moves=0, time_limit=600)
    repairs = client.planner.view().outcome.failure.repairs
    assert [repair.kind for repair in repairs] == ["capacity", "max_moves"]
    client.act("repair", numbers=[0, 1])
    assert str(tomllib.loads(files.changes.read_text())["capacity"][1]["last"]) == "2027-01-17"
    assert "1 move from the plan in force" in client.page()


def test_a_repair_leaves_the_others_to_be_made(tmp_path, solver):
    changes = (
        "[window]\nLine = { start = 4 }\nPylon = { start = 3 }\n[[blackout]]\nfirst = 3\nlast = 3"
    )
    client = Client(with_tiny(tmp_path, changes), solver)
    client.act("plan")
    count = len(client.planner.view().outcome.failure.repairs)
    assert count > 1
    for number in range(count):
        assert client.page().count(">Done<") == number
        client.act("repair", numbers=[number])
    assert 'class="valid">valid' in client.page()


def test_a_run_begins_again_when_the_files_change(tmp_path, solver):
    class Meddling:
        def solve(self, instance, **options):
            files.changes.write_text("[window]\nPylon = { start = 4 }\n")
            return solver.solve(instance, **options)

    client = Client(files := with_tiny(tmp_path), Meddling())
    client.act("plan")
    client.act("accept")
    assert "Pylon 4" in files.plan.read_text()


def test_a_study_and_each_export_are_one_request(tmp_path, solver):
    client = Client(files := with_tiny(tmp_path, "now = 1\n"), solver, "2027-01-04:week")
    client.act("study", name="moves")
    assert 'href="studies/moves"' in client.page()
    [saved] = files.history.glob("studies/*/study.html")
    assert client.http.get("/studies/moves").data == saved.read_bytes()
    openings = {"csv": "\ufeffname", "ics": "BEGIN", "html": "<!doc", "txt": "Line 1", "xlsx": "PK"}
    for suffix, opening in openings.items():
        assert client.http.get(f"/exports/{suffix}").data.startswith(opening.encode())


def test_a_repaired_pin_is_rewritten_and_a_later_one_holds(tmp_path, solver):
    lift = '[[lift]]\nrule = "window"\nnames = ["Pylon", "Line"]\nfirst = 3\nlast = 3\n'
    client = Client(files := with_tiny(tmp_path, lift), solver)
    client.save("pin", name="Line", start=4)  # It takes two periods, and cannot start in the last.
    client.act("plan")
    assert "Move the pin of Line" in client.page()
    client.act("repair", numbers=[0])
    document = tomllib.loads(files.changes.read_text())
    assert document["window"]["Line"]["start"] < 4
    assert [one["names"] for one in document["lift"]] == [["Pylon"]]


def test_a_conflict_offers_to_waive_the_notice(tmp_path, solver):
    client = Client(with_tiny(tmp_path, "notice = 3\n"), solver)
    client.act("pin", moves=[{"name": "Pylon", "start": 4}])
    assert "rule=notice&amp;job=Pylon" in client.page()
    client.save("lift", rule="notice", names=["Pylon"])
    client.act("plan")
    client.act("accept")
    assert "Pylon 4" in client.files.plan.read_text()


def test_moves_that_were_proposed_by_hand_are_pinned_with_the_next(tmp_path, solver):
    client = Client(files := with_tiny(tmp_path), solver)
    client.act("keep", moves=[{"name": "Pylon", "start": 4}])
    client.act("pin", moves=[{"name": "Line", "start": 2}])
    assert tomllib.loads(files.changes.read_text())["window"] == {
        "Pylon": {"start": 4},
        "Line": {"start": 2},
    }


def test_a_move_that_gains_nothing_is_taken_back():
    model = Model(3, 1)
    model.add_resource("Crew", 1)
    model.add_intervention("Flat", 1, 1, {})
    for name in ("Dear", "Displaced"):
        model.add_intervention(name, 1, np.c_[[3.0, 1, 1]] if name == "Dear" else 1, {"Crew": 1})
    today = replan(model.instance(), baseline={"Flat": 1, "Dear": 1, "Displaced": 2})
    assert without_idle_moves(today, np.array([2, 1, 2])).tolist() == [0, 1, 2]
