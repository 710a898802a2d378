"""A study claims only what it tried, and each of its figures belongs to one of its plans."""

import re

import numpy as np
import pytest

import rte_maint
from rte_maint import Model, evaluate, replan
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.study import capacity, confidence, fronts
from rte_maint.study.scarcity import scarcity_by_bound, scarcity_by_usage
from tests.study.machine import Machine

QUESTIONS = "confidence", "tradeoff", "capacity", "moves"
FIRM_WORDS = "One plan has both|The excess can|no gain from|any resource|No resource|^One more"
CREW = "Crew: north/east?"


@pytest.fixture(autouse=True)
def quick_and_certain(monkeypatch):
    """The multipliers would run on the real clock."""
    monkeypatch.setattr(
        capacity, "scarcity_by_bound", lambda year, _, starts, __: scarcity_by_usage(year, starts)
    )
    monkeypatch.setattr(confidence, "MOST_SPLITS", confidence.ENOUGH_SPLITS)


def year(**changes):
    """Period 3 is the cheapest, but the crew and the crane can each do only one job in it."""
    rng, model = np.random.default_rng(2), Model(3, 20, quantile=0.9, alpha=0.5)
    model.add_resource(CREW, max=1)
    model.add_resource("Crane", max=1)
    for name, resource in zip("ABCD", [CREW, CREW, "Crane", "Crane"], strict=True):
        risk = rng.lognormal([[3], [2.5], [1]], [[0.1], [0.1], [0.8]], (3, 20))
        model.add_intervention(name, 1, risk, {resource: 1})
    return replan(model.instance(), baseline=np.array([0, 1, 0, 1]), changes=changes)


def study(question, machine, seconds, instance=None, **options):
    function = getattr(rte_maint, f"study_{question}")
    return function(instance or year(), time_limit=seconds, observer=machine, **options)


def assert_figures_belong_to_plans(instance, answer, move_cost=0.0):
    figures = answer.figures
    rows = [*figures.get("points", []), *figures.get("resources", [])]
    rows += [figures | {"output": answer.question}] * ("objective" in figures)
    rows = [row for row in rows if row["output"] is not None]
    assert {row["output"] for row in rows} == answer.schedules.keys() - {confidence.MEAN_PLAN}
    for row in rows:
        plan = answer.schedules[row["output"]]
        checked, moves = evaluate(instance, plan), (plan != instance.baseline).sum()
        true = vars(checked) | {"total": checked.total + move_cost * moves, "moves": moves}
        true["prices"] = true["total"] - checked.objective
        true["gain"] = figures.get("total", 0) - true["total"]
        assert checked.is_valid or row["gain"] > 0
        for key in row.keys() & true.keys():
            assert row[key] == pytest.approx(true[key]), key


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_complete_study_lacks_nothing_and_its_figures_have_their_prices(monkeypatch, question):
    instance = year(optional={"A": 1.5})
    answer = study(question, Machine(monkeypatch), 120, instance, move_cost=0.01)
    content = answer.as_dict()
    assert (content["missing"], content["suggested_time_limit"]) == ([], None)
    assert (content["alpha"], content["quantile"], content["move_cost"]) == (0.5, 0.9, 0.01)
    assert "This study" not in answer.answer and answer.seconds <= 120
    assert_figures_belong_to_plans(instance, answer, 0.01)
    assert question != "capacity" or "lowers the total by" in answer.answer


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("stops_at", [0, 1, 2])
def test_an_interrupted_study_opens_with_what_it_lacks(monkeypatch, question, stops_at):
    answer = study(question, Machine(monkeypatch, stops_at=stops_at), 120)
    opening, rest = answer.answer.split(": -t 120 would do, if left to run. ")
    assert opening.startswith("This study was interrupted, and lacks ") and answer.is_interrupted
    assert answer.missing and all(words in opening for words in answer.missing)
    assert not re.search(FIRM_WORDS, rest)
    assert_figures_belong_to_plans(year(), answer)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(("startup", "seconds"), [(1, 0.5), (1, 6), (4, 12)])
def test_the_time_that_a_study_asks_for_completes_it(monkeypatch, question, startup, seconds):
    """With a startup of 4, every run of the usual length ends before it has searched."""
    answer = study(question, Machine(monkeypatch, startup), seconds)
    opening, rest = answer.answer.split(f": -t {answer.suggested_time_limit:g} would do. ")
    assert opening.startswith("This study ran out of time, and lacks ")
    assert not answer.is_interrupted and not re.search(FIRM_WORDS, rest)
    assert_figures_belong_to_plans(year(), answer)
    assert not study(question, Machine(monkeypatch, startup), answer.suggested_time_limit).missing


