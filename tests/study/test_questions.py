import copy
import math

import numpy as np
import pytest

import rte_maint
from rte_maint import InputError, Model, Observer, evaluate, replan
from rte_maint.study import confidence, runs
from tests import oracle
from tests.support import TINY, load, tiny_document

ENDLESS = 1e5
SEEDS = 3, 20, 38
"""Of instances on which a resource binds."""


def document_of(seed):
    return oracle.random_document(seed, interventions=5, periods=5, scenarios=7) | {"Quantile": 0.8}


def valid_schedules(document):
    return [one for one in oracle.schedules(document) if oracle.score(document, one)[1]]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_point_of_a_tradeoff_is_optimal_for_its_weight(seed):
    document = document_of(seed)
    instance = load(document)
    study = rte_maint.study_tradeoff(instance, time_limit=ENDLESS)
    points = study.figures["points"]
    risks = np.array([(one["mean_risk"], one["expected_excess"]) for one in points])
    assert len(points) > 1 and (np.diff(risks, axis=0) * [1, -1] > 0).all()
    for point, pair in zip(points, risks, strict=True):
        checked = evaluate(instance, study.schedules[point["output"]])
        assert checked.is_valid and (checked.mean_risk, checked.expected_excess) == tuple(pair)
    for alpha in {0, 1, *(one["alpha"] for one in points)}:
        best = oracle.optimum(document | {"Alpha": alpha})
        assert (risks @ [alpha, 1 - alpha]).min() == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_gain_of_capacity_equals_brute_force(seed):
    document = document_of(seed)
    study = rte_maint.study_capacity(load(document), time_limit=ENDLESS)
    rows = study.figures["resources"]
    assert len(rows) == 2 and rows[0]["name"] in study.answer and rows[0]["periods"]
    for row in rows:
        larger = copy.deepcopy(document)
        limits = larger["Resources"][row["name"]]
        limits["max"] = [most + row["added"] for most in limits["max"]]
        gain = oracle.optimum(document) - oracle.optimum(larger)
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


@pytest.mark.parametrize("seed", SEEDS)
def test_the_points_of_moves_are_the_front_of_brute_force(seed):
    document = document_of(seed)
    costs = {one: oracle.score(document, one)[0] for one in valid_schedules(document)}
    baseline, front = np.array(max(costs, key=costs.get)), {}
    for count in range(len(baseline) + 1):
        best = min(cost for one, cost in costs.items() if (one != baseline).sum() <= count)
        if best < min(front.values(), default=math.inf) - 1e-6:
            front[count] = best
    study = rte_maint.study_moves(replan(load(document), baseline=baseline), time_limit=ENDLESS)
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
    def counted(instance, **options):
        seen.append(int(instance.num_scenarios[0]))
        return rte_maint.solve(instance, **options | {"method": "search", "iterations": 5000})

    seen = []
    monkeypatch.setattr(runs, "solve", counted)
    monkeypatch.setattr(confidence, "MOST_SPLITS", 3)
    study = rte_maint.study_confidence(stormy_instance(40), time_limit=ENDLESS, threads=1)
    figures = study.figures
    truth = evaluate(stormy_instance(20_000), study.schedules["confidence"]).objective
    assert seen == [40] + 12 * [20]
    assert figures["objective"] < min(0.8 * truth, figures["fresh_low"])
    assert figures["fresh_low"] < truth < figures["fresh_high"]
    assert "above the reported" in study.answer and "independent draws" in study.notes[-1]


def test_too_few_scenarios_give_no_figure():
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


@pytest.mark.parametrize("question", ["confidence", "tradeoff", "capacity", "moves"])
def test_a_stop_after_the_first_run_keeps_its_plan(question):
    class Impatient(Observer):
        has_heard = False

        def on_message(self, message, is_detail):
            self.has_heard = True

        def should_stop(self):
            return self.has_heard

    instance = replan(stormy_instance(40), baseline=np.zeros(6, int))
    study = getattr(rte_maint, f"study_{question}")(
        instance, time_limit=ENDLESS, observer=Impatient()
    )
    assert study.is_interrupted and "interrupted" in study.notes[0]
    [schedule] = study.schedules.values()
    assert evaluate(instance, schedule).is_valid
