import numpy as np
import pytest

from rte_maint import Model
from rte_maint.problem.scoring import score
from rte_maint.study.scenarios import (
    Trial,
    fresh_objectives,
    needed_scenarios,
    random_halves,
    usual_scenarios,
    with_scenarios,
)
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


def test_scenarios_that_run_through_all_periods_are_kept_whole():
    half, _ = random_halves(one_job(np.ones((5, 30))), np.random.default_rng(1))
    assert (np.array(half) == half[0]).all()


@pytest.mark.parametrize(("quantile", "count"), [(0.5, 20), (0.9, 20), (0.95, 40), (1, np.inf)])
def test_each_half_needs_a_scenario_above_its_quantile(quantile, count):
    assert needed_scenarios(one_job(np.ones((1, 3)), quantile)) == count


def test_equal_scenarios_count_as_one():
    assert usual_scenarios(one_job(np.ones((2, 50)))) == 1
    assert usual_scenarios(one_job(np.arange(100.0).reshape(2, 50))) == 50


def test_the_estimate_is_centred_on_the_truth_and_its_interval_mostly_holds_it():
    rng, start, errors, margins = np.random.default_rng(1), np.zeros(1, int), [], []
    truth = score(one_job(rng.lognormal(0, 0.7, (10, 50_000))), start).objective
    for seed in range(100):
        problem = one_job(rng.lognormal(0, 0.7, (10, 63)))
        trials = [Trial(start, mask) for _ in range(4) for mask in random_halves(problem, rng)]
        scores, resampled = fresh_objectives(problem, trials, seed)
        errors.append(scores.mean() - truth)
        margins.append(1.645 * resampled.std())
    assert abs(np.mean(errors)) < 0.02 * truth
    assert 0.8 <= np.mean(np.abs(errors) <= margins) <= 0.98
