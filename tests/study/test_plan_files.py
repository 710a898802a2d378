from pathlib import Path

import numpy as np

from rte_maint import Study, read_instance, read_solution
from rte_maint.study import plan_files
from tests.support import TINY


def written(folder, starts, reserved=()):
    """The names of the files of a study with two plans."""
    instance, rows = read_instance(TINY), [{"output": "resource-1-Crew"}, {"output": None}]
    plans = dict.fromkeys(("capacity", "resource-1-Crew"), np.array(starts))
    study = Study(question="capacity", answer="", figures={"resources": rows}, schedules=plans)
    figures = plan_files.write_plans(instance, study, str(folder), reserved).figures
    paths = figures["output"], figures["resources"][0]["output"]
    assert all(list(read_solution(instance, path)) == starts for path in paths)
    return [Path(path).name for path in paths]


def test_a_second_study_leaves_the_plans_of_the_first(tmp_path):
    assert written(tmp_path, [0, 2, 3]) == ["capacity.txt", "resource-1-Crew.txt"]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert written(tmp_path, [1, 0, 3]) == ["capacity-2.txt", "resource-1-Crew-2.txt"]
    assert before == {path: path.read_bytes() for path in before}


def test_no_plan_takes_the_name_of_another_output(tmp_path):
    assert written(tmp_path, [0, 2, 3], [str(tmp_path / "capacity.txt")])[0] == "capacity-2.txt"


def test_a_name_that_is_taken_at_the_last_moment_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "capacity.txt").write_text("another study's")
    monkeypatch.setattr(plan_files.os.path, "lexists", lambda _: False)
    assert written(tmp_path, [0, 2, 3])[0] == "capacity-2.txt"
    assert (tmp_path / "capacity.txt").read_text() == "another study's"
