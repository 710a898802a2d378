"""Re-plans as a planner makes them. The inputs are in `tests/cases/replans`."""

import json
import re
import shutil
from dataclasses import replace

import pytest

from rte_maint import InputWarning, Model, evaluate, read_instance, replan
from rte_maint.instance.sentences import describe_changes
from rte_maint.year.changes import NewWork
from tests.support import ROOT, TINY, assert_one_line_error, run

STORED = ROOT / "tests" / "stored" / "format-1-year"
TODAY = "--baseline", "january.txt", "--changes"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests" / "cases" / "replans", tmp_path / "copy")
    for name in ("year.xlsx", "january.txt"):
        shutil.copy(STORED / name, folder)
    monkeypatch.chdir(folder)
    return folder


def solved(folder, *arguments):
    finished = run("rte-solve", *arguments, "-q", "-o", "new.txt", "--json", "run.json")
    return finished, json.loads((folder / "run.json").read_text())


def test_the_price_of_putting_off_counts_in_what_the_moves_cost(folder):
    options = "--fewest-moves", "--report", "page.html"
    finished, _ = solved(folder, "year.xlsx", *TODAY, "put-off.toml", *options)
    assert ", costing 1.3<" in (folder / "page.html").read_text()
    assert re.search(r"the moves cost: +1\.30769", finished.stdout)


def test_work_that_returns_is_a_move_and_each_plan_has_its_own_total(folder):
    own = json.loads(run("rte-check", "year.xlsx", "put-off.txt", "--json", "-").stdout)["total"]
    finished = run("rte-check", "year.xlsx", "january.txt", "--compare", "put-off.txt")
    assert "Moves:\n  North pylon painting from put off to 23" in finished.stdout
    assert f"earlier plan:     {own:.6f} with prices" in finished.stdout
    assert not finished.stderr  # RTE's checker reads no workbook, so its rules are of no concern.


def test_nothing_vanishes_from_a_comparison(folder):
    compare = "rte-check", "year.xlsx", "january.txt", "--compare"
    plan = (folder / "january.txt").read_text()
    (folder / "slip.txt").write_text(plan.replace("Hill relay", "Hil relay"))
    assert "did you mean 'Hill relay upgrade'" in run(*compare, "slip.txt").stderr
    (folder / "c.toml").write_text('cancel = ["Hill relay upgrade"]')
    finished = run(*compare, "january.txt", "--changes", "c.toml")
    assert "Cancelled:\n  Hill relay upgrade, which was planned at 11" in finished.stdout
    assert_one_line_error(run(*compare, "like.txt"), "like.txt")


def test_a_pin_binds_work_that_may_be_put_off(folder):
    _, result = solved(folder, "year.xlsx", *TODAY, "pin-optional.toml", "--fewest-moves")
    assert "North pylon painting 9\n" in (folder / "new.txt").read_text() and not result["deferred"]


def test_new_work_is_kept_apart_as_the_work_that_it_is_like(folder):
    _, result = solved(folder, "circuits.xlsx", "--baseline", "like.txt", "--changes", "like.toml")
    assert result["status"] == "infeasible"
    assert "Circuit 1 excludes Urgent on circuit 2" in " ".join(result["conflict"])


def test_new_work_inherits_exclusions_and_blackouts_but_may_join_its_model():
    new = [
        {"name": "N", "like": "Line"},
        {"name": "M", "like": "N"},
        {"name": "P", "like": "Pylon"},
    ]
    changes = {"new": new, "blackout": [{"names": ["Line"], "first": 1, "last": 1}]}
    instance = replan(read_instance(TINY), changes=changes)
    broken = {
        (one.kind, *one.interventions)
        for one in evaluate(instance, [0] * 6).violations
        if one.amount is None
    }
    lines = "Line", "N", "M"
    assert broken == {("blackout", name) for name in lines} | {
        ("exclusion", line, pylon) for line in lines for pylon in ("Pylon", "P")
    }


def test_begun_work_that_breaks_a_rule_gives_one_warning():
    terms = "--baseline", "overrun.txt", "--changes", "overrun.toml"
    finished = run("rte-check", "circuits.xlsx", "overrun.txt", *terms)
    [warning] = finished.stderr.splitlines()
    assert "begun work breaks a rule now, until period 10" in warning and finished.returncode == 0


@pytest.mark.parametrize(
    ("workbook", "baseline", "changes", "words"),
    [
        ("follower.xlsx", (), None, "cancel A"),
        (
            "year.xlsx",
            ("--baseline", "january.txt"),
            'now = 19\n[progress]\n"River crossing repair" = { started = false }\n',
            "widen the window of River crossing repair to let River crossing repair start in",
        ),
    ],
)
def test_the_summary_has_the_text_of_a_repair_that_works(
    folder, workbook, baseline, changes, words
):
    changes = changes or (folder / "follower.toml").read_text()
    (folder / "c.toml").write_text(changes)
    finished, result = solved(folder, workbook, *baseline, "--changes", "c.toml")
    assert words in result["repair"][0] and "put off" not in result["repair"][0]
    (folder / "c.toml").write_text(changes + finished.stdout.split("of the changes file:")[1])
    assert solved(folder, workbook, *baseline, "--changes", "c.toml")[1]["status"] == "optimal"


def missed(now, start, **report):
    model = Model(9, 1)
    model.add_intervention("A", 2, 1)
    changes = {"now": now, "progress": {"A": {"started": False, **report}}}
    return replan(model.instance(), baseline={"A": start}, changes=changes)


@pytest.mark.filterwarnings("error")
def test_an_old_report_of_a_missed_start_does_not_plan_finished_work_again_in_silence():
    assert not missed(3, 2).year.begun and not missed(5, 2, as_of=5).year.begun
    with pytest.warns(InputWarning, match="reported at some time since period 2.*as_of = 5"):
        missed(5, 2)
    with pytest.warns(InputWarning, match="reported in period 3"):
        missed(5, 2, as_of=3)
    assert missed(5, 3, as_of=3).year.begun == {"A": 2}  # The plan that answered it is in force.


def test_a_window_is_told_by_the_starts_that_it_leaves():
    model = Model(20, 1)
    model.add_intervention("A", 1, 1, last_start=5)
    today = replan(model.instance(), changes={"window": {"A": {"earliest": 3}}})
    assert list(describe_changes(today)) == ["A starts in periods 3 to 5"]


def test_an_export_may_replace_the_baseline_that_it_was(folder):
    assert (
        run("rte-report", TINY, STORED.parent / "format-1" / "sol.txt", "--csv", "t.csv").returncode
        == 0
    )
    (folder / "c.toml").write_text("[window]\nPylon = { start = 4 }")
    terms = "--baseline", "t.csv", "--changes", "c.toml", "--export", "t.csv"
    assert solved(folder, TINY, *terms)[0].returncode == 0
    assert '"Pylon",4,4' in (folder / "t.csv").read_text()
    (folder / "t.csv").write_text("name,start,Owner\nLine,1,Ann\nPylon,3,Bo\nTransformer,4,Cy\n")
    assert_one_line_error(run("rte-solve", TINY, *terms, "-o", "new.txt"), "would lose")


def test_new_work_has_the_assets_of_its_model_and_not_its_owner():
    columns = {"Assets": {"Line": "L1, L2"}, "Owner": {"Line": "Ann"}}
    year = replace(read_instance(TINY).year, columns=columns).changed(
        [NewWork(name="N", like="Line")]
    )
    assert year.own_columns == {
        "Assets": {"Line": "L1, L2", "N": "L1, L2"},
        "Owner": {"Line": "Ann"},
    }
