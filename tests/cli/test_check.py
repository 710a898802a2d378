import json

import pytest

from tests.support import TINY, assert_one_line_error, run, with_startup_code


def check(tmp_path, text):
    (tmp_path / "sol.txt").write_text(text)
    finished = run("rte-check", TINY, tmp_path / "sol.txt", "--json", tmp_path / "verdict.json")
    return finished, json.loads((tmp_path / "verdict.json").read_text())


def test_a_valid_schedule_with_a_spelling_that_rte_refuses(tmp_path):
    finished, verdict = check(tmp_path, "Line 1\nPylon\t3\nTransformer 4\n")
    assert finished.returncode == 0 and "RTE's checker would refuse" in finished.stderr
    assert [verdict[key] for key in ("objective", "mean_risk", "expected_excess")] == [5.25, 7, 3.5]
    assert "expected excess:  3.500000" in finished.stdout


def test_every_violation_is_listed(tmp_path):
    finished, verdict = check(tmp_path, "Line 2\nPylon 2\nTransformer 3\nMast\x1b[2J 1\n")
    assert finished.returncode == 1 and not verdict["valid"] and "\x1b" not in finished.stdout
    assert [(one["kind"], one["period"]) for one in verdict["violations"]] == [
        ("line", None),
        ("resource_max", 3),
        ("exclusion", 2),
    ]
    assert "is above its maximum 1 by 1; used by Line (1), Transformer (1)" in finished.stdout
    overload = verdict["violations"][1]
    assert (overload["interventions"], overload["amount"]) == (["Line", "Transformer"], 1)


def test_swapped_arguments(tmp_path):
    (tmp_path / "sol.txt").write_text("Line 1\n")
    assert_one_line_error(run("rte-check", tmp_path / "sol.txt", TINY), "swapped")


@pytest.mark.parametrize(("error", "status"), [("MemoryError", 2), ("ZeroDivisionError", 70)])
@pytest.mark.parametrize("module", ["numpy", "click"])
def test_no_failure_looks_like_an_invalid_plan(tmp_path, module, error, status):
    code = (
        "import sys\n"
        "class Failing:\n"
        "    def find_spec(self, name, *_):\n"
        f"        if name == {module!r}: raise {error}\n"
        "sys.meta_path.insert(0, Failing())\n"
    )
    ended = run("rte-check", TINY, TINY, env=with_startup_code(tmp_path, code))
    assert ended.returncode == status and "error: " in ended.stderr
