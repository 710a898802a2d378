"""What a file may hold with a warning."""

import json
import math
import random
import warnings

import pytest

import rte_maint
from rte_maint import evaluate, read_instance
from rte_maint.formats.instance import instance_file
from tests import oracle
from tests.support import load, run, save, tiny_document

LATE_RISK = {"1": {"1": [4]}, "2": {"1": [4], "2": [4]}}


def cable(durations, risk, tmax=2):
    job = {"tmax": tmax, "Delta": durations, "workload": {}, "risk": risk}
    return tiny_document() | {
        "T": len(durations),
        "Scenarios_number": [1] * len(durations),
        "Resources": {},
        "Seasons": {},
        "Exclusions": {},
        "Interventions": {"Cable": job},
    }


@pytest.fixture(params=["parser", "scanner"])
def read(request, monkeypatch, tmp_path):
    """Gives the instance and its warnings."""
    if request.param == "scanner":
        monkeypatch.setattr(instance_file, "SCANNER_BYTES", -1)

    def read_document(document):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = read_instance(save(document, tmp_path / "a.json"))
        ours = [one for one in caught if one.category.__name__ == "InputWarning"]
        return instance, [str(one.message) for one in ours]

    return read_document


def test_clean_files_give_no_warning(read, real_data):
    assert read(tiny_document())[1] == []
    assert read(json.loads(real_data("A_09.json").read_text()))[1] == []


def test_an_absent_risk_list(read):
    instance, [warning] = read(cable([1, 1], {"1": {"1": [4]}}))
    assert "'Cable' has no risk in period 2 for start 2" in warning
    assert evaluate(instance, [1]).objective == 0


def test_swapped_period_and_start(read):
    def swapped(table):
        starts = {start for by_start in table.values() for start in by_start}
        return {s: {t: table[t][s] for t in table if s in table[t]} for s in sorted(starts)}

    document = tiny_document()
    line = document["Interventions"]["Line"]
    line["risk"], line["workload"]["Crew"] = (
        swapped(line["risk"]),
        swapped(line["workload"]["Crew"]),
    )
    # Each of Line's three starts has one period after its first.
    absent, risk, workload = read(document)[1]
    assert "'Line' has no risk in period 2 for start 1" in absent and "2 more" in absent
    assert "period 1 for start 2" in risk and "risk[period][start]" in risk
    assert "workload is ignored" in workload and "2 more" in workload


def test_unknown_keys_and_periods(read):
    document = tiny_document()
    for job in document["Interventions"].values():
        job["tmin"] = 2
    document["Resources"]["Crew"]["maximum"] = 1
    document["Seasons"]["winter"].append(9)
    season, key, resource_key = read(document)[1]
    assert "'Line' has the unknown key 'tmin'" in key and "2 more" in key
    assert "'winter' has period 9" in season and "'maximum'" in resource_key


@pytest.mark.parametrize("tmax", [2, 3, 99])
def test_a_late_tmax(read, tmax):
    instance, [warning] = read(cable([2, 2], LATE_RISK, tmax))
    assert "'Cable', start 2 with duration 2 runs past the horizon" in warning
    assert evaluate(instance, [0]).objective == 2 and evaluate(instance, [0]).is_valid
    assert not evaluate(instance, [1]).is_valid


def test_an_intervention_that_never_fits(read):
    with pytest.raises(rte_maint.InputError, match="'Cable': every start runs past the horizon"):
        read(cable([3, 3], LATE_RISK))


@pytest.mark.parametrize("seed", range(40))
def test_late_starts_anywhere_change_no_other_schedule(seed):
    document, rng = oracle.random_document(seed, periods=4), random.Random(seed)
    stretched, late = json.loads(json.dumps(document)), set()
    for index, job in enumerate(stretched["Interventions"].values()):
        for start in rng.sample(range(job["tmax"]), rng.randrange(job["tmax"])):
            job["Delta"][start] = rng.randint(5, 7) - start
            late.add((index, start))
    instance = load(stretched)
    for schedule in oracle.schedules(document):
        objective, is_valid = oracle.score(document, schedule)
        evaluation = evaluate(instance, schedule)
        if late.intersection(enumerate(schedule)):
            assert not evaluation.is_valid
        else:
            assert evaluation.is_valid == is_valid
            assert math.isclose(evaluation.objective, objective, abs_tol=1e-9)


@pytest.mark.parametrize("options", [{"method": "cgen"}, {"method": "search", "iterations": 500}])
def test_a_late_start_between_two_that_fit_is_never_chosen(options):
    # Start 2 would be free. Start 3 costs 0.5 * 6 / 3.
    instance = load(cable([1, 3, 1], {"1": {"1": [9]}, "3": {"3": [6]}}, tmax=3))
    result = rte_maint.solve(instance, threads=1, time_limit=9999, **options)
    assert (result.schedule.tolist(), result.objective) == ([2], 1)
    assert "past the horizon" in str(evaluate(instance, [1]).violations[0])


def test_every_command_warns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, words = (
        save(cable([1, 1], {"1": {"1": [4]}}), tmp_path / "a.json"),
        "period 2 for start 2",
    )
    solved = run("rte-solve", path, "--method", "cgen", "-q", "-o", "sol.txt", "--json", "-")
    result = json.loads(solved.stdout)
    assert (result["status"], result["objective"]) == ("optimal", 0)
    assert words in solved.stderr and words in result["warnings"][0]
    checked = run("rte-check", path, "sol.txt", "--json", "-")
    assert words in checked.stderr and words in json.loads(checked.stdout)["warnings"][0]
    reported = run("rte-report", path, "sol.txt", "-o", "-")
    assert words in reported.stderr and words in reported.stdout
    assert words in run("rte-bench", path, "--method", "cgen", "-o", "batch").stdout


def test_rte_check_takes_a_late_tmax(tmp_path):
    (tmp_path / "sol.txt").write_text("Cable 1\n")
    path = save(cable([2, 2], LATE_RISK), tmp_path / "a.json")
    finished = run("rte-check", path, tmp_path / "sol.txt")
    assert finished.returncode == 0 and "objective:        2.000000" in finished.stdout
    assert "warning" in finished.stderr
