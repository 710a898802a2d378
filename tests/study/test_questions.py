import copy
import math

import numpy as np
import pytest

import rte_maint
from rte_maint import InputError, Model, evaluate, replan
from rte_maint.study import confidence
from tests import oracle
from tests.study.machine import Machine
from tests.support import TINY, load, tiny_document

ENDLESS = 1e5
DOCUMENT = oracle.random_document(3, interventions=5, periods=5, scenarios=7) | {"Quantile": 0.8}
"""A resource binds in it."""


def valid_schedules(document):
    return [one for one in oracle.schedules(document) if oracle.score(document, one)[1]]


def test_each_point_of_a_tradeoff_is_optimal_for_its_weight():
    instance = load(DOCUMENT)
    study = rte_maint.study_tradeoff(instance, time_limit=ENDLESS)
    points = study.figures["points"]
    risks = np.array([(one["mean_risk"], one["expected_excess"]) for one in points])
    assert len(points) > 1 and (np.diff(risks, axis=0) * [1, -1] > 0).all()
    for point, pair in zip(points, risks, strict=True):
        checked = evaluate(instance, study.schedules[point["output"]])
        assert checked.is_valid and (checked.mean_risk, checked.expected_excess) == tuple(pair)
    for alpha in {0, 1, *(one["alpha"] for one in points)}:
        best = oracle.optimum(DOCUMENT | {"Alpha": alpha})
        assert (risks @ [alpha, 1 - alpha]).min() == pytest.approx(best, abs=1e-6)


def test_each_gain_of_capacity_equals_brute_force():
    study = rte_maint.study_capacity(load(DOCUMENT), time_limit=ENDLESS)
    rows = study.figures["resources"]
    assert len(rows) == 2 and rows[0]["name"] in study.answer and rows[0]["periods"]
    for row in rows:
        larger = copy.deepcopy(DOCUMENT)
        limits = larger["Resources"][row["name"]]
        limits["max"] = [most + row["added"] for most in limits["max"]]
        gain = oracle.optimum(DOCUMENT) - oracle.optimum(larger)
        assert abs(row["gain"] - gain) <= row["noise"] + 1e-9
        assert row["is_noise"] == (gain <= row["noise"])


def test_a_resource_that_never_binds_gets_no_run_and_a_scarce_one_names_its_period():
    model = Model(periods=3, scenarios=1, alpha=1)
    model.add_resource("Crew", max=1)
    model.add_resource("Van", max=5)
    for name in "AB":
        model.add_intervention(name, 1, [[9], [3], [6]], {"Crew": 1, "Van": 1})
    study = rte_maint.study_capacity(model.instance(), time_limit=ENDLESS)
    crew, van = study.figures["resources"]
    assert (crew["gain"], crew["periods"], crew["is_noise"]) == (pytest.approx(1), [2], False)
    assert (van["is_skipped"], van["is_noise"], van["periods"]) == (True, True, [])


def test_the_points_of_moves_are_the_front_of_brute_force():
    costs = {one: oracle.score(DOCUMENT, one)[0] for one in valid_schedules(DOCUMENT)}
    baseline, front = np.array(max(costs, key=costs.get)), {}
    for count in range(len(baseline) + 1):
        best = min(cost for one, cost in costs.items() if (one != baseline).sum() <= count)
        if best < min(front.values(), default=math.inf) - 1e-6:
            front[count] = best
    study = rte_maint.study_moves(replan(load(DOCUMENT), baseline=baseline), time_limit=ENDLESS)
    points = study.figures["points"]
    assert len(front) > 2
    assert {one["moves"]: one["objective"] for one in points} == pytest.approx(front)
    assert all((study.schedules[one["output"]] != baseline).sum() == one["moves"] for one in points)


def test_moves_needs_a_baseline():
    with pytest.raises(InputError, match="needs a baseline"):
        rte_maint.study_moves(TINY)


def stormy_instance(scenarios):
    """All starts are alike but for their luck, so a plan can do nothing but fit its scenarios."""
    rng, model = np.random.default_rng(1), Model(8, scenarios, quantile=0.9, alpha=0.3)
    for name in "ABCDEF":
        model.add_intervention(name, 1, rng.lognormal(0, 1, (scenarios, 8)).T)
    return model.instance()


def test_confidence_sees_through_a_plan_that_only_fits_its_scenarios(monkeypatch):
    machine = Machine(monkeypatch, iterations=2000)
    monkeypatch.setattr(confidence, "MOST_SPLITS", 4)
    study = rte_maint.study_confidence(stormy_instance(40))
    figures = study.figures
    truth = evaluate(stormy_instance(20_000), study.schedules["confidence"]).objective
    seen = [int(instance.num_scenarios[0]) for instance in machine.instances]
    assert seen == [40, *4 * [20], 40, *12 * [20]]
    assert figures["mean_plan_output"] in study.schedules and not study.missing
    assert figures["objective"] < min(0.8 * truth, figures["fresh_low"])
    assert figures["fresh_low"] < truth < figures["fresh_high"]
    assert "above the reported" in study.answer and "independent draws" in study.notes[-1]


def test_too_few_scenarios_give_no_figure(monkeypatch):
    Machine(monkeypatch, iterations=2000)
    study = rte_maint.study_confidence(stormy_instance(6), time_limit=ENDLESS)
    assert study.status == "too_few_scenarios" and "has 6, and it takes 20" in study.answer
    assert [key for key, value in study.figures.items() if value is not None] == ["objective"]


@pytest.mark.parametrize("question", ["confidence", "tradeoff", "capacity", "moves"])
def test_an_infeasible_instance_gives_its_conflict(question):
    document = tiny_document()
    for limits in document["Resources"].values():
        limits["max"] = limits["min"] = [0] * document["T"]
    instance = replan(load(document), baseline=np.zeros(3, int))
    study = getattr(rte_maint, f"study_{question}")(instance, time_limit=ENDLESS)
    assert (study.status, study.schedules) == ("infeasible", {})
    assert study.notes[0].startswith("In conflict")
