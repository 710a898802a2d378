from types import SimpleNamespace

import numpy as np

from rte_maint import read_instance
from rte_maint.auto.pool_ladders import RATING_FACTOR, SpectralLadder
from rte_maint.state.board import Board
from tests.support import TINY


def test_the_first_spectral_bid_builds_on_the_present_bound():
    span = SimpleNamespace(pools=[SimpleNamespace(scenarios=[0])], periods=[0], kind=None)
    planner = SimpleNamespace(gain=0.5, num_lists=np.ones(1), spectral=lambda _: [span])
    board = Board(read_instance(TINY))
    board.offer(np.array([0, 2, 3]))
    board.prove(1)
    ladder = SpectralLadder(board, None, None, planner, None)
    # The trimmed cuts go on, and pass what the spectral ones promised when they were rated.
    for bound in (1, 4):
        board.prove(bound)
        [bid] = ladder.bids()
        assert bid.bound == bound + RATING_FACTOR * planner.gain
