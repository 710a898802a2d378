import itertools
from collections import Counter

import numpy as np
import pytest

from rte_maint import Model
from rte_maint.bound.by_period.branching import prove_period
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.sets import make_sets
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.moves import FREE_MOVES
from tests.bound.cases import assert_cuts_hold, assert_proofs_hold, climb, is_close, random_case


def test_cuts_bounds_and_fixing_against_brute_force():
    seen = Counter()
    for case in map(random_case, range(150)):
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
        sets, units, _ = make_sets(
            problem, split_periods(problem, problem.option_start >= 0, 0 * problem.risk_mean)[1:2]
        )
        sets.price[:] = rng.normal(0.3, 0.3, len(lists)) * rows.std(axis=1) / units
        least = (excess - has[fits] @ (sets.price * units)).min()
        proven = prove_period(sets, 0, budget) * units[0]
        assert proven <= least + 1e-12
        assert budget < 100 or proven == pytest.approx(least, abs=10 * units[0])
        assert not sets.is_taken.any() and not sets.num_rivals.any()
