import csv
import json

import numpy as np
import pytest

from rte_maint import evaluate, read_instance
from rte_maint.cli.report import main
from rte_maint.planning.survey import Survey
from tests.support import TINY, assert_one_line_error, run


def test_the_csv_holds_no_formula(tmp_path):
    (tmp_path / "a.json").write_text(
        TINY.read_text().replace("Line", "=1+1").replace("Pylon", "Pylône,2"), "utf-8"
    )
    (tmp_path / "sol.txt").write_text("=1+1 1\nPylône,2 3\nTransformer 4\n", "utf-8")
    run("rte-report", tmp_path / "a.json", tmp_path / "sol.txt", "--csv", tmp_path / "plan.csv")
    # Mean risks: (6 + 5) / 4, 8 / 4 and 9 / 4.
    assert list(csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())) == [
        ["name", "start", "end", "duration", "mean_risk"],
        ["'=1+1", "1", "2", "2", "2.75"],
        ["Pylône,2", "3", "3", "1", "2.0"],
        ["Transformer", "4", "4", "1", "2.25"],
    ]


def test_a_saving_is_the_objective_without_the_intervention():
    instance = read_instance(TINY)
    starts = instance.num_starts * 0
    survey = Survey(instance, starts, np.arange(3))
    for index in range(3):
        rest = np.where(np.arange(3) == index, -1, 0)
        assert survey.outlook(index).cost == pytest.approx(
            evaluate(instance, starts).objective - evaluate(instance, rest).objective
        )


def test_the_json_of_another_run_lends_no_bound(tmp_path):
    (tmp_path / "sol.txt").write_text("Line 1\nPylon 3\nTransformer 4\n")
    (tmp_path / "run.json").write_text(
        json.dumps({"objective": 5.25, "bound": 4.8765, "alpha": 0.5})
    )
    arguments = (
        TINY,
        tmp_path / "sol.txt",
        "-o",
        tmp_path / "a.html",
        "--run",
        tmp_path / "run.json",
    )
    run("rte-report", *arguments)
    assert "<dd>4.8765</dd>" in (tmp_path / "a.html").read_text()
    assert "left out" in run("rte-report", *arguments, "--alpha", 0.2).stderr
    assert "<dd>4.8765</dd>" not in (tmp_path / "a.html").read_text()
    assert_one_line_error(run("rte-report", *arguments[:-1], TINY), "has no 'bound'")


def test_the_help_has_every_option_in_a_group_and_an_example():
    text = run("rte-report", "--help").stdout
    assert all(option.help and option.opts[-1] in text for option in main.params[2:])
    assert "--run, --json FILE" in text and "What to write" in text
    assert "  rte-report year.json plan.txt -o plan.html\n" in text


def test_pins_that_the_instance_does_not_have_are_refused(tmp_path):
    (tmp_path / "sol.txt").write_text("Line 1\nPylon 3\nTransformer 4\n")
    for pins, words in (("Lime 1\n", "unknown intervention"), ("Line 4\n", "outside 1..3")):
        finished = run(
            "rte-report", TINY, tmp_path / "sol.txt", "-o", "-", "--fix", "-", input=pins
        )
        assert_one_line_error(finished, words)
