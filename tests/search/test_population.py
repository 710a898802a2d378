"""Replicas, and how they end a round that is cut short."""

import json
import math

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.search import rounds
from rte_maint.search.annealing.annealer import Annealer
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.annealing.population import Population
from rte_maint.search.layout.pricings import Pricing
from rte_maint.search.strategy import search
from tests import oracle
from tests.search.support import both_pricings, searched, stormy
from tests.support import load_problem


@pytest.mark.parametrize("threads", [1, 2])
def test_many_replicas_find_the_optimum_and_repeat_exactly(threads, monkeypatch):
    document, sizes, resample = json.loads(json.dumps(stormy(6, 6, 3))), [], Population._resample

    def noting(self, count, cooling_step):
        resample(self, count, cooling_step)
        sizes.append((count, min(replica.energy for replica in self.replicas)))

    monkeypatch.setattr(Population, "_resample", noting)
    monkeypatch.setattr(rounds, "MOST_REPLICAS", 12)
    for _ in range(2):
        board = searched(load_problem(document), 30_000, pricing=Pricing.SMOOTHED, threads=threads)
        assert board.objective == pytest.approx(oracle.optimum(document), rel=1e-4)
    first, second = np.split(np.array(sizes), 2)
    assert first[0, 0] == threads and first[:, 0].max() == 12
    assert (first == second).all()


@both_pricings
def test_a_round_that_is_cut_short_cools_to_its_end_in_what_is_left(pricing, monkeypatch):
    """Moves stand in for the clock, so that a busy machine changes nothing."""
    board, advance, stages = Board(load_problem(stormy(40, 20, 4))), Annealer.advance, []
    end = [math.inf]

    def stopping(annealer, replica, schedule, length):
        moves = annealer._budget.iterations
        if moves > 100_000 and 0.1 < schedule.first < 0.5 and not board.is_stopping:
            board.stop_by(math.inf)
            end[0] = moves + 20_000
        elif board.is_stopping:
            stages.append((schedule.first, schedule.last))
        return advance(annealer, replica, schedule, length)

    monkeypatch.setattr(Annealer, "advance", stopping)
    monkeypatch.setattr(Budget, "left", property(lambda self: min(end[0], 1e6) - self.iterations))
    search(board, Options(threads=1, iterations=1_000_000), None, pricing)
    assert board.statistics["moves"] < end[0] + 1000 < 500_000
    last = next(index for index, (_, mark) in enumerate(stages) if mark > 0.999)
    marks = [first for first, _ in stages[: last + 1]]
    assert marks[0] > 0.1 and marks == sorted(marks)
