import time

import numpy as np
import pytest

from rte_maint import InputError, Observer, evaluate, read_instance, replan, solve
from rte_maint.options import Options
from rte_maint.run.state import RunState
from tests.replanning import FEATURES, random_case
from tests.support import TINY, TINY_OPTIMUM


def test_a_run_under_all_terms():
    cases = (random_case(seed, FEATURES) for seed in range(99))
    case = next(case for case in cases if len(case.ranked()) > 3 and case.ranked()[0][1] > 1)
    cost, moves, _ = case.ranked()[0]
    result = solve(case.instance, fixed=case.pins, **case.settings)
    assert (result.status, result.moved, result.fewest_moves_bound) == ("optimal", moves, moves)
    assert result.objective == evaluate(case.instance, result.schedule).objective
    assert result.bound == pytest.approx(cost) != result.objective
    assert "per move, among plans with the fewest moves" in result.bound_refers_to
    assert len(result.conditions) == len(FEATURES)
    for move in result.as_dict()["moves"]:
        index = case.instance.interventions.index(move["name"])
        assert (move["from"], move["to"]) == (case.baseline[index] + 1, result.schedule[index] + 1)


def test_a_plan_is_not_optimal_until_its_count_is_proven():
    instance = replan(read_instance(TINY), baseline=[0, 0, 3])
    state = RunState(
        instance,
        Options(fewest_moves=True),
        instance.problem.option_start >= 0,
        Observer(),
        time.perf_counter(),
    )
    state.offer(np.array([0, 2, 3]))
    state.prove(TINY_OPTIMUM)
    assert (state.result(None).status, state.met_goal) == ("feasible", None)
    state.prove_moves(1)
    assert state.result(None).status == "optimal"
    state.prove_moves(2)
    result = state.result(None)
    assert (result.status, result.fewest_moves_bound, len(result.errors)) == ("feasible", 0, 1)


def test_the_search_alone_reports_a_move_that_the_limit_forbids():
    changes = {"window": {"Line": {"earliest": 2}}}
    instance = replan(read_instance(TINY), baseline=[0, 2, 3], changes=changes)
    result = solve(instance, method="search", max_moves=0)
    assert result.status == "infeasible" and result.repair
    assert result.conflict[:2] == (
        "the move limit: at most 0 moves",
        "[window] Line: Line starts no earlier than period 2",
    )


def test_a_path_is_solved_as_a_plain_run():
    result = solve(str(TINY), method="full")
    assert result.objective == pytest.approx(TINY_OPTIMUM)
    assert (result.conditions, result.moves, result.fewest_moves_bound) == ((), [], None)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"instance": 7}, TypeError, "Instance or a path"),
        ({"instance": "absent.json"}, InputError, "absent.json"),
        ({"timelimit": 3}, TypeError, "did you mean 'time_limit'"),
        ({"time_limit": "3"}, TypeError, "time_limit must be a number"),
        ({"max_moves": 1.5}, TypeError, "whole number"),
        ({"observer": print}, TypeError, "Observer"),
        ({"max_moves": -1}, InputError, "zero or more"),
        ({"move_cost": np.nan}, InputError, "zero or more"),
        ({"max_moves": 0}, InputError, "needs a baseline"),
        ({"fewest_moves": True}, InputError, "needs a baseline"),
        ({"warm_start": [[0], [1, 2]]}, InputError, "one integer start"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        solve(**{"instance": TINY, "method": "full", **arguments})
