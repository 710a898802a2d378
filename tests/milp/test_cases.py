"""Small files with penalties and noise, whose optima come from enumeration."""

import highspy
import pytest

from rte_maint.auto.loop import prove
from rte_maint.board import Board
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.options import Options
from rte_maint.problem.pinning import allowed_options
from rte_maint.search.strategy import search
from tests.support import ROOT, read_problem

CASES = [
    ("penalty_1e9", "cgen+subs", "cplex", 6.917857),
    ("penalty_1e9", "cgen+subs", "scip", 6.917857),
    ("penalty_small", "cgen+subs", "auto", 0.416667),
    ("huge_cplex", "cgen+subs", "auto", 1.723333),
    ("onehuge_highs_infeasible", "full+subs", "highs", 4166670.731),
    ("bigload_highs", "cgen+subs", "highs", 7.575833),
    ("noise_infeasible", "full", "auto", 1.5),
    ("noise_full", "full", "auto", 0.75),
    ("noise_highs_crash", "cgen", "highs", 3.4625),
    ("roundup", "cgen+subs", "auto", 2.45),
]


def case(name):
    return read_problem(ROOT / "tests" / "cases" / f"{name}.json")


def assert_proven(board, optimum):
    assert board.best.objective == pytest.approx(optimum, abs=1e-6)
    assert board.bound == pytest.approx(board.best.objective, rel=1e-6)


@pytest.mark.parametrize(("name", "method", "solver", "optimum"), CASES)
def test_a_solver_proves_the_optimum(solvers_alone, name, method, solver, optimum):
    board = Board(case(name), seconds=1000, gap=0)
    options = Options(method=method, solver=solver, threads=1)
    assert solve_milp(board, options, RECIPES[method], board.allowed)
    assert_proven(board, optimum)


@pytest.mark.parametrize(
    ("name", "pins", "optimum"),
    [
        ("noise_auto", None, 0.5),
        ("fix_flat", [0, -1, -1, -1], 3.666667),
    ],
)
def test_auto_proves_the_optimum(name, pins, optimum):
    problem = case(name)
    board = Board(problem, seconds=1000, gap=0, allowed=allowed_options(problem, pins))
    search(board, Options(threads=1, iterations=2000))
    prove(board, Options(threads=1))
    assert_proven(board, optimum)


def test_a_warm_start_with_tiny_risks_is_not_taken_for_optimal():
    board = Board(case("tinyrisk"), seconds=1000)
    board.offer([1])  # It costs 3.75e-13.
    board.prove(0)
    assert not board.is_finished
    assert prove(board, Options(threads=1))
    assert (board.best.objective, board.bound) == pytest.approx((7.5e-14,) * 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("solver", ["cplex", "scip", "highs"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_minimum_above_its_maximum_is_written_as_infeasible(tmp_path, solver, suffix):
    board, path = Board(case("minmax"), seconds=1000), tmp_path / f"model{suffix}"
    options = Options(method="full", solver=solver, big_m=True, write_model=path)
    assert solve_milp(board, options, RECIPES["full"], board.allowed) and board.is_infeasible
    assert read_and_solve(path).getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_penalties_leave_the_written_model_in_the_instances_units(tmp_path):
    board, path = Board(case("penalty_small"), seconds=1000), tmp_path / "model.mps"
    options = Options(method="full", solver="highs", write_model=path)
    solve_milp(board, options, RECIPES["full"], board.allowed)
    assert read_and_solve(path).getObjectiveValue() == pytest.approx(0.416667, abs=1e-6)


def read_and_solve(path):
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    return reader
