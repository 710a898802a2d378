"""The search rounds risks to integers and keeps running sums: extreme numbers must not blind it."""

import math

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.search.greedy import find_valid
from rte_maint.search.strategy import search
from tests import extremes, oracle
from tests.support import load_problem


def wide_loads(document, rng):
    """A resource's running sums have 52 bits, so they cannot hold both 1e14 and 1e-3."""
    extremes.wide_loads(document, rng, sizes=(1e3, 1e6, 1e9))


KINDS = [wide_loads if kind is extremes.wide_loads else kind for kind in extremes.KINDS]


def searched(document, iterations=10_000):
    board = Board(load_problem(document))
    search(board, Options(threads=1, iterations=iterations))
    return board.best.objective if board.best else math.inf


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_of_extreme_instances_equals_brute_force(kind):
    for seed in range(10):
        document = extremes.extreme_document(seed, [kind])
        low, high = extremes.optimum_range(document)
        assert low <= searched(document) <= high + 1e-6 * abs(high), seed


@pytest.mark.parametrize("kind", [extremes.noisy_loads, wide_loads, extremes.near_limits])
def test_the_uncompiled_construction_under_extreme_workloads(kind):
    for seed in range(15):
        document = extremes.extreme_document(seed, [kind])
        board = Board(load_problem(document))
        find_valid(board, None, 0, lambda: False)
        assert (board.best is not None) == (oracle.optimum(document) < math.inf), seed


@pytest.mark.parametrize("is_whole_start", [True, False])
@pytest.mark.parametrize("penalty", [1e6, 1e15])
def test_penalties_on_other_starts_do_not_spoil_the_schedule(penalty, is_whole_start):
    document = oracle.random_document(5, interventions=25, periods=20, scenarios=10)
    document |= {"Alpha": 0.5, "Quantile": 0.8, "Exclusions": {}}
    document["Resources"] = {name: {"min": [0] * 20, "max": [9] * 20} for name in ("R1", "R2")}
    extremes.change_risks(document, lambda *entry: np.abs(entry[3]).tolist())
    board = Board(load_problem(document))
    search(board, Options(threads=1, iterations=100_000))
    kept = dict(zip(document["Interventions"], board.best.starts + 1, strict=True))

    def penalise(name, _, start, values):
        if (int(start) - kept[name]) % 3 == 0:
            return values
        return [penalty] * len(values) if is_whole_start else [penalty, *values[1:]]

    extremes.change_risks(document, penalise)
    assert searched(document, 100_000) <= 1.005 * board.best.objective
