"""The presolve, against all schedules of tiny instances."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

from rte_maint import Model, replan, solve
from rte_maint.presolve.reduction import presolve
from rte_maint.problem.moves import FREE_MOVES, MoveTerms
from rte_maint.problem.pinning import allowed_options, is_plainly_infeasible
from rte_maint.problem.scoring import score
from tests.bound.cases import random_case
from tests.request_lists import random_requests
from tests.year import random_year

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")


def check(problem, allowed, terms, seen):
    """The best of each number of moves stays, and what is left is judged as before."""
    if is_plainly_infeasible(problem, allowed, terms):
        return
    reduction = presolve(problem, allowed, terms)
    reduced, best = reduction.applied_to(problem), {True: {}, False: {}}
    assert not (reduction.allowed & ~allowed).any()
    choices = map(np.flatnonzero, np.split(allowed, problem.first_option[1:-1]))
    for starts in map(np.array, itertools.product(*choices)):
        whole, moves = score(problem, starts), problem.count_moves(starts)
        if is_left := bool(reduction.allowed[problem.options_of(starts)].all()):
            part = score(reduced, starts)
            assert (part.is_valid, part.objective) == (whole.is_valid, whole.objective)
        if whole.is_valid and moves <= (math.inf if terms.max_moves is None else terms.max_moves):
            total = whole.objective + terms.charge(problem, starts)
            best[is_left][moves] = min(total, best[is_left].get(moves, math.inf))
    for moves, total in best[False].items():
        assert min(cost for count, cost in best[True].items() if count <= moves) <= total
    seen.update(
        impossible=not best[False] and bool((allowed != reduction.allowed).any()),
        dominated=bool(best[False]),
        rules=len(reduced.pair_rules) < len(problem.pair_rules),
        resources=reduced.num_resources < problem.num_resources,
    )


def calm_instance(seed):
    """Risks vary more by period than by scenario, and limits bind only now and then."""
    rng, model = np.random.default_rng(seed), Model(5, 4, quantile=0.75, alpha=seed % 4 / 3)
    model.add_resource("R", rng.choice([1, 9, 9], 5), rng.choice([0, 0, 0, 0, 0, 1], 5))
    for name in "ABC":
        risk = rng.integers(-1, 4, (5, 1)) + rng.choice([0, 0.3, 2]) * rng.random((5, 4))
        load = {"R": rng.choice([0, 1, 1, -1 if seed % 5 == 0 else 2])}
        model.add_intervention(name, int(rng.integers(1, 3)), risk, load)
    model.add_exclusion("A", "B", periods=[int(rng.integers(1, 6))])
    if seed % 3 == 0:
        model.add_optional("C", float(rng.random()))
    return replan(model.instance(), baseline=rng.integers(0, 4, 3) if seed % 2 else None)


def test_it_keeps_an_optimum_under_every_kind_of_rule():
    seen = Counter()
    instances = [random_year(seed, periods=5, interventions=3).instance for seed in range(63)]
    instances += [random_requests(seed).instance for seed in range(30)]
    for number, instance in enumerate([*instances, *map(calm_instance, range(80))]):
        problem, terms = instance.problem, FREE_MOVES
        if problem.baseline is not None:
            terms = random.Random(number).choice(
                [MoveTerms(0.1, distance_cost=0.05), MoveTerms(max_moves=1), FREE_MOVES]
            )
        check(problem, allowed_options(problem, None, terms), terms, seen)
    assert min(seen.values()) > 20, seen


def test_it_keeps_an_optimum_on_extreme_numbers():
    seen = Counter()
    for case in map(random_case, range(60)):
        check(case.problem, case.allowed, FREE_MOVES, seen)
    assert seen["impossible"] > 5


def test_a_start_beside_work_that_cannot_move_and_down_a_chain():
    model = Model(8, 1)
    model.add_resource("Crew", 1)
    model.add_intervention("Fixed", 2, 0, {"Crew": 1}, earliest_start=3, last_start=3)
    model.add_intervention("First", 3, 0, {"Crew": 1})
    model.add_intervention("Then", 1, 0, {})
    model.add_link("First", "Then")
    problem = model.instance().problem
    reduction = presolve(problem, allowed_options(problem, None), FREE_MOVES)
    assert (problem.option_start[reduction.allowed] + 1).tolist() == [3, 5, 8]
    reduced = reduction.applied_to(problem)
    assert (reduced.pair_rules, reduced.num_resources) == ((), 0)


@pytest.mark.parametrize("method", ["auto", "search", "cgen"])
def test_a_run_keeps_a_dominated_warm_start_until_it_has_a_better_one(method):
    model = Model(3, 1)
    model.add_intervention("Free", 1, np.array([[1.0], [2.0], [3.0]]), {})
    options = {"method": method, "iterations": 100 if method == "search" else None}
    assert solve(model.instance(), warm_start=[2], first_valid=True, **options).objective == 0.5
    assert solve(model.instance(), warm_start=[2], **options).schedule.tolist() == [0]
