import numpy as np
import pytest

from rte_maint import evaluate
from rte_maint.options import Options
from rte_maint.search.team import search
from rte_maint.search.watching import watched_scenarios, widen
from rte_maint.state.board import Board, Scored
from tests import oracle
from tests.support import load


def two_periods(rows):
    """Each intervention has one list, and takes one period of two."""

    def job(row):
        risk = {period: {period: row.tolist()} for period in "12"}
        return {"tmax": 2, "Delta": [1, 1], "workload": {}, "risk": risk}

    document = {"T": 2, "Scenarios_number": [40, 40], "Quantile": 0.9, "Alpha": 0.5}
    document |= {"Resources": {}, "Seasons": {}, "Exclusions": {}}
    return document | {"Interventions": {f"I{i}": job(row) for i, row in enumerate(rows)}}


def test_only_stormy_scenarios_are_watched_and_the_optimum_is_still_found():
    rng = np.random.default_rng(0)
    document = two_periods(rng.random((9, 40)) * np.where(np.arange(40) % 4, 1, 100))
    board = Board(load(document))
    for scenarios in watched_scenarios(board.instance, board.allowed):
        assert len(scenarios) == 16 and set(scenarios) > set(range(0, 40, 4))
    search(board, Options(threads=1, iterations=20_000))
    assert board.objective == pytest.approx(oracle.optimum(document))


def test_all_are_watched_where_peaks_fall_anywhere():
    instance = load(two_periods(np.random.default_rng(0).random((9, 40)) ** 8))
    assert list(map(len, watched_scenarios(instance, instance.option_start >= 0))) == [40, 40]


def test_a_period_is_widened_once_another_scenario_sets_its_quantile():
    instance, starts = load(two_periods([np.arange(40), -np.arange(40)])), np.array([0, 1])
    watched, schedule = [np.arange(16), np.arange(16)], Scored(starts, evaluate(instance, starts))
    assert widen(watched, instance, schedule) and list(map(len, watched)) == [40, 16]
    assert not widen(watched, instance, schedule)
