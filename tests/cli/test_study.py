import json
from pathlib import Path

import pytest

from rte_maint import evaluate, read_instance, read_solution
from tests.support import (
    EXAMPLE,
    TINY,
    assert_one_line_error,
    ended_afterwards,
    interrupt,
    run,
    start,
)

ENDLESS = "-t", 1e5


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_json_names_each_points_plan_and_no_input_is_replaced():
    Path("moves-0.txt").write_text(baseline := "Line 2\nPylon 1\nTransformer 4\n")
    finished = run(
        *("rte-study", "moves", TINY, "--baseline", "moves-0.txt", "-o", ".", "--json", "-"),
        *("--report", "a.html", *ENDLESS),
    )
    assert finished.returncode == 0, finished.stderr
    content, instance = json.loads(finished.stdout), read_instance(TINY)
    assert content["answer"] in finished.stderr and content["points"]
    for point in content["points"]:
        checked = evaluate(instance, read_solution(instance, point["output"]))
        assert checked.is_valid and checked.objective == pytest.approx(point["objective"])
        assert not Path(point["output"]).samefile("moves-0.txt")
        assert point["output"] in Path("a.html").read_text("utf-8")
    assert "<dt>Baseline</dt><dd>moves-0.txt</dd>" in Path("a.html").read_text("utf-8")
    assert (content["baseline"], content["missing"]) == ("moves-0.txt", [])
    assert Path("moves-0.txt").read_text() == baseline


def test_the_answer_comes_first():
    finished = run("rte-study", "confidence", TINY, "-q", "-o", "plans", *ENDLESS)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert finished.stdout.startswith("There are too few scenarios")
    assert Path("plans/confidence.txt").exists() and "confidence.txt" in finished.stdout


def test_ctrl_c_keeps_what_is_done():
    arguments = "confidence", EXAMPLE, "-o", "plans", "--json", "a.json", "--report", "a.html"
    with ended_afterwards(start("rte-study", *arguments, *ENDLESS)) as process:
        assert "on all scenarios" in process.stderr.readline()
        interrupt(process)
        assert process.wait() == 130
    content = json.loads(Path("a.json").read_text())
    assert content["is_interrupted"] and content["fresh_objective"] is None
    assert run("rte-check", EXAMPLE, content["output"]).returncode == 0
    assert content["answer"].startswith("This study was interrupted, and lacks ")
    page = Path("a.html").read_text("utf-8")
    assert content["answer"] in page and content["output"] in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["moves", TINY], "--baseline"),
        (["capacity", "absent.json"], "absent.json"),
        (["capacity", TINY, "-t", "0"], "time limit"),
        (["capacity", TINY, "-o", TINY], "tiny.json"),
        (["capacity", TINY, "--json", TINY], "tiny.json"),
    ],
)
def test_bad_input(arguments, words):
    assert_one_line_error(run("rte-study", *arguments), words)


def test_the_summary_of_a_run_points_to_confidence_only_where_the_fit_matters():
    pointer = "rte-study confidence"
    assert pointer in run("rte-solve", EXAMPLE, "--first-valid", "-o", "a.txt").stdout
    assert (
        pointer
        not in run("rte-solve", EXAMPLE, "--first-valid", "--alpha", 1, "-o", "a.txt").stdout
    )
    assert pointer not in run("rte-solve", TINY, "-o", "a.txt").stdout
