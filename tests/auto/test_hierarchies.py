from types import SimpleNamespace

import numpy as np

from rte_maint.auto.bids import Bid, Record
from rte_maint.auto.cut_hierarchies import RATING_FACTOR, KeptSetHierarchy, SpectralHierarchy
from rte_maint.auto.relaxations import Relaxations
from rte_maint.board import Board
from tests import oracle
from tests.support import TINY, load_problem, read_problem


def test_the_first_spectral_bid_builds_on_the_trimmed_cuts_and_on_no_other(monkeypatch):
    pools = [SimpleNamespace(scenarios=[0], period=0)]
    division = SimpleNamespace(gain=0.5, num_lists=np.ones(1), intervals=lambda _: [pools])
    board, first = Board(read_problem(TINY)), SimpleNamespace(record=Record())
    board.offer(np.array([0, 2, 3]))
    board.prove(1)
    monkeypatch.setattr(SpectralHierarchy, "_plan", lambda _: division)
    hierarchy = SpectralHierarchy(SimpleNamespace(board=board, first=first))
    for trimmed, other, base in [(0, 0, 1), (3, 0, 3), (3, 3.5, 3)]:
        first.record.note(trimmed)
        board.prove(max(trimmed, other))
        [bid] = hierarchy.bids()
        assert bid.bound == base + RATING_FACTOR * division.gain


def test_trimmed_cuts_bid_on_when_their_bound_dips():
    board = Board(load_problem(oracle.random_document(1)))
    relaxations = Relaxations(board)
    relaxations.open()
    for _ in range(100):
        relaxations._first.record.note(board.bound - 1)
    assert next(relaxations.bids()).rate(board) > 0


def test_a_trial_that_turns_out_slow_bids_by_its_measured_pace():
    board = Board(read_problem(TINY))
    board.offer(np.array([0, 2, 3]))
    board.prove(1)
    hierarchy = KeptSetHierarchy(
        SimpleNamespace(board=board, relaxation=board, first=SimpleNamespace(seconds_per_step=1))
    )
    hierarchy._trial, half = Bid(2.0, 6.0, None), hierarchy.trial_steps // 2
    for pace, seconds in [(0.001, 3.0), (2.0, 2.0 * half)]:
        hierarchy.timed = SimpleNamespace(
            num_steps=half, seconds_per_step=pace, record=Record(), advance=None
        )
        assert [bid.seconds for bid in hierarchy.bids()] == [seconds]
