import gc
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings

from rte_maint import InputError
from rte_maint.board import Board
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.methods import RECIPES, Recipe, check_solver, solve_milp
from rte_maint.milp.model import master, memory
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.rules.capacity import Ceilings
from rte_maint.problem.rules.matrices import slot_matrix
from rte_maint.problem.rules.rows import slot_rows
from rte_maint.problem.scoring import score
from tests import oracle
from tests.replanning import diagnosed
from tests.support import (
    EXAMPLE,
    TINY,
    TINY_OPTIMUM,
    load,
    load_problem,
    read_problem,
    tiny_document,
)

pytestmark = pytest.mark.usefixtures("solvers_alone")
solvers = pytest.mark.parametrize("solver", ["cplex", "scip", "highs"])


def solved(problem, method="cgen+subs", recipe=None, start=None, **options):
    board = Board(problem, seconds=1000, gap=0)
    if start is not None:
        board.offer(start)
    options = Options(method=method, threads=1, **options)
    assert solve_milp(board, options, recipe or RECIPES[method], board.allowed)
    return board


def assert_optimal(board, optimum):
    assert board.bound == pytest.approx(optimum, abs=2e-5)
    assert (board.best.objective if board.best else math.inf) == pytest.approx(optimum, abs=2e-5)


@solvers
@pytest.mark.parametrize("method", PAPER_METHODS)
@settings(max_examples=40)
@given(document=oracle.documents)
def test_the_optimum_equals_brute_force(solver, method, document):
    assert_optimal(solved(load_problem(document), method, solver=solver), oracle.optimum(document))


@solvers
@pytest.mark.parametrize(
    "variant",
    [
        {"method": "cgen", "no_good": "plain"},
        {"method": "full", "big_m": True},
        {"recipe": Recipe(cuts="trimmed")},
    ],
    ids=["plain", "big-m", "trimmed"],
)
@settings(max_examples=25)
@given(document=oracle.documents)
def test_variants_from_a_warm_start(solver, variant, document):
    valid = [starts for starts in oracle.schedules(document) if oracle.score(document, starts)[1]]
    board = solved(
        load_problem(document), solver=solver, start=valid[0] if valid else None, **variant
    )
    assert_optimal(board, oracle.optimum(document))


@solvers
@settings(max_examples=25)
@given(document=oracle.documents)
def test_cumulative_variables(solver, document):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(master, "LONG_DURATION", 0)
        assert_optimal(solved(load_problem(document), solver=solver), oracle.optimum(document))


@given(oracle.documents)
def test_rounded_rows_and_cliques_admit_exactly_the_valid_schedules(document):
    problem = load_problem(document)
    rules = slot_rows(problem)
    matrix = (rules.matrix @ slot_matrix(problem)).toarray()
    for starts in oracle.schedules(document):
        totals = matrix[:, problem.options_of(np.array(starts))].sum(axis=1)
        is_admitted = ((rules.lower - 1e-9 <= totals) & (totals <= rules.upper + 1e-9)).all()
        assert is_admitted == oracle.score(document, starts)[1]


@settings(max_examples=50)
@given(oracle.documents)
def test_scenario_ceilings_hold_for_every_valid_schedule(document):
    problem = load(document).with_objective(alpha=0.5).problem
    model = master.Master(problem, np.ones(problem.num_options, dtype=bool))
    points = [
        model.values(np.array(s))
        for s in oracle.schedules(document)
        if oracle.score(document, s)[1]
    ]
    for period in model.periods:
        ceilings = Ceilings(problem).of(period.index, period.lists, period.risks)
        assert all(
            (period.point(values) @ period.risks <= ceilings + 1e-9).all() for values in points
        )


@solvers
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_every_method_proves_a_09(real_data, solver, method):
    assert_optimal(solved(read_problem(real_data("A_09.json")), method, solver=solver), 1507.284784)


@solvers
@pytest.mark.parametrize("callback", ["lazy_rows", "cuts", "report_solution"])
def test_an_exception_in_a_callback_is_no_verdict(monkeypatch, solver, callback):
    def fail(*_):
        raise ZeroDivisionError

    monkeypatch.setattr(f"rte_maint.milp.cuts.generation.QuantileCallbacks.{callback}", fail)
    board = Board(read_problem(EXAMPLE), seconds=1000)
    with pytest.raises(ZeroDivisionError):
        solve_milp(
            board, Options(method="cgen+subs", solver=solver), RECIPES["cgen+subs"], board.allowed
        )
    assert not board.is_finished


@solvers
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_written_model_has_the_same_optimum(tmp_path, solver, suffix):
    import pyscipopt

    solved(read_problem(TINY), "full", solver=solver, write_model=tmp_path / f"model{suffix}")
    reader = pyscipopt.Model()
    reader.hideOutput()
    reader.readProblem(str(tmp_path / f"model{suffix}"))
    reader.optimize()
    assert reader.getObjVal() == pytest.approx(TINY_OPTIMUM)


