import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.sets import PeriodSets
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.moves import FREE_MOVES
from tests.bound.cases import assert_cuts_hold, assert_proofs_hold, cases, climb


@settings(max_examples=150)
@given(cases, st.sampled_from([4, 12, 10_000]), st.booleans())
def test_cuts_bounds_and_fixing_against_brute_force(case, most_sets, is_reset):
    problem, allowed = case.problem, case.allowed
    relaxation, trimmed = Relaxation(problem, allowed, FREE_MOVES), TrimmedCuts(problem, allowed)
    climb(case, relaxation, [trimmed], 6)
    assert_cuts_hold(case, trimmed.prices, 0.0)
    if trimmed.has_cuts:
        splits = split_periods(problem, allowed, most_sets)
        by_period = PeriodCuts(problem, splits, trimmed.prices, is_reset)
        climb(case, relaxation, [by_period], 4)
        assert_cuts_hold(case, *by_period.proven)
    assert_proofs_hold(case, relaxation)


@pytest.mark.parametrize("seed", range(20))
def test_period_sets_are_all_the_sets_that_fit(seed):
    rng = np.random.default_rng(seed)
    loads, capacity = rng.integers(0, 4, (9, 18)) * 1.0, rng.integers(2 + seed % 6, 14, 18) * 1.0
    conflicts = np.triu(rng.random((9, 9)) < 0.15, 1)
    columns, prices = rng.normal(size=(9, 37)), rng.normal(0.5, 0.5, 9)
    sets = PeriodSets(loads, capacity, conflicts | conflicts.T, 30 if seed % 2 else 1000)
    count = sets.num_members
    fitting = [
        members
        for size in range(1, count + 1)
        for members in map(list, itertools.combinations(range(count), size))
        if (loads[members].sum(axis=0) <= capacity).all()
        and not conflicts[np.ix_(members, members)].any()
    ]
    assert len(sets) == len(fitting)
    sets.evaluate(columns[:count], np.zeros(37), 5, None)
    reduced = [np.sort(columns[one].sum(axis=0))[-5] - prices[one].sum() for one in fitting]
    assert min([0, *reduced]) - 1e-6 <= sets.cheapest(prices[:count])[0] <= min([0, *reduced])
