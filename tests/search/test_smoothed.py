import numpy as np
import pytest

from rte_maint import evaluate
from rte_maint.compiled.jit import hot_kernel
from rte_maint.search.pricing import draw_in_place, draw_start
from rte_maint.search.smoothed_excess import smooth
from rte_maint.search.sweeps import run_sweeps
from rte_maint.search.trial import lift, move_to
from tests import oracle
from tests.search.support import prepared, stormy
from tests.support import load


def smoothed_cost(instance, starts, depths, reach):
    lists = instance.cell_risk[instance.cells_of(instance.options_of(starts))]
    cost = instance.alpha * instance.risk_mean[lists].sum()
    for period, rank in enumerate(instance.quantile_rank):
        totals = instance.centred_matrix(period, lists[instance.risk_period[lists] == period])
        depth = int(depths[period])
        below = np.sort(totals.sum(axis=0))[::-1][rank - 1 : rank - 1 + depth]
        weights = (1 + reach * depth - np.arange(depth)).clip(0)
        cost += (1 - instance.alpha) * max(0, np.average(below, weights=weights))
    return cost


@hot_kernel
def price_starts(state, intervention, reach):
    smooth(state, reach)
    lift(state, intervention)
    draw_start(state, intervention, 0.0, 0.0, 0.0)


@pytest.mark.parametrize("reach", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("seed", range(4))
def test_each_start_is_priced_at_its_smoothed_cost(seed, reach):
    document = oracle.random_document(seed, interventions=12, periods=37, scenarios=70)
    instance = load(document | {"Alpha": 0.3, "Quantile": 0.8})
    starts = np.random.default_rng(seed).integers(instance.num_starts)
    for intervention in range(3):
        state = prepared(instance, True, watches_all=True).annealers[0].state
        move_to(state, starts.astype(np.int32))
        state.num_moved = 0
        price_starts(state, intervention, reach)
        costs, moved = [], starts.copy()
        for start in range(instance.num_starts[intervention]):
            moved[intervention] = start
            costs.append(smoothed_cost(instance, moved, state.smoothed.sheets.depth.ravel(), reach))
        errors = state.price[: len(costs)] - costs
        assert np.ptp(errors) <= 1e-3 * instance.risk_range.max()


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
    instance = load(stormy(3, 110, length, scenarios=12))
    state = prepared(instance, True, watches_all=True).annealers[0].state
    move_to(state, np.array([start, 5, 30], dtype=np.int32))
    price_in_place(state, 0, False)
    prices = state.price[expected]
    state.price[:], state.temperature = np.inf, 1e9
    assert {price_in_place(state, 0, True) for _ in range(1000)} == set(expected)
    assert np.ptp(state.price[expected] - prices) <= 1e-4 * instance.risk_range.max()


def test_the_excess_stays_true_when_swaps_follow_short_shifts():
    instance = load(stormy(3, 110, 25, scenarios=12))
    state = prepared(instance, True, watches_all=True).annealers[0].state
    state.picks, state.num_picks, state.swap_share = np.zeros(1), 1, 0.3
    move_to(state, np.array([3, 40, 80], dtype=np.int32))
    for temperature in [0.1, 1000.0] * 100:
        state.temperature = temperature
        run_sweeps(state, 1, 6, 1.0, 1.0, 0.0)
        exact = evaluate(instance, state.start[:3]).objective
        assert state.cost / 110 == pytest.approx(exact, rel=1e-3)


def test_a_huge_list_does_not_blur_the_prices_of_small_ones():
    document = stormy(4, 8, 2)
    for row in document["Interventions"]["I3"]["risk"][4].values():
        row[:10] = [1e6] * 10
    instance, starts = load(document), np.array([0, 2, 3, 6])
    state = prepared(instance, True, watches_all=True).annealers[0].state
    move_to(state, starts.astype(np.int32))
    state.num_moved = 0
    price_starts(state, 0, 0.0)
    costs = [8 * evaluate(instance, np.array([one, 2, 3, 6])).objective for one in range(7)]
    assert np.ptp(state.price[:7] - costs) <= 0.05


def test_blind_moves_count_the_mean_risk_alone_until_they_see_again():
    instance = load(stormy(10, 12, 4))
    annealer = prepared(instance, True, watches_all=True).annealers[0]
    state = annealer.state
    state.picks, state.num_picks, state.temperature = np.arange(10), 10, 1.0
    for is_blind in (True, False):
        annealer.set_blind(is_blind)
        move_to(state, np.zeros(10, dtype=np.int32))
        run_sweeps(state, 3, 10, 1.0, 1.0, 0.0)
        exact = evaluate(instance, state.start[:10])
        expected = instance.alpha * exact.mean_risk if is_blind else exact.objective
        assert state.cost / 12 == pytest.approx(expected, rel=1e-4)


def test_long_interventions_are_smoothed_and_short_ones_or_penalties_are_not():
    long = stormy(40, 12, 4)
    assert prepared(load(long)).is_smoothed
    assert not prepared(load(stormy(40, 12, 1))).is_smoothed
    long["Interventions"]["I0"]["risk"][1][1][0] = 1e9
    assert not prepared(load(long)).is_smoothed


def test_replicas_are_compared_by_their_true_cost():
    instance = load(stormy(20, 12, 4))
    state = prepared(instance, True, watches_all=True).annealers[0].state
    starts = np.arange(20, dtype=np.int32) % 9
    move_to(state, starts)
    state.reach = 1.0
    run_sweeps(state, 1, 0, 1.0, 1.0, 0.0)
    cost = 12 * evaluate(instance, starts).objective
    assert smoothed_cost(instance, starts, state.smoothed.sheets.depth.ravel(), 1.0) < 0.99 * cost
    assert (state.energy_sum, state.best_cost) == pytest.approx((cost, cost), rel=1e-4)