@pytest.mark.parametrize(
    ("solver", "name"), [("cplex", "timelimit"), ("scip", "limits/time"), ("highs", "time_limit")]
)
def test_parameters_reach_the_solver(solver, name):
    board = Board(read_problem(EXAMPLE), seconds=1000)
    options = Options(method="cgen", solver=solver, parameters={name: "0"})
    assert not solve_milp(board, options, RECIPES["cgen"], board.allowed)
    for parameters in ({name: "soon"}, {"no.such": "1"}):
        with pytest.raises(InputError, match="has no parameter"):
            solved(read_problem(TINY), solver=solver, parameters=parameters)


@solvers
def test_a_schedule_just_past_the_tolerance_is_not_the_answer(solver):
    document = tiny_document()
    document["Interventions"]["Transformer"]["workload"]["Crew"]["4"]["4"] = 2.00001001
    assert oracle.optimum(document) > TINY_OPTIMUM
    assert_optimal(solved(load_problem(document), solver=solver), oracle.optimum(document))


@solvers
def test_a_solver_that_is_cut_short_claims_no_more_than_it_proved(solver):
    board = Board(read_problem(EXAMPLE), seconds=1000, gap=0.9)
    board.prove(1000)
    solve_milp(board, Options(method="cgen", solver=solver), RECIPES["cgen"], board.allowed)
    gc.collect()
    assert board.bound < 0.999 * board.best.objective


def scaled(document, factor, shift=0.0):
    for job in document["Interventions"].values():
        for by_start in job["risk"].values():
            by_start.update(
                {s: [factor * (v + shift) for v in risks] for s, risks in by_start.items()}
            )
    return document


@solvers
@pytest.mark.parametrize("factor", [1e-7, 1e3, 1e9])
@settings(max_examples=15)
@given(document=oracle.documents)
def test_risks_of_any_size(solver, factor, document):
    optimum = oracle.optimum(document)
    board = solved(load_problem(scaled(document, factor)), solver=solver)
    assert board.bound / factor == pytest.approx(optimum, abs=2e-5)


@solvers
@pytest.mark.parametrize("method", ["cgen+subs", "cgen"])
@pytest.mark.parametrize("seconds", [0, 0.02, 0.05, 0.1])
def test_a_solver_out_of_time_gives_no_false_bound(solver, method, seconds):
    problem = load_problem(scaled(json.loads(EXAMPLE.read_text()), 1, shift=-1e4))
    board = Board(problem, seconds=seconds)
    solve_milp(board, Options(method=method, solver=solver), RECIPES[method], board.allowed)
    # The shift makes every objective negative, so that a default of zero would be false.
    assert board.bound < -1000


def test_a_model_that_the_licence_refuses(monkeypatch):
    monkeypatch.setattr("rte_maint.milp.backends.cplex.COMMUNITY_LIMIT", 5)
    monkeypatch.setattr("rte_maint.milp.backends.cplex._is_community_edition", lambda: True)
    assert "solver: scip (CPLEX Community Edition" in solved(read_problem(TINY)).messages[0]
    with pytest.raises(InputError, match="docplex config --upgrade"):
        solved(read_problem(TINY), solver="cplex")


def test_a_model_that_cannot_fit_says_so(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1000)
    with pytest.raises(InputError, match="GB of memory"):
        solved(read_problem(TINY), "full")


@settings(max_examples=40)
@given(oracle.documents)
def test_the_feasibility_phase_agrees_with_brute_force(document):
    board = Board(load_problem(document))
    settle_feasibility(board, 60)
    is_feasible = oracle.optimum(document) < math.inf
    assert (board.best is not None, board.is_infeasible) == (is_feasible, not is_feasible)


@solvers
def test_a_bad_parameter_is_refused_before_the_bounds_run(solver):
    check_solver(Options(solver=solver), np.ones(5, dtype=bool))
    with pytest.raises(InputError, match="has no parameter"):
        check_solver(Options(solver=solver, parameters={"no": "1"}), np.ones(5, dtype=bool))


def test_the_conflict_has_nothing_to_spare():
    # Without a crew in periods 2 and 3, Line has no two periods in a row.
    document = tiny_document()
    document["Resources"]["Crew"]["max"] = [2, 0, 0.5, 2]
    instance = load(document)
    conflict, _ = diagnosed(instance)
    assert list(conflict.lines()) == [
        "Crew in period 2: maximum 0",
        "Crew in period 3: maximum 0.5",
        "involved: Line; at best, Crew in period 2 is 1 over",
    ]
    assert not score(instance.problem, [0, 3, 3]).is_valid
