import json
from pathlib import Path

import pytest

from tests.support import (
    EXAMPLE,
    TINY,
    assert_one_line_error,
    ended_afterwards,
    interrupt,
    run,
    start,
    wait_until,
)

BEST = "Line 1\nPylon 3\nTransformer 4\n"
TODAY = "--baseline", "plan.txt", "--changes", "changes.toml"
CUT = '[[capacity]]\nresource = "Crew"\nfirst = 3\nlast = 3\nmax = 0\n'


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    Path("plan.txt").write_text(BEST)
    Path("changes.toml").write_text("now = 2\n" + CUT)


def solve(*arguments):
    return run("rte-solve", TINY, "-t", 800, *arguments)


def test_the_commands_agree_and_a_new_plan_replaces_its_baseline(tmp_path):
    Path("old.txt").write_text(BEST)
    finished = solve(*TODAY, "--move-cost", 9, "-o", "plan.txt", "--json", "run.json")
    result = json.loads(Path("run.json").read_text())
    # Line has begun and excludes Pylon in period 2, and period 3 has no crew.
    assert Path("plan.txt").read_text() == "Line 1\nPylon 4\nTransformer 4\n"
    assert result["moves"] == [{"name": "Pylon", "from": 3, "to": 4}]
    assert result["output"] == "plan.txt" and not list(tmp_path.glob("rte-solve-*"))
    assert "optimal under the conditions" in finished.stdout and "plus 9 per" in finished.stdout

    same = TINY, "plan.txt", "--baseline", "old.txt", "--changes", "changes.toml"
    verdict = json.loads(run("rte-check", *same, "--json", "-").stdout)
    for key in ("objective", "moves", "moved", "changes"):
        assert verdict[key] == result[key]
    starts = json.loads(run("rte-explain", *same, "Pylon", "--json", "-").stdout)["starts"]
    assert [[blocker["kind"] for blocker in one["blockers"]] for one in starts] == [
        ["window", "exclusion"],
        ["exclusion"],
        ["resource_max"],
        [],
    ]
    page = run("rte-report", *same, "--json", "run.json", "-o", "-").stdout
    assert "<dt>Gap</dt><dd>0.00%" in page and "Crew has max 0 in period 3" in page
    Path("changes.toml").write_text("now = 2\n")
    assert "other changes" in run("rte-report", *same, "--json", "run.json", "-o", "-").stderr


def test_an_infeasible_run_keeps_the_baseline_and_shows_the_repair():
    Path("changes.toml").write_text(CUT + "[window]\nPylon = { start = 3 }\n")
    finished = solve(*TODAY, "-o", "plan.txt", "--json", "run.json", "--report", "page.html")
    result = json.loads(Path("run.json").read_text())
    assert finished.returncode == 3 and Path("plan.txt").read_text() == BEST
    assert "[window] Pylon" in finished.stdout and "[[capacity]] 1" in finished.stdout
    assert result["repair"][0] in finished.stdout
    assert result["repair"][0][1:] in Path("page.html").read_text()


def test_an_interrupted_run_keeps_the_baseline_and_its_own_best_plan(tmp_path):
    Path("plan.txt").write_text("Intervention_1 5\n")
    arguments = "--baseline", "plan.txt", "-o", "plan.txt", "--method", "search", "-t", 9999
    with ended_afterwards(start("rte-solve", EXAMPLE, *arguments, "--threads", 1)) as process:
        [kept] = wait_until(lambda: [f for f in tmp_path.glob("rte-solve-*") if f.stat().st_size])
        interrupt(process)
        summary, _ = process.communicate()
    assert process.returncode == 130 and Path("plan.txt").read_text() == "Intervention_1 5\n"
    assert kept.name in summary and len(kept.read_text().splitlines()) == 20


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--max-moves", 0], "need --baseline"),
        (["--calendar", "monday"], "2027-01-04:week"),
        ([*TODAY, "-o", "changes.toml"], "would overwrite"),
        ([*TODAY, "--json", "plan.txt"], "would overwrite"),
        (["--baseline", "notes.csv", "-o", "notes.csv"], "replace this spreadsheet"),
        (["--baseline", "notes.csv", "--csv", "notes.csv"], "would lose"),
    ],
)
def test_refusals(arguments, words):
    Path("notes.csv").write_text(notes := "name,start,phone\nLine,1,555\n")
    assert_one_line_error(solve(*arguments), words)
    assert Path("notes.csv").read_text() == notes
