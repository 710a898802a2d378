"""Links, shared outages, keeping apart, blackouts and putting off, against brute force."""

import math

import numpy as np
import pytest

from rte_maint import InputError, Model, evaluate, explain, replan, solve
from rte_maint.auto import loop
from rte_maint.auto.relaxations import Relaxations
from rte_maint.board import Board
from rte_maint.instance.schedules import to_starts
from rte_maint.milp import methods
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.run.prover import settle
from rte_maint.search.greedy import find_valid
from tests.replanning import diagnosed
from tests.search.support import both_pricings, searched
from tests.year import COMBINATIONS, random_year

SEEDS = range(len(COMBINATIONS))


@pytest.fixture
def solvers_alone(monkeypatch):
    for name in ("CHECK_ADDITIONS", "RESCUE_ADDITIONS"):
        monkeypatch.setattr(f"rte_maint.milp.proof.{name}", 0)


def test_the_checker_and_enumeration():
    num_valid = 0
    for year in (random_year(seed, periods=4) for seed in SEEDS):
        instance = year.instance
        for plan in year.plans():
            assert evaluate(instance, plan).is_valid == (year.total(plan) < math.inf), plan
        optimum = find_optimum(
            instance.problem, year.board().allowed, 1e12, lambda: False, FREE_MOVES
        )
        assert optimum.objective == pytest.approx(year.optimum())
        num_valid += optimum.starts is not None
    assert num_valid > 10


@pytest.mark.parametrize("method", ["auto", *PAPER_METHODS])
def test_each_method_proves_the_optimum(solvers_alone, monkeypatch, method):
    number = ["auto", *PAPER_METHODS].index(method)
    for seed in range(63 * number, 63 * number + 63, 2 if method in ("auto", "cgen") else 4):
        monkeypatch.setattr(methods, "LARGE_CELLS", 0 if seed % 5 == 0 else 1000)
        year, solver = random_year(seed), ("cplex", "scip", "highs")[seed % 3]
        board = year.board()
        # With no search beside it, `auto` needs a first schedule to reach its later stages.
        valid = [plan for plan in year.plans() if year.total(plan) < math.inf]
        monkeypatch.setattr(loop, "TINY_OPTIONS", 0 if valid else 1000)
        if valid and method == "auto":
            board.offer(to_starts(year.instance, max(valid, key=year.total)))
        assert settle(board, Options(method=method, solver=solver, threads=1), None), seed
        year.assert_best(board)
        assert board.bound == pytest.approx(year.optimum(), abs=2e-5), seed


def test_the_relaxations_stay_below_the_optimum_and_feel_a_link():
    for year in map(random_year, SEEDS):
        if (optimum := year.optimum()) < math.inf:
            relaxations = Relaxations(board := year.board())
            relaxations.open()
            for bid in list(relaxations.bids()):
                bid.work()
            assert board.bound <= optimum
    model = Model(4, 1, alpha=1)
    for name in "AB":
        model.add_intervention(name, 1, [[4], [8], [12], [16]])
    model.add_link("A", "B", min_gap=1)
    board = Board(model.instance().problem)
    board.offer([0, 3])
    relaxations = Relaxations(board)
    for _ in range(100):
        relaxations._first.advance()
    # Alone, both would take period 1, for 2. The link makes it (4 + 12) / 4.
    assert 3.8 < board.bound <= 4


@both_pricings
def test_the_search_finds_the_optimum(pricing):
    # With 16 or 32 periods, putting off is a start beyond the last vector.
    for year in [*map(random_year, SEEDS[::2]), *(random_year(62, n, 3) for n in (16, 32))]:
        board = year.board()
        year.assert_best(searched(board.problem, allowed=board.allowed, pricing=pricing), 5e-3)


