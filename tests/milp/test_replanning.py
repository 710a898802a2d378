import dataclasses

import numpy as np
import pytest

from rte_maint import evaluate, read_instance
from rte_maint.milp.diagnosis.conflict import shrink_conflict
from rte_maint.milp.diagnosis.repair import find_repair
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.pinning import is_plainly_infeasible, pinned_options
from rte_maint.problem.rules.windows import StartWindow
from rte_maint.run.prover import settle
from tests.replanning import COMBINATIONS, random_case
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
        if not is_plainly_infeasible(board.instance, board.allowed):
            optimum = find_optimum(board.instance, board.allowed, np.inf, lambda: False)
            costs = [cost for cost, *_ in case.ranked()]
            assert optimum.objective == pytest.approx(min(costs, default=np.inf))


def test_every_infeasible_case_gets_a_conflict_and_a_repair_that_works():
    cases = [case for case in map(random_case, range(2 * COUNT)) if not case.ranked()]
    assert len(cases) > 10
    for case in cases:
        instance = case.board().instance
        pinned = pinned_options(instance, case.pins)
        *_, conflict = shrink_conflict(instance, pinned, 1000)
        assert any(name in " ".join(conflict) for name in (*instance.interventions, "under"))
        repair = find_repair(instance, pinned, 1000)
        assert repair.sentences and evaluate(repair.instance, repair.starts).is_valid


def explained(instance, pins=None):
    pinned = pinned_options(instance, pins)
    *_, conflict = shrink_conflict(instance, pinned, 1000)
    return conflict, find_repair(instance, pinned, 1000).sentences


@pytest.fixture
def planned():
    """Line at 1, Pylon at 3 and Transformer at 4, with a date for each period."""
    instance = read_instance(TINY).with_terms(baseline=np.array([0, 2, 3]))
    return dataclasses.replace(instance, period_labels=("Mon", "Tue", "Wed", "Thu"))


def test_a_cut_and_the_move_limit_are_named(planned):
    most = planned.resource_max.copy()
    most[3, 0] = 0.25
    instance = dataclasses.replace(planned, resource_max=most).with_terms(
        changed_limits={(3, 0, "max"): "the strike"}, max_moves=0
    )
    # Transformer needs one crew in period 4, and can move away.
    assert explained(instance) == (
        [
            "Crew in period 4 (Thu): maximum 0.25, set by the strike",
            "the move limit: at most 0 moves",
            "involved: Transformer; at best, Crew in period 4 (Thu) is 0.75 over",
        ],
        ["allow 1 move in place of 0"],
    )


def test_a_window_and_a_pin_are_named(planned):
    instance = planned.with_terms(windows=(StartWindow(0, 1, 1, "the permit"),))
    assert explained(instance, [0, -1, -1]) == (
        ["the permit: Line starts in period 2 (Tue)", "Line is pinned to start in period 1 (Mon)"],
        ["widen the permit to let Line start in period 1 (Mon)"],
    )


def test_a_window_after_the_last_start(planned):
    instance = planned.with_terms(windows=(StartWindow(0, 3, 3, "the permit"),))
    assert explained(instance) == (
        ["the permit: Line starts no earlier than period 4 (Thu), but its last start is 3 (Wed)"],
        ["widen the permit to let Line start in period 3 (Wed)"],
    )
