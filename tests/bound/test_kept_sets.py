import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint.bound.kept_sets import tree
from rte_maint.bound.kept_sets.branching import NUM_CUT_ROWS
from rte_maint.bound.kept_sets.cuts import KeptSets
from rte_maint.bound.kept_sets.tree import Tree
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.moves import FREE_MOVES
from tests.bound.cases import assert_cuts_hold, assert_proofs_hold, cases, climb, stormy_case
from tests.support import load_problem


def kept_sets_of(case, relaxation, most_bytes=math.inf):
    problem, trimmed = case.problem, TrimmedCuts(case.problem, case.allowed)
    bound = max(climb(case, relaxation, [trimmed], 4))
    running = np.full(problem.num_risk_lists, 0.4)
    return KeptSets(problem, case.allowed, running, trimmed.prices, most_bytes), bound


@settings(max_examples=200)
@given(cases, st.sampled_from([1, 3, 20]))
def test_cuts_bounds_and_fixing_against_brute_force(case, num_proofs):
    relaxation = Relaxation(case.problem, case.allowed, FREE_MOVES)
    part, _ = kept_sets_of(case, relaxation)
    assert all(map(math.isfinite, climb(case, relaxation, [part], num_proofs)))
    for prices, constants in [*part.earlier, part.proven]:
        assert_cuts_hold(case, prices, constants)
    assert_proofs_hold(case, relaxation)


def grown_tree(rows, quantile, num_proofs):
    """One period, in which each list runs or not. Returns the last cut too."""
    jobs = {
        f"I{index}": {"tmax": 1, "Delta": [1], "workload": {}, "risk": {"1": {"1": row.tolist()}}}
        for index, row in enumerate(rows)
    }
    document = {"T": 1, "Scenarios_number": [rows.shape[1]], "Quantile": quantile, "Alpha": 0.5}
    problem = load_problem(
        document | {"Resources": {}, "Seasons": {}, "Exclusions": {}, "Interventions": jobs}
    )
    point = np.full(len(rows), 0.5)
    grown = Tree(problem, 0, np.arange(len(rows)), point, np.zeros(len(rows)))
    for step in range(5 * num_proofs):
        grown.adapt(point, 20 / (step + 20), 1 / max(1, step / 10))
        if step % 5 == 4:
            cut = grown.certify(may_grow=True)
    return problem, grown, cut


@pytest.mark.parametrize(("count", "quantile"), [(12, 0.7), (40, 0.8), (200, 0.95), (200, 0.5)])
@pytest.mark.parametrize("most_kept", [3, 16])
def test_a_large_tree_holds_for_every_set_of_lists(count, quantile, most_kept, monkeypatch):
    monkeypatch.setattr(tree, "MOST_KEPT", most_kept)
    rng = np.random.default_rng(count)
    rows = np.exp(rng.normal(0, 0.5, count) + rng.normal(0, 0.7, (12, count)))
    problem, grown, (prices, constant) = grown_tree(rows, quantile, 30)
    sets = np.array(list(itertools.product([0, 1], repeat=len(rows))))
    totals = np.sort(sets @ problem.centred_matrix(0, np.arange(len(rows))), axis=1)
    excesses = totals[:, -problem.quantile_rank[0]].clip(0)
    assert grown.num_leaves > problem.quantile_rank[0]
    assert (sets @ prices + constant <= excesses).all()


def test_whatever_is_given_up_some_leaf_has_no_weight_on_it():
    rows = np.random.default_rng(0).random((30, 12)) ** 3
    problem, grown, _ = grown_tree(rows, 0.7, 30)
    kept, weights = (table[: grown.num_leaves] for table in grown._leaves[:2])
    assert grown.num_leaves > 20 and weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-6)
    scenarios = range(NUM_CUT_ROWS, NUM_CUT_ROWS + 12)
    for given_up in itertools.combinations(scenarios, problem.quantile_rank[0] - 1):
        assert not np.isin(kept, given_up).any(axis=1).all()


def test_they_beat_the_trimmed_cut_unless_the_trees_have_no_memory():
    case = stormy_case()
    relaxation = Relaxation(case.problem, case.allowed, FREE_MOVES)
    stunted, _ = kept_sets_of(case, relaxation, most_bytes=0)
    part, trimmed = kept_sets_of(case, relaxation)
    climb(case, relaxation, [stunted], 3)
    assert {one.num_leaves for *_, one in stunted.trees} == {1}
    assert max(climb(case, relaxation, [part], 30)) > 1.05 * trimmed
