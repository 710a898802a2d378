import json
import re

import pytest

from rte_maint.cli.progress import ProgressDisplay, format_time_left
from rte_maint.result import Progress
from tests.support import TINY, run, run_in_terminal

ROW = re.compile(r" *(\S+) s  objective +(\S+)  bound +(\S+)  gap +\S+  (.*)")


@pytest.fixture
def log(capsys):
    """Plays events (seconds, kind, value, source), and gives the rows (seconds, value, remark)."""

    def play(*events, is_over=True):
        display, state = ProgressDisplay(), {"schedule": (None, None), "bound": (None, None)}
        display.time_limit = 100
        for seconds, kind, *news in events:
            state[kind] = news
            if kind == "schedule":
                display.improvements.note_schedule()
            (objective, finder), (bound, prover) = state["schedule"], state["bound"]
            display.show(Progress(seconds, objective, bound, None, finder, prover))
        if is_over:
            display.clear()
        rows = [ROW.fullmatch(line).groups() for line in capsys.readouterr().err.splitlines()]
        return [
            (float(seconds), float(bound if remark.startswith("bound") else objective), remark)
            for seconds, objective, bound, remark in rows
        ]

    return play


def test_a_quick_run_shares_a_row_and_a_new_source_starts_one(log):
    ascent = [(1 + step / 1000, "bound", 10 + step, "trimmed cuts") for step in range(501)]
    ending = (1.6, "bound", 600, "spectral cuts"), (1.7, "bound", 700, "trimmed cuts")
    assert log((0, "bound", 1, "mean risk"), *ascent, *ending) == [
        (0, 1, "bound: mean risk"),
        (1.5, 510, "bound: trimmed cuts"),
        (1.6, 600, "bound: spectral cuts"),
        (1.7, 700, "bound: trimmed cuts"),
    ]


def test_schedules_and_bounds_that_alternate_are_merged_and_stay_in_order(log):
    events = []
    for step in range(1000):
        events.append((step / 100, "schedule", 5000 - step, "search"))
        events.append((step / 100 + 0.005, "bound", step, "trimmed cuts"))
    rows = log(*events)
    # The first of each kind, and then one of each for every two of the ten seconds.
    assert len(rows) == 2 + 2 * 5 and sorted(rows, key=lambda row: row[0]) == rows
    assert [row[1:] for row in rows[-2:]] == [
        (4001, "schedule: search"),
        (999, "bound: trimmed cuts"),
    ]


def test_the_last_of_a_run_shows_without_waiting_for_another(log):
    events = (0, "schedule", 9, "search"), (1, "schedule", 8, "search")
    first, last = (0, 9, "schedule: search"), (1, 8, "schedule: search")
    assert log(*events, (2, "tick"), is_over=False) == [first]
    assert log(*events, (3, "tick"), is_over=False) == [first, last]
    assert log(*events, (3, "tick"), (30, "tick"), (31, "tick"))[2:] == [(31, 8, "1:09 left")]


def test_a_plan_that_only_moves_less_has_its_row(log):
    rows = log((0, "schedule", 9, "warm start"), (1, "schedule", 9, "search"))
    assert rows == [(0, 9, "schedule: warm start"), (1, 9, "schedule: search")]


@pytest.mark.parametrize(("seconds", "text"), [(-1, "0:00"), (59.7, "1:00"), (5405, "1:30:05")])
def test_the_time_left(seconds, text):
    assert format_time_left(seconds) == f"{text} left"


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "warm.txt").write_text("Line 1\nPylon 4\nTransformer 3\n")
    files = "-o", tmp_path / "sol.txt", "--warm-start", tmp_path / "warm.txt"
    return "rte-solve", TINY, "-t", 7000, *files


def test_the_log_and_the_json_name_the_sources(arguments):
    finished = run(*arguments, "--method", "cgen", "--json", "-")
    remarks = [row[4] for row in map(ROW.fullmatch, finished.stderr.splitlines()) if row]
    assert remarks[0] == "schedule: warm start" and remarks[-1].startswith(("schedule", "bound"))
    result = json.loads(finished.stdout)
    first, *_, last = result["history"]
    assert (first["objective_source"], first["bound_source"]) == ("warm start", None)
    assert result["statistics"]["bound_source"] == last["bound_source"]
    assert f"schedule: {last['objective_source']}" in remarks[1:]
    assert f"bound: {last['bound_source']}" in remarks


def test_a_terminal_keeps_the_rows_above_the_time_left(arguments):
    arguments = *arguments, "--method", "search", "--iterations", 1000
    shown = run_in_terminal(*arguments)
    assert re.search(
        rb"(?s)schedule: warm start\r\n.*1:\d\d:\d\d left.*schedule: search\r\n", shown
    )
    assert run_in_terminal(*arguments, "-q") == b""
