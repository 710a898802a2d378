"""No claim is false: under extreme numbers, under cutoffs, or when a solver is wrong."""

import math

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.errors import InputError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Outcome
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.milp.model import memory
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.pinning import allowed_options
from tests import extremes, oracle
from tests.support import TINY, TINY_OPTIMUM, load_problem, read_problem, tiny_document

SOLVERS = "cplex", "scip", "highs"
solvers = pytest.mark.parametrize("solver", SOLVERS)


def run(problem, method="cgen+subs", pins=None, **options):
    board = Board(problem, seconds=1000, gap=0, allowed=allowed_options(problem, pins))
    options = Options(method=method, threads=1, **options)
    return board, solve_milp(board, options, RECIPES[method], board.allowed)


def assert_solves_tiny(board, is_settled):
    assert is_settled
    assert (board.best.objective, board.bound) == pytest.approx((TINY_OPTIMUM, TINY_OPTIMUM))


@solvers
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_extreme_instances_are_settled_rightly(solvers_alone, solver, method):
    first = 100 * (len(SOLVERS) * PAPER_METHODS.index(method) + SOLVERS.index(solver))
    for seed in range(first, first + len(extremes.KINDS)):
        document = extremes.extreme_document(seed)
        pins = extremes.random_pins(document, seed)
        board, is_settled = run(load_problem(document), method, pins, solver=solver)
        assert extremes.false_claim(document, board, is_settled, pins) is None, seed
        assert is_settled, seed


@pytest.mark.parametrize("kind", [extremes.noisy_loads, extremes.wide_loads, extremes.near_limits])
def test_the_feasibility_phase_on_extreme_workloads(kind):
    for seed in range(25):
        document = extremes.extreme_document(seed, [kind])
        board = Board(load_problem(document))
        settle_feasibility(board, 120)
        is_feasible = oracle.optimum(document) < math.inf
        assert (board.best is not None, board.is_infeasible) == (is_feasible, not is_feasible)


@pytest.mark.parametrize("method", ["full", "cgen+subs"])
@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("cplex", "mip.tolerances.uppercutoff", "1"),
        ("cplex", "mip.tolerances.objdifference", "1e9"),
        ("scip", "numerics/epsilon", "1e-3"),
        ("highs", "objective_bound", "1"),
        ("highs", "solve_relaxation", "true"),
    ],
)
def test_a_cutoff_proves_nothing(solvers_alone, method, solver, name, value):
    board, is_settled = run(read_problem(TINY), method, solver=solver, parameters={name: value})
    assert_solves_tiny(board, is_settled)
    assert any(f"proves nothing under {name}" in message for message in board.messages)


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("cplex", "mip.tolerances.mipgap", "0.9"),
        ("cplex", "mip.limits.lowerobjstop", "1e9"),
        ("scip", "limits/gap", "0.9"),
        ("scip", "limits/primal", "1e9"),
        ("highs", "mip_rel_gap", "0.9"),
        ("highs", "objective_target", "1e9"),
    ],
)
def test_a_solvers_own_target_does_not_settle_the_instance(solvers_alone, solver, name, value):
    verdicts = set()
    for seed in range(8):
        document = oracle.random_document(seed, interventions=5, periods=5, scenarios=7)
        board, is_settled = run(
            load_problem(document), "full", solver=solver, parameters={name: value}
        )
        assert extremes.false_claim(document, board, is_settled) is None
        verdicts.add(is_settled)
    assert False in verdicts


def answer_first(monkeypatch, solver, outcome):
    """The solver's first answer is this one."""
    kind, answers = backend_class(solver), [outcome]
    solve = kind.solve
    monkeypatch.setattr(kind, "solve", lambda *given: answers.pop() if answers else solve(*given))


@solvers
def test_a_wrong_infeasible_is_refuted(solvers_alone, monkeypatch, solver):
    answer_first(monkeypatch, solver, Outcome(True, math.inf, None))
    assert_solves_tiny(*run(read_problem(TINY), solver=solver))


def test_the_feasibility_phase_takes_a_second_opinion(monkeypatch):
    answer_first(monkeypatch, "highs", Outcome(True, math.inf, None))
    board = Board(read_problem(TINY))
    settle_feasibility(board, math.inf)
    assert board.best is not None and board.bound < math.inf


@solvers
def test_a_wrong_bound_on_a_tiny_instance_is_put_right(monkeypatch, solver):
    answer_first(monkeypatch, solver, Outcome(True, 1e9, None))
    assert_solves_tiny(*run(read_problem(TINY), solver=solver))


def cancelling_document(count):
    """Each intervention's risk is free or 1e15, and the last one's -1e15 cancels one of those."""

    def job(risks, loads):
        return {
            "tmax": 2,
            "Delta": [1, 1],
            "workload": {
                "Crew": {t: {t: load_problem} for t, load_problem in zip("12", loads, strict=True)}
            },
            "risk": {t: {t: [risk]} for t, risk in zip("12", risks, strict=True)},
        }

    jobs = {f"I{index}": job([1, 1], [0, 0]) for index in range(count)}
    jobs |= {"Gain": job([-1e15, 1], [2, 0]), "Loss": job([1, 1e15], [2, 0])}
    return tiny_document() | {
        "T": 2,
        "Scenarios_number": [1, 1],
        "Resources": {"Crew": {"min": [0, 0], "max": [2, 2]}},
        "Seasons": {},
        "Exclusions": {},
        "Interventions": jobs,
    }


def test_numbers_past_the_tolerances_give_no_proof_and_say_so():
    document = cancelling_document(40)
    board, is_settled = run(load_problem(document), solver="highs")
    # Gain and Loss cancel, or cost 1 each. The rest cost 1 each, at alpha / T = 1 / 4.
    assert not is_settled and board.bound <= 40 * document["Alpha"] / 2
    assert board.messages[-1].startswith("no proof")


def test_enumeration_settles_what_the_solver_cannot():
    document = cancelling_document(15)
    board, is_settled = run(load_problem(document), solver="highs")
    assert is_settled and board.bound == board.best.objective == 15 * document["Alpha"] / 2


def test_highs_takes_threads_beside_its_subproblems(solvers_alone):
    for seed in range(8):
        document = oracle.random_document(seed, interventions=5, periods=5, scenarios=7)
        board, _ = run(
            load_problem(document), "cgen+best", solver="highs", parameters={"threads": "2"}
        )
        assert board.bound == pytest.approx(oracle.optimum(document), abs=1e-6)


def test_the_memory_guard_counts_scenario_rows(monkeypatch):
    # With as many scenarios as A_08, where the solvers were measured at about 500 MB.
    document = oracle.random_document(1, interventions=18, periods=17, scenarios=645)
    problem = load_problem(document | {"Alpha": 0.5})
    allowed = np.ones(problem.num_options, bool)
    monkeypatch.setattr(memory, "available_bytes", lambda: 400e6)
    memory.require_memory(problem, allowed, has_scenario_rows=False, has_subsets=True)
    with pytest.raises(InputError, match="GB of memory"):
        memory.require_memory(problem, allowed, has_scenario_rows=True, has_subsets=False)
