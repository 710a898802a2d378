import math

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.milp.model.grid_rows import on_grid
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.problem.narrowing import Costs, mean_risk_bound
from rte_maint.problem.rules.capacity import Ceilings, resource_limits
from rte_maint.problem.rules.matrices import slot_matrix
from rte_maint.problem.rules.rows import slot_rows
from rte_maint.problem.scoring import score
from tests import extremes, oracle
from tests.support import load_problem, tiny_document

LOAD_KINDS = extremes.noisy_loads, extremes.wide_loads, extremes.near_limits


def valid_schedules(document):
    return [np.array(s) for s in oracle.schedules(document) if oracle.score(document, s)[1]]


@pytest.mark.parametrize("kind", LOAD_KINDS)
def test_limits_and_rows_keep_every_valid_schedule(kind):
    for seed in range(60):
        document = extremes.extreme_document(seed, [kind])
        problem = load_problem(document)
        rules, slots = slot_rows(problem), slot_matrix(problem).toarray()
        sides = (rules.matrix, rules.upper), (-rules.matrix, -rules.lower)
        rows = [(matrix.toarray(), limits, 1e-15) for matrix, limits in sides]
        rows += [(m.toarray(), limits, 1e-12) for m, limits in (on_grid(*side) for side in sides)]
        least, most = resource_limits(problem)
        for starts in valid_schedules(document):
            usage = score(problem, starts).usage
            assert ((least <= usage) & (usage <= most)).all(), seed
            runs = slots[:, problem.options_of(starts)].sum(axis=1)
            for matrix, limits, share in rows:
                assert (matrix @ runs <= limits + share * (abs(matrix) @ runs)).all(), seed


@pytest.mark.parametrize(("limit", "most"), [(199.9999, 100), (199.999995, 200), (200, 200)])
def test_a_limit_rounds_up_only_within_the_checkers_tolerance(limit, most):
    document = tiny_document()
    extremes.change_loads(document, lambda _: 100)
    document["Resources"]["Crew"]["max"] = [limit] * 4
    assert (resource_limits(load_problem(document))[1] == most).all()


@pytest.mark.parametrize("kind", LOAD_KINDS)
def test_ceilings_hold_under_extreme_workloads(kind):
    for seed in range(30):
        document = extremes.extreme_document(seed, [kind])
        problem = load_problem(document)
        for period, lists in enumerate(problem.period_risk_lists):
            ceilings = Ceilings(problem).of(period, lists, problem.risk_matrix(period, lists))
            for starts in valid_schedules(document):
                used = problem.cell_risk[problem.cells_of(problem.options_of(starts))]
                totals = problem.risk_matrix(period, np.intersect1d(used, lists)).sum(axis=0)
                assert (totals <= ceilings + 1e-9).all(), seed


def test_enumeration_and_the_mean_risk_bound_agree_with_the_oracle():
    for seed in range(150):
        document = extremes.extreme_document(seed)
        problem = load_problem(document)
        allowed = np.ones(problem.num_options, dtype=bool)
        low, high = extremes.optimum_range(document)
        assert (
            low
            <= find_optimum(problem, allowed, math.inf, lambda: False, FREE_MOVES).objective
            <= high
        )
        assert mean_risk_bound(problem, allowed, FREE_MOVES) <= high


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_narrowing_keeps_good_schedules_as_they_cost_and_makes_no_bad_one_good(alpha):
    for seed in range(40):
        document = extremes.extreme_document(seed, [extremes.penalised_scenarios])
        document["Alpha"] = alpha
        problem, schedules = load_problem(document), valid_schedules(document)
        objectives = [oracle.score(document, starts.tolist())[0] for starts in schedules]
        known = sorted(objectives)[len(objectives) // 3] if schedules else math.inf
        costs = Costs.of(problem, np.ones(problem.num_options, dtype=bool), FREE_MOVES).narrowed(
            known
        )
        for starts, objective in zip(schedules, objectives, strict=True):
            options = problem.options_of(starts)
            used = problem.cell_risk[problem.cells_of(options)]
            cost = costs.constant + costs.option_cost[options].sum()
            for period, lists in enumerate(problem.varying_lists(costs.allowed)):
                totals = np.isin(lists, used) @ costs.centred_matrix(period, lists)
                cost += (1 - alpha) * max(0, np.sort(totals)[-problem.quantile_rank[period]])
            cost = cost / problem.num_periods if costs.allowed[options].all() else math.inf
            error = extremes.rounding(document, starts)
            assert abs(cost - objective) <= error or min(cost + error, objective) > known, seed


def test_the_gap_of_tiny_risks_is_that_of_ordinary_ones():
    document = tiny_document()
    extremes.change_risks(document, lambda *entry: [1e-15 * value for value in entry[3]])
    board = Board(load_problem(document))
    board.offer(valid_schedules(document)[0])
    board.prove(board.best.objective / 4)
    assert board.gap == pytest.approx(0.75)
