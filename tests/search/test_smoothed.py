import itertools
from collections import Counter

import numpy as np
import pytest

from rte_maint.compiled.jit import hot_kernel
from rte_maint.compiled.sorting import WIDTH
from rte_maint.problem.scoring import score
from rte_maint.search.kernels.pricing import draw_in_place, draw_start
from rte_maint.search.kernels.smoothed_excess import price_slots, smooth
from rte_maint.search.kernels.sweeps import run_sweeps
from rte_maint.search.kernels.trial import lift, set_schedule
from tests import oracle
from tests.search.support import state_of, stormy
from tests.support import load_problem


def smoothed_cost(problem, starts, depths, smoothing, band=np.inf):
    lists = problem.cell_risk[problem.cells_of(problem.options_of(starts))]
    cost = problem.alpha * problem.risk_mean[lists].sum()
    for period, rank in enumerate(problem.quantile_rank):
        totals = problem.centred_matrix(period, lists[problem.risk_period[lists] == period])
        depth = int(depths[period])
        below = np.sort(totals.sum(axis=0))[::-1][rank - 1 : rank - 1 + depth]
        below = below.clip(below[0] - band / (1 - problem.alpha))
        weights = (1 + smoothing * depth - np.arange(depth)).clip(0)
        cost += (1 - problem.alpha) * max(0, np.average(below, weights=weights))
    return cost


def phased(document):
    """Each list gets another order for each start, and so every intervention several layers."""
    for job in document["Interventions"].values():
        for period, rows in job["risk"].items():
            for start, row in rows.items():
                rows[start] = np.roll(row, period - start).tolist()
    return document


@hot_kernel
def price_starts(state, intervention, smoothing):
    smooth(state, smoothing)
    lift(state, intervention)
    price_slots(state, intervention, 0, state.tables.width - WIDTH, WIDTH)
    draw_start(state, intervention, 0.0, 0.0, 0.0)


@pytest.mark.parametrize(("smoothing", "band"), [(0.0, 1e20), (0.4, 1e20), (1.0, 1e20), (1.0, 0.3)])
@pytest.mark.parametrize("seed", range(4))
def test_each_start_is_priced_at_its_smoothed_cost(seed, smoothing, band):
    document = oracle.random_document(seed, interventions=12, periods=37, scenarios=70)
    problem = load_problem(document | {"Alpha": 0.3, "Quantile": 0.8})
    starts = np.random.default_rng(seed).integers(problem.num_starts)
    for intervention in range(3):
        state = state_of(problem)
        set_schedule(state, starts.astype(np.int32))
        state.num_in_trial, state.smoothed.band = 0, band
        price_starts(state, intervention, smoothing)
        costs, in_trial, depths = [], starts.copy(), state.smoothed.sheets.depth.ravel()
        for start in range(problem.num_starts[intervention]):
            in_trial[intervention] = start
            costs.append(smoothed_cost(problem, in_trial, depths, smoothing, band))
        errors = state.price[: len(costs)] - costs
        assert np.ptp(errors) <= 1e-3 * problem.risk_range.max()


@hot_kernel
def price_in_place(state, intervention, is_short):
    smooth(state, 0.5)
    return draw_in_place(state, intervention, is_short)


@pytest.mark.parametrize(
    ("length", "start", "expected"),
    [(3, 40, range(32, 62)), (3, 31, range(62)), (70, 10, range(27)), (70, 28, range(27, 32))],
)
def test_a_short_shift_prices_the_starts_that_keep_both_ends_in_their_sheets(
    length, start, expected
):
    problem = load_problem(stormy(3, 110, length, scenarios=12))
    state = state_of(problem)
    set_schedule(state, np.array([start, 5, 30], dtype=np.int32))
    price_in_place(state, 0, False)
    prices = state.price[expected]
    state.price[:], state.temperature = np.inf, 1e9
    assert {price_in_place(state, 0, True) for _ in range(1000)} == set(expected)
    assert np.ptp(state.price[expected] - prices) <= 1e-4 * problem.risk_range.max()


def test_the_excess_stays_true_when_swaps_follow_short_shifts():
    problem = load_problem(stormy(3, 110, 25, scenarios=12))
    state = state_of(problem)
    state.picks, state.num_picks, state.swap_share = np.zeros(1), 1, 0.3
    set_schedule(state, np.array([3, 40, 80], dtype=np.int32))
    for temperature in [0.1, 1000.0] * 100:
        state.temperature = temperature
        run_sweeps(state, 1, 6, 1.0, 1.0, 0.0)
        exact = score(problem, state.start[:3]).objective
        assert state.cost / 110 == pytest.approx(exact, rel=1e-3)


def test_a_huge_list_does_not_blur_the_prices_of_small_ones():
    document = stormy(4, 8, 2)
    for row in document["Interventions"]["I3"]["risk"][4].values():
        row[:10] = [1e6] * 10
    problem, starts = load_problem(document), np.array([0, 2, 3, 6])
    state = state_of(problem)
    set_schedule(state, starts.astype(np.int32))
    state.num_in_trial = 0
    price_starts(state, 0, 0.0)
    costs = [8 * score(problem, np.array([one, 2, 3, 6])).objective for one in range(7)]
    assert np.ptp(state.price[:7] - costs) <= 0.05


def test_the_excess_stays_true_where_lists_depend_on_the_start():
    problem = load_problem(phased(stormy(6, 40, 5, scenarios=12)))
    state = state_of(problem)
    state.picks, state.num_picks, state.smoothing = np.arange(6), 6, 0.5
    set_schedule(state, np.zeros(6, dtype=np.int32))
    assert np.diff(state.tables.first_slot).min() > state.tables.width
    for temperature in [0.1, 1000.0] * 50:
        state.temperature = temperature
        run_sweeps(state, 1, 6, 1.0, 1.0, 0.0)
        exact = score(problem, state.start[:6]).objective
        assert state.cost / 40 == pytest.approx(exact, rel=1e-3)


def test_shifts_from_old_prices_still_follow_the_boltzmann_distribution():
    problem = load_problem(phased(stormy(2, 6, 3, scenarios=12)))
    schedules = list(itertools.product(range(4), repeat=2))
    costs = np.array([6 * score(problem, np.array(one)).objective for one in schedules])
    state, counts = state_of(problem), Counter()
    state.picks, state.num_picks, state.temperature = np.arange(2), 2, costs.std()
    state.eject_share = state.recreate_share = state.swap_share = 0
    set_schedule(state, np.zeros(2, dtype=np.int32))
    for _ in range(20_000):
        run_sweeps(state, 1, 4, 1.0, 1.0, 0.0)
        counts[tuple(state.start[:2].tolist())] += 1
    chances = np.exp(-(costs - costs.min()) / costs.std())
    shares = [counts[one] / counts.total() for one in schedules]
    assert shares == pytest.approx(chances / chances.sum(), abs=0.02)


def test_replicas_are_compared_by_their_true_cost():
    problem = load_problem(stormy(20, 12, 4))
    state = state_of(problem)
    starts = np.arange(20, dtype=np.int32) % 9
    set_schedule(state, starts)
    state.smoothing = 1.0
    run_sweeps(state, 1, 0, 1.0, 1.0, 0.0)
    cost = 12 * score(problem, starts).objective
    assert smoothed_cost(problem, starts, state.smoothed.sheets.depth.ravel(), 1.0) < 0.99 * cost
    assert (state.energy_sum, state.best_cost) == pytest.approx((cost, cost), rel=1e-4)
