import numpy as np
import pytest

from rte_maint import read_instance, replan
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.pinning import is_plainly_infeasible
from rte_maint.run.prover import settle
from tests.replanning import COMBINATIONS, diagnosed, random_case
from tests.support import TINY

COUNT = len(COMBINATIONS)


@pytest.mark.usefixtures("solvers_alone")
@pytest.mark.parametrize(("number", "method"), list(enumerate(PAPER_METHODS)))
def test_each_combination_of_terms_against_brute_force(number, method):
    for seed in range(number * COUNT, (number + 1) * COUNT):
        case, solver = random_case(seed), ("cplex", "scip", "highs")[seed % 3]
        board = case.board()
        assert settle(board, Options(method=method, solver=solver, threads=1), None)
        case.assert_solved(board)


def test_enumeration_minds_the_price_and_the_limit():
    for seed in range(30):
        case = random_case(seed, ("max_moves", "move_cost"))
        board = case.board()
        if not is_plainly_infeasible(board.problem, board.allowed, board.terms):
            optimum = find_optimum(board.problem, board.allowed, np.inf, lambda: False, board.terms)
            costs = [cost for cost, *_ in case.ranked()]
            assert optimum.objective == pytest.approx(min(costs, default=np.inf))


def test_every_infeasible_case_gets_a_conflict_and_a_repair_that_works():
    cases = [case for case in map(random_case, range(2 * COUNT)) if not case.ranked()]
    assert len(cases) > 10
    for case in cases:
        instance = case.instance
        conflict, repairs = diagnosed(instance, case.pins, **case.settings)
        words = " ".join(conflict.lines())
        assert repairs and any(name in words for name in (*instance.interventions, "under"))


def explained(changes, pins=None, **settings):
    """With Line at 1, Pylon at 3 and Transformer at 4."""
    instance = replan(read_instance(TINY), baseline=[0, 2, 3], changes=changes)
    conflict, repairs = diagnosed(instance, pins, **settings)
    return list(conflict.lines()), list(map(str, repairs))


def test_a_cut_and_the_move_limit_are_named():
    cut = {"capacity": [{"resource": "Crew", "first": 4, "max": 0.25}]}
    # Transformer needs one crew in period 4, and can move away.
    assert explained(cut, max_moves=0) == (
        [
            "Crew in period 4: maximum 0.25, set by [[capacity]] 1",
            "the move limit: at most 0 moves",
            "involved: Transformer; at best, Crew in period 4 is 0.75 over",
        ],
        ["allow 1 move in place of 0"],
    )


def test_a_window_and_a_pin_are_named():
    assert explained({"window": {"Line": {"start": 2}}}, [0, -1, -1]) == (
        ["[window] Line: Line starts in period 2", "Line is pinned to start in period 1"],
        ["widen [window] Line to let Line start in period 1"],
    )


def test_a_window_after_the_last_start():
    assert explained({"window": {"Line": {"start": 4}}}) == (
        ["[window] Line: Line starts no earlier than period 4, but its last start is 3"],
        ["widen [window] Line to let Line start in period 3"],
    )