def test_construction_explanations_conflicts_and_repairs():
    num_infeasible = 0
    for year in map(random_year, SEEDS):
        board = year.board()
        instance = year.instance
        if year.optimum() == math.inf:
            num_infeasible += 1
            conflict, repairs = diagnosed(instance)
            assert repairs and len(conflict.requirements) < 25
            continue
        find_valid(board, None, 0, lambda: False)
        plan = year.plan_on(board)
        for name in instance.interventions:
            for one in explain(instance, plan, name).starts:
                other = {key: (plan | {name: one.start}).get(key) for key in instance.interventions}
                total = year.total({key: start for key, start in other.items() if start})
                assert one.is_valid == (total < math.inf)
                assert not one.is_valid or one.change == pytest.approx(total - year.total(plan))
    assert num_infeasible > 3


def test_a_set_that_is_counted_means_what_its_pairs_do(monkeypatch):
    monkeypatch.setattr("rte_maint.instance.constraints.MOST_PAIRED", 0)
    years = [year for seed in SEEDS if "apart" in (year := random_year(seed, periods=4)).changes]
    for year in years[::3]:
        instance = year.instance
        assert instance.problem.headcounts
        for plan in year.plans():
            assert evaluate(instance, plan).is_valid == (year.total(plan) < math.inf), plan


def three_jobs():
    model = Model(6, 1, alpha=1)
    for name, duration in (("Long one", 4), ("A", 1), ("B", 2)):
        model.add_intervention(name, duration, 6)
    return model


def test_of_three_in_an_outage_each_runs_within_the_longest():
    (model := three_jobs()).add_together(["A", "Long one", "B"])
    instance = model.instance()
    assert evaluate(instance, {"Long one": 2, "A": 2, "B": 4}).is_valid
    [violation] = evaluate(instance, {"Long one": 2, "A": 2, "B": 5}).violations
    assert (violation.kind, violation.interventions) == ("together", ("Long one", "B"))
    rest = replan(instance, changes={"cancel": ["Long one"]})
    assert [evaluate(rest, {"A": start, "B": 4}).is_valid for start in (2, 5)] == [False, True]


def test_an_outage_means_the_same_whether_its_longest_is_put_off_or_cancelled():
    (model := three_jobs()).add_together(["A", "Long one", "B"])
    for changes in ({"cancel": ["Long one"]}, {"optional": {"Long one": 0}}):
        instance = replan(model.instance(), changes=changes)
        verdicts = [evaluate(instance, {"A": start, "B": 4}).is_valid for start in range(1, 7)]
        assert verdicts == [False, False, False, True, True, False]


def test_a_model_takes_every_rule():
    model = three_jobs()
    model.add_intervention("C", 1, np.arange(6.0)[:, None], earliest_start=3)
    model.add_link("Long one", "A")
    model.add_apart(["B", "C"])
    model.add_blackout(3, 3, ["C"])
    for name in ("Long one", "A"):
        model.add_optional(name, 2)
    result = solve(model.instance(), time_limit=900)
    # Putting off "Long one" saves 4 and takes A with it, which saves 1: 5 in all, for 4.
    assert (result.status, result.deferred, result.schedule[[0, 1, 3]].tolist()) == (
        "optimal",
        ["Long one", "A"],
        [-1, -1, 3],
    )
    assert (result.objective, result.bound) == pytest.approx((2.5, 6.5))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"link": [{"first": "A", "then": "A"}]}, "names A twice"),
        ({"link": [{"first": "A", "then": "B", "min_gap": 2, "max_gap": 1}]}, "at most max_gap"),
        ({"link": {"first": "A", "then": "B"}}, "two brackets"),
        ({"together": [{"names": ["A"]}]}, "at least two"),
        ({"blackout": [{"names": [], "first": 1}]}, "names is empty"),
        ({"optional": {"A": -1}}, "zero or more"),
        ({"new": [{"name": "A", "like": "B"}]}, "already"),
        ({"new": [{"name": "N", "like": "B", "risk": 1}]}, "either like"),
        ({"new": [{"name": "N", "duration": 1, "workload": {"Crew": 1}}]}, "unknown resource"),
        ({"progress": {"A": {"end": 2}}}, "give its start too"),
        ({"now": 2, "progress": {"A": {"start": 4}}}, "after now"),
        ({"progress": {"A": {"started": False, "end": 2}}}, "no start and no end"),
    ],
)
def test_slips_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        replan(three_jobs().instance(), changes=changes)
