import itertools
from collections import Counter

import numpy as np
import pytest

from rte_maint import Model
from rte_maint.bound.by_period.branching import prove_period
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.sampling import sample_shares
from rte_maint.bound.by_period.sets import make_sets
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.moves import FREE_MOVES
from tests.bound.cases import assert_cuts_hold, assert_proofs_hold, climb, is_close, random_case


def sets_of(problem, period):
    splits = split_periods(problem, problem.option_start >= 0, 0 * problem.risk_mean)
    return make_sets(problem, [splits[period]])


def test_cuts_bounds_and_fixing_against_brute_force():
    seen = Counter()
    for case in map(random_case, range(100)):
        problem, allowed = case.problem, case.allowed
        relaxation = Relaxation(problem, allowed, FREE_MOVES)
        climb(case, relaxation, [trimmed := TrimmedCuts(problem, allowed)], 6)
        assert_cuts_hold(case, trimmed.prices, 0.0)
        if trimmed.has_cuts:
            was_close = is_close(case, relaxation.bound)
            for share in (1, 0.5):
                splits = split_periods(problem, allowed, trimmed.prices, share)
                cuts = PeriodCuts(problem, splits, trimmed.prices)
                climb(case, relaxation, [cuts], 8)
                assert_cuts_hold(case, *cuts.proven)
            seen[was_close, is_close(case, relaxation.bound)] += 1
        assert_proofs_hold(case, relaxation)
    assert seen[False, True] >= 5


@pytest.mark.parametrize("seed", range(24))
def test_a_proof_is_the_least_over_all_sets_or_below_it_on_a_small_budget(seed):
    """Period 2 has up to two lists of each of nine interventions."""
    rng, count = np.random.default_rng(seed), (15, 16, 37)[seed % 3]
    model, names = Model(3, count, quantile=(0.9, 0.5, 1)[seed // 3 % 3]), list("ABCDEFGHI")
    for resource in "XYZ":
        model.add_resource(resource, rng.choice([1, 2, 3.5, 20]))
    for name in names:
        risk = rng.exponential(size=(rng.choice([1, 1, 2]), 3, count)) ** 2
        loads = {resource: rng.choice([0, 0, 0.5, 1]) for resource in "XYZ"}
        model.add_intervention(name, 2, np.broadcast_to(risk, (2, 3, count)), loads)
    excluded = [rng.choice(9, 2, replace=False) for _ in range(4)]
    for first, second in excluded:
        model.add_exclusion(names[first], names[second])
    problem = model.instance().problem
    lists = problem.varying_lists(problem.option_start >= 0)[1]
    rows, owners = problem.centred_matrix(1, lists), problem.risk_intervention[lists]
    choices = [[None, *np.flatnonzero(owners == owner)] for owner in range(9)]
    has = np.array([np.isin(range(len(lists)), one) for one in itertools.product(*choices)])
    fits = (has @ problem.least_loads[lists] <= problem.resource_max[1]).all(axis=1)
    for pair in excluded:
        fits &= has[:, np.isin(owners, pair)].sum(axis=1) < 2
    excess = np.sort(has[fits] @ rows, axis=1)[:, -problem.quantile_rank[1]].clip(0)

    for budget in (10**9, 30, 0):
        sets, units, _ = sets_of(problem, 1)
        sets.price[:] = rng.normal(0.3, 0.3, len(lists)) * rows.std(axis=1) / units
        least = (excess - has[fits] @ (sets.price * units)).min()
        proven = prove_period(sets, 0, budget) * units[0]
        assert proven <= least + 1e-12
        assert budget < 100 or proven == pytest.approx(least, abs=10 * units[0])
        assert not sets.is_taken.any() and not sets.num_rivals.any()


def crowded_period(count):
    """Any of these interventions may run in period 1, where they peak in different scenarios."""
    rng, model = np.random.default_rng(count), Model(2, 40, quantile=0.8)
    for index in range(count):
        model.add_intervention(f"I{index}", 1, rng.exponential(size=(2, 40)), {})
    problem = model.instance().problem
    lists = problem.varying_lists(problem.option_start >= 0)[0]
    sets, units, _ = sets_of(problem, 0)
    return problem.centred_matrix(0, lists), problem.quantile_rank[0], sets, units[0]


def test_a_proof_keeps_near_its_budget_and_a_larger_one_needs_less_slack():
    *_, sets, unit = crowded_period(60)
    sets.price[:], bounds = 0.1 / unit, []
    for budget in (10**5, 10**6):
        sets.work = 0
        bounds.append(prove_period(sets, 0, budget))
        assert sets.slack[0] > 0 and budget / 4 < sets.work < 4 * budget
    assert bounds[0] < bounds[1]


def test_a_tree_that_ends_at_its_root_has_the_shares_of_the_scenario_at_the_quantile():
    rows, rank, sets, unit = crowded_period(12)
    sets.price[:], sets.slack[0] = 2 / unit, 100 / unit
    sample_shares(sets, 1, 100)
    scenario = np.argsort(np.minimum(rows - 2, 0).sum(axis=0))[-rank]
    assert sets.tree_share.tolist() == (rows[:, scenario] < 2).tolist()
    assert sets.slack[0] < 100 / unit


def test_cuts_hold_when_no_proof_has_a_budget(monkeypatch):
    """Then the proofs have slack, and the trees steer the prices."""
    monkeypatch.setattr(PeriodCuts, "_budget", 0)
    num_with_slack = 0
    for case in map(random_case, range(100, 130)):
        if (trimmed := TrimmedCuts(case.problem, case.allowed)).has_cuts:
            relaxation = Relaxation(case.problem, case.allowed, FREE_MOVES)
            splits = split_periods(case.problem, case.allowed, trimmed.prices)
            climb(case, relaxation, [cuts := PeriodCuts(case.problem, splits, trimmed.prices)], 4)
            assert_cuts_hold(case, *cuts.proven)
            assert_proofs_hold(case, relaxation)
            num_with_slack += cuts._sets.slack.any()
    assert num_with_slack >= 5