def test_one_weight_of_seven_is_no_answer(monkeypatch):
    answer = study("tradeoff", Machine(monkeypatch), 3)
    assert answer.missing == ("a full run for alpha 0.85, 0.7, 0.5, 0.3, 0.15 and 0",)
    assert answer.answer.endswith("which does not tell what less excess costs.")


@pytest.mark.parametrize("question", QUESTIONS)
def test_more_time_is_not_offered_for_a_run_that_failed(monkeypatch, question):
    answer = study(question, Machine(monkeypatch, failing=[1]), 120)
    assert answer.answer.startswith("This study had a run that failed, and lacks ")
    assert answer.suggested_time_limit is None and "-t" not in answer.answer


def test_without_a_plan_no_time_is_promised(monkeypatch):
    model = Model(2, 1)
    model.add_intervention("A", 1, [[1], [2]])
    answer = study("capacity", Machine(monkeypatch, startup=50), 10, model.instance())
    assert (answer.status, answer.missing) == ("unknown", ("a valid plan",))
    assert f"-t {answer.suggested_time_limit:g} might do." in answer.answer


def test_capacity_reports_the_plan_that_it_keeps_and_not_its_first(monkeypatch):
    answer = study("capacity", Machine(monkeypatch, unlucky=[0]), 120)
    assert answer.figures["objective"] < evaluate(year(), year().baseline).objective
    assert_figures_belong_to_plans(year(), answer)
    assert sorted(answer.schedules) == [
        "capacity",
        "resource-1-Crew_north_east_",
        "resource-2-Crane",
    ]


def test_a_better_plan_that_needs_no_extra_unit_is_no_gain(monkeypatch):
    model = Model(2, 1)
    model.add_resource("Crew", max=1)
    model.add_intervention("A", 1, [[9], [1]], {"Crew": 1})
    model.add_intervention("B", 1, [[1], [9]], {"Crew": 1})
    instance = replan(model.instance(), baseline=np.array([0, 1]))
    answer = study("capacity", Machine(monkeypatch, unlucky=[0, 1, 3]), 120, instance)
    [crew] = answer.figures["resources"]
    assert (crew["gain"], list(answer.schedules["capacity"])) == (0, [1, 0])
    assert answer.answer == "One more unit of any resource buys nothing beyond the noise."


def test_multipliers_that_had_no_time_rule_no_resource_out():
    model = Model(2, 1)
    model.add_resource("Van", max=5)
    model.add_intervention("A", 1, [[1], [2]], {"Van": 1})
    arguments = model.instance(), FREE_MOVES, np.zeros(1, int)
    assert scarcity_by_bound(*arguments, seconds=np.inf).idle == {0}
    assert not scarcity_by_bound(*arguments, seconds=0).idle


def test_ctrl_c_between_runs_returns_what_is_done(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(capacity, "scarcity_by_bound", interrupt)
    answer = study("capacity", Machine(monkeypatch), 120)
    assert answer.is_interrupted and f"more of {CREW} and Crane" in answer.answer


def test_confidence_uses_time_for_a_single_split(monkeypatch):
    """Its first run leaves 4.8 seconds, which is less than two of the shortest."""
    answer = study("confidence", Machine(monkeypatch), 7.5)
    assert answer.figures["splits"] == 1 and "3 of its 4 splits" in answer.answer
    assert answer.figures["fresh_objective_of_mean_plan"] is None


def test_moves_names_the_limits_that_it_skipped(monkeypatch):
    model, rng = Model(2, 1), np.random.default_rng(1)
    for number in range(6):
        model.add_intervention(f"J{number}", 1, [[9], [rng.uniform(1, 8)]])
    instance = replan(model.instance(), baseline=np.zeros(6, int))
    monkeypatch.setattr(fronts, "MOST_POINTS", 3)
    answer = study("moves", Machine(monkeypatch), 120, instance)
    assert [point["moves"] for point in answer.figures["points"]] == [0, 1, 2, 3, 6]
    assert (answer.missing, answer.figures["untried_moves"]) == ((), [4, 5])
    assert "A limit of 4 and 5 on the moves was not tried." in answer.notes
