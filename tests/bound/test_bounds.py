import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rte_maint import evaluate, read_instance
from rte_maint.bound.cut_ascent import CutAscent
from rte_maint.bound.dual import Dual
from rte_maint.bound.period_ascent import PeriodAscent
from rte_maint.bound.period_sets import PeriodSets
from rte_maint.bound.splits import split_periods
from rte_maint.bound.stages import BoundStages
from rte_maint.milp.methods import Recipe, solve_milp
from rte_maint.options import Options
from rte_maint.problem.pinning import allowed_options
from rte_maint.state.board import Board
from tests import oracle
from tests.support import load


def valid_schedules(document):
    return [np.array(s) for s in oracle.schedules(document) if oracle.score(document, s)[1]]


def assert_cuts_hold(instance, schedules, prices, constants):
    for starts in schedules:
        evaluation = evaluate(instance, starts)
        lists = instance.cell_risk[instance.cells_of(instance.options_of(starts))]
        cuts = constants + np.bincount(
            instance.risk_period[lists], prices[lists], instance.num_periods
        )
        assert (cuts <= (evaluation.period_quantile - evaluation.period_mean).clip(0) + 1e-9).all()


@settings(max_examples=150)
@given(oracle.documents, st.sampled_from([4, 12, 10_000]), st.booleans())
def test_cuts_bounds_and_fixing_against_brute_force(document, most_sets, is_reset):
    instance, schedules = load(document), valid_schedules(document)
    allowed = np.ones(instance.num_options, dtype=bool)
    dual = Dual(instance, allowed)
    linear = CutAscent(dual)
    for _ in itertools.islice(linear.rounds(), 15):
        pass
    assert_cuts_hold(instance, schedules, linear.prices, 0.0)
    if linear.has_cuts:
        by_period = PeriodAscent(
            dual, split_periods(instance, allowed, most_sets), linear.prices, is_reset
        )
        for _ in itertools.islice(by_period.rounds(), 8):
            pass
        assert_cuts_hold(instance, schedules, by_period.prices, by_period.constants)
    assert dual.bound <= oracle.optimum(document) + 1e-9
    for starts in schedules:
        assert dual.useful_options(oracle.score(document, starts)[0])[
            instance.options_of(starts)
        ].all()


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


def test_the_relaxation_by_period_nearly_closes_a_08(real_data):
    board = Board(read_instance(real_data("A_08.json")), seconds=100)
    stages = BoundStages(board)
    stages.run_first()
    stages.run_rest(by_period=True)
    assert 743 < board.bound <= 744.293236


@settings(max_examples=25)
@given(oracle.documents)
def test_all_stages_and_the_milp_under_a_pin(document):
    instance = load(document)
    pins = [0] + [-1] * (instance.num_interventions - 1)
    board = Board(instance, seconds=1000, gap=0, allowed=allowed_options(instance, pins))
    schedules = [starts for starts in valid_schedules(document) if starts[0] == 0]
    assume(schedules)
    board.offer(schedules[-1])
    stages = BoundStages(board)
    stages.run_first()
    relaxation = stages.run_rest(by_period=True)
    recipe = Recipe(cuts="trimmed", first_cuts=relaxation.cuts)
    solve_milp(board, Options(), recipe, relaxation.allowed)
    optimum = min(oracle.score(document, starts)[0] for starts in schedules)
    assert (board.bound, board.best.objective) == pytest.approx((optimum, optimum), abs=2e-5)
