import gzip
import io
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings

import rte_maint
from rte_maint import InputError, Model, evaluate, read_instance, write_instance
from tests import oracle
from tests.support import ROOT, TINY, TINY_OPTIMUM, load, tiny_document

BEST = {"Line": 1, "Pylon": 3, "Transformer": 4}
RISK = np.ones((4, 3))


def assert_judges_as(instance, document):
    for starts in oracle.schedules(document):
        evaluation, (cost, is_valid) = evaluate(instance, starts), oracle.score(document, starts)
        assert (evaluation.objective, evaluation.is_valid) == (pytest.approx(cost), is_valid)


def dense(by_period, shape):
    table = np.zeros(shape)
    for period, by_start in by_period.items():
        for start, value in by_start.items():
            table[int(start) - 1, int(period) - 1, : np.size(value)] = value
    return table


@settings(max_examples=40)
@given(oracle.documents)
def test_a_model_means_what_its_arrays_say(document):
    periods, counts = document["T"], document["Scenarios_number"]
    model = Model(periods, counts, quantile=document["Quantile"], alpha=document["Alpha"])
    for name, limits in document["Resources"].items():
        model.add_resource(name, **limits)
    for name, job in document["Interventions"].items():
        risk = dense(job["risk"], (periods, periods, max(counts)))
        loads = {key: dense(t, (periods, periods, 1))[..., 0] for key, t in job["workload"].items()}
        model.add_intervention(name, job["Delta"], risk, loads, last_start=job["tmax"])
    for first, second, season in document["Exclusions"].values():
        model.add_exclusion(first, second, document["Seasons"][season])
    assert_judges_as(model.instance(), document)


def test_plain_values_hold_for_every_start_and_period():
    model = Model(4, 3)
    model.add_resource("Crew", max=1)
    model.add_intervention("A", 2, RISK, {"Crew": 1})
    model.add_intervention("B", 1, 2 * RISK, {"Crew": [1, 0, 1, 1]})
    instance = model.instance()
    assert instance.num_starts.tolist() == [3, 4] and instance.num_risk_lists == 8
    # Half the mean risk, which is (1 + 1 + 2) / 4.
    assert evaluate(instance, {"A": 1, "B": 2}).objective == 0.5
    assert [evaluate(instance, [0, start]).is_valid for start in (0, 1)] == [False, True]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: m.add_intervention("B", 1, RISK.T), InputError, r"\(4, 3\).*shape \(3, 4\)"),
        (
            lambda m: m.add_intervention("B", 1, RISK * np.nan),
            InputError,
            "period 1, scenario 1: .*found nan",
        ),
        (lambda m: m.add_intervention("B", 5, RISK), InputError, "past the horizon"),
        (lambda m: m.add_intervention("B", 1.5, RISK), InputError, "whole number"),
        (lambda m: m.add_intervention("B", 2, RISK, last_start=4), InputError, r"1\.\.3"),
        (lambda m: m.add_intervention("B", 1, RISK, {"crew": 1}), InputError, "mean 'Crew'"),
        (lambda m: m.add_intervention("B", 1, "high"), TypeError, "expected numbers"),
        (lambda m: m.add_resource("Crew", 1), InputError, "twice"),
        (lambda m: m.add_resource("Crane", 1, 2), InputError, "above max"),
        (lambda m: m.add_exclusion("A", "A", [0]), InputError, r"1\.\.4"),
        (lambda m: Model(4, 3, alpha=2), InputError, "alpha"),
        (lambda m: evaluate(m, [0]), TypeError, "expected an Instance"),
        (lambda m: evaluate(m.instance(), {"A": 0}), InputError, "counted from 1"),
        (lambda m: read_instance(None), TypeError, "a path or an open file"),
        (lambda m: read_instance({"T": object()}), InputError, "JSON"),
    ],
)
def test_wrong_arguments(call, error, message):
    model = Model(4, 3)
    model.add_resource("Crew", 1)
    model.add_intervention("A", 1, RISK)
    with pytest.raises(error, match=message):
        call(model)


@pytest.mark.parametrize("seed", range(20))
def test_a_written_instance_reads_back(seed, tmp_path):
    document = oracle.random_document(seed)
    write_instance(load(document), tmp_path / "a.json")
    assert_judges_as(read_instance(tmp_path / "a.json"), document)


def test_mappings_and_open_files():
    document = tiny_document()
    document["Interventions"]["Pylon"]["risk"][np.int64(3)] = {3: np.array([10, 7, 7])}
    del document["Interventions"]["Pylon"]["risk"]["3"]
    packed = io.BytesIO(gzip.compress(TINY.read_bytes()))
    for source in (document, io.StringIO(TINY.read_text()), packed):
        assert evaluate(read_instance(source), BEST).objective == TINY_OPTIMUM


def test_schedules_by_name():
    instance = read_instance(TINY)
    assert rte_maint.schedule_from_dict(instance, {"Pylon": 3}).tolist() == [-1, 2, -1]
    assert rte_maint.schedule_to_dict(instance, [0, -1, 3]) == {"Line": 1, "Transformer": 4}


def test_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert rte_maint.__version__ == project["version"]
