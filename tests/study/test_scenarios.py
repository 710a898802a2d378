import numpy as np
import pytest

from rte_maint import Model
from rte_maint.problem.scoring import score
from rte_maint.study.scenarios import (
    needed_scenarios,
    random_halves,
    usual_scenarios,
    with_scenarios,
)
from rte_maint.study.unseen import Trial, estimate_unseen
from tests import extremes, oracle
from tests.support import load_problem


def one_job(risk, quantile=0.9):
    periods, scenarios = risk.shape
    model = Model(periods, scenarios, quantile=quantile)
    model.add_intervention("Line", periods, risk)
    return model.instance().problem


@pytest.mark.parametrize("seed", range(12))
def test_a_half_scores_as_a_file_with_just_those_scenarios(seed):
    document = oracle.random_document(seed, scenarios=7)
    problem = load_problem(document)
    half, rest = random_halves(problem, np.random.default_rng(seed))
    for one, other in zip(half, rest, strict=True):
        assert (one != other).all() and abs(one.sum() - other.sum()) <= 1

    def chosen(_, period, __, values):
        return np.array(values)[half[int(period) - 1]].tolist()

    extremes.change_risks(document, chosen)
    document["Scenarios_number"] = [int(mask.sum()) for mask in half]
    smaller = with_scenarios(problem, half)
    for starts in oracle.schedules(document):
        found = score(smaller, np.array(starts)).objective
        assert found == pytest.approx(oracle.score(document, starts)[0], abs=1e-9)


@pytest.mark.parametrize("counts", [[30] * 5, [30, 30, 29, 30, 30], [30, 1, 2, 17, 24]])
def test_a_year_is_on_one_side_in_all_periods_whatever_their_counts(counts):
    problem = with_scenarios(one_job(np.ones((5, 30))), [np.arange(30) < one for one in counts])
    half, rest = random_halves(problem, np.random.default_rng(1))
    for count, one, other in zip(counts, half, rest, strict=True):
        assert (one == half[0][:count]).all() and min(one.sum(), other.sum()) >= max(1, count // 2)


@pytest.mark.parametrize(("quantile", "count"), [(0.5, 20), (0.9, 20), (0.95, 40), (1, np.inf)])
def test_each_half_needs_a_scenario_above_its_quantile(quantile, count):
    assert needed_scenarios(one_job(np.ones((1, 3)), quantile)) == count


def test_equal_scenarios_count_as_one():
    assert usual_scenarios(one_job(np.ones((2, 50)))) == 1
    assert usual_scenarios(one_job(np.arange(100.0).reshape(2, 50))) == 50


def light_tails(rng, years):
    """Over this many periods the luck averages out, and the quantile's bias is what is left."""
    return np.maximum(rng.normal(0, 1, (30, years)) - 0.5, 0)


def weather_years(rng, years):
    return np.exp(0.6 * rng.normal(0, 1, years) + 0.2 * rng.normal(0, 1, (8, years)))


@pytest.mark.parametrize("draw", [light_tails, weather_years])
def test_the_interval_holds_the_truth_where_a_period_lacks_a_year(draw):
    rng, start, errors, num_held = np.random.default_rng(1), np.zeros(1, int), [], 0
    truth = score(one_job(draw(rng, 10_000)), start).objective
    for seed in range(40):
        problem = one_job(draw(rng, 63))
        masks = np.ones((problem.num_periods, 63), dtype=bool)
        masks[0, -1] = False
        problem = with_scenarios(problem, masks)
        trials = [Trial(start, mask) for _ in range(2) for mask in random_halves(problem, rng)]
        fresh, low, high = estimate_unseen(problem, trials, seed).interval(0.0)
        errors.append(fresh / truth - 1)
        num_held += low <= truth <= high
    assert abs(np.mean(errors)) < 0.06 and num_held >= 36


def test_plans_that_pay_other_prices_are_compared_by_their_totals():
    problem, start = one_job(np.ones((2, 20))), np.zeros(1, int)
    trials = [Trial(start, mask, 3.0) for mask in random_halves(problem, np.random.default_rng(1))]
    # With an alpha of 0.5 and no excess, the objective is half the risk of 1.
    fresh, _, _ = estimate_unseen(problem, trials, 1).interval(0.5, charge=1.0)
    assert fresh == pytest.approx(0.5 + 3 - 1)
