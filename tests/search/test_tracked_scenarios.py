import numpy as np
import pytest

from rte_maint.board import Scored
from rte_maint.problem.scoring import score
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios
from tests import oracle
from tests.search.support import searched
from tests.support import load_problem


def two_periods(rows):
    """Each intervention has one list, and takes one period of two."""

    def job(row):
        risk = {period: {period: row.tolist()} for period in "12"}
        return {"tmax": 2, "Delta": [1, 1], "workload": {}, "risk": risk}

    document = {"T": 2, "Scenarios_number": [40, 40], "Quantile": 0.9, "Alpha": 0.5}
    document |= {"Resources": {}, "Seasons": {}, "Exclusions": {}}
    return document | {"Interventions": {f"I{i}": job(row) for i, row in enumerate(rows)}}


def test_only_stormy_scenarios_are_tracked_and_the_optimum_is_still_found():
    rng = np.random.default_rng(0)
    document = two_periods(rng.random((9, 40)) * np.where(np.arange(40) % 4, 1, 100))
    problem = load_problem(document)
    tracked = TrackedScenarios(problem, problem.option_start >= 0)
    assert tracked.counts.tolist() == [16, 16] and tracked.num_stormy.tolist() == [10, 10]
    assert set(tracked.scenarios(0)[:10]) == set(range(0, 40, 4))
    assert searched(problem, 100_000).objective == pytest.approx(oracle.optimum(document))


def test_all_are_tracked_where_peaks_fall_anywhere():
    problem = load_problem(two_periods(np.random.default_rng(0).random((9, 40)) ** 8))
    assert TrackedScenarios(problem, problem.option_start >= 0).counts.tolist() == [40, 40]


def test_a_period_is_widened_once_another_scenario_sets_its_quantile():
    # The second list peaks outside the first's storm, and runs alone in the second period.
    storm, lone = np.arange(40) < 10, np.arange(40) >= 35
    problem = load_problem(two_periods([100 * storm] * 8 + [8 * lone]))
    starts, tracked = (
        np.array([0] * 8 + [1]),
        TrackedScenarios(problem, problem.option_start >= 0),
    )
    tracked.presume_storms()
    schedule = Scored(starts, score(problem, starts))
    assert tracked.counts.tolist() == [10, 10] and not tracked.copy().widen(schedule, tolerance=9)
    assert tracked.widen(schedule) and tracked.counts.tolist() == [10, 40]
    assert not tracked.widen(schedule)
