from types import SimpleNamespace

import numpy as np
import pytest

from rte_maint import read_instance
from rte_maint.auto.bids import Bid, Record
from rte_maint.auto.period_ladders import LightListLadder
from rte_maint.auto.relaxations import Relaxations
from rte_maint.auto.spectral_ladder import RATING_FACTOR, SpectralLadder
from rte_maint.state.board import Board
from tests import oracle
from tests.support import TINY, load


def test_the_first_spectral_bid_builds_on_the_trimmed_cuts_and_on_no_other(monkeypatch):
    pools = [SimpleNamespace(scenarios=[0], period=0)]
    planner = SimpleNamespace(gain=0.5, num_lists=np.ones(1), windows=lambda _: [pools])
    board, first = Board(read_instance(TINY)), SimpleNamespace(record=Record())
    board.offer(np.array([0, 2, 3]))
    board.prove(1)
    monkeypatch.setattr(SpectralLadder, "_plan", lambda _: planner)
    ladder = SpectralLadder(SimpleNamespace(board=board, first=first))
    for trimmed, other, base in [(0, 0, 1), (3, 0, 3), (3, 3.5, 3)]:
        first.record.note(trimmed)
        board.prove(max(trimmed, other))
        [bid] = ladder.bids()
        assert bid.bound == base + RATING_FACTOR * planner.gain


@pytest.mark.parametrize(("closed", "promised"), [(-0.1, 0), (0.005, 0.005), (0.3, 0.02)])
def test_more_sets_of_light_lists_promise_no_more_than_the_last_gained(closed, promised):
    board = Board(read_instance(TINY))
    board.offer(np.array([0, 2, 3]))
    ladder = LightListLadder(SimpleNamespace(board=board))
    ladder._bound_before = 0.0
    climb = SimpleNamespace(record=SimpleNamespace(best=closed * board.objective))
    assert ladder._promise(climb) == pytest.approx(promised)


def test_trimmed_cuts_bid_on_when_their_bound_dips():
    board = Board(load(oracle.random_document(1)))
    relaxations = Relaxations(board)
    relaxations.open()
    for _ in range(100):
        relaxations._first.record.note(board.bound - 1)
    assert next(relaxations.bids()).rate(board) > 0


def test_a_trial_that_turns_out_slow_bids_by_its_measured_pace():
    board = Board(read_instance(TINY))
    board.offer(np.array([0, 2, 3]))
    board.prove(1)
    ladder = LightListLadder(SimpleNamespace(board=board))
    ladder._trial, half = Bid(2.0, 6.0, None), ladder.trial_steps // 2
    for pace, seconds in [(0.001, 3.0), (2.0, 2.0 * half)]:
        ladder.climb = SimpleNamespace(
            num_steps=half, seconds_per_step=pace, record=Record(), advance=None
        )
        assert [bid.seconds for bid in ladder.bids()] == [seconds]
