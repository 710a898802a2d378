from unittest.mock import Mock

import pytest

from rte_maint import Observer
from rte_maint.auto.cores import HEAD_START_SECONDS, Share, share_cores, worth_of_a_core
from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.run.messages import Compiling
from rte_maint.run.spawning import PROVER, SEARCH
from rte_maint.run.supervisor import Run
from tests.support import TINY, read_problem


def test_the_search_has_every_core_that_the_prover_leaves():
    assert share_cores(4, True, 0.0) == Share(3, True)
    assert share_cores(4, False, 0.0) == Share(4, True)


def test_one_core_is_never_used_twice():
    shares = {share_cores(1, True, tenths / 10) for tenths in range(20)}
    assert shares == {Share(1, False), Share(0, True)}


@pytest.mark.parametrize(
    ("compiling", "seconds", "is_paused"),
    [
        ([SEARCH, PROVER], 0, True),
        ([SEARCH], 0, False),
        ([SEARCH], HEAD_START_SECONDS, True),
        ([PROVER], HEAD_START_SECONDS, False),
    ],
)
def test_on_one_core_the_prover_waits_until_the_search_is_compiled(
    compiling, seconds, is_paused, monkeypatch
):
    monkeypatch.setattr("rte_maint.run.supervisor.share_cores", lambda *_: Share(0, True))
    run, prover = Run(Mock(), Options(threads=1), Observer(), 0.0), Mock(role=PROVER)
    run._workers, state = (
        {SEARCH: Mock(role=SEARCH), PROVER: prover},
        Mock(board=Board(read_problem(TINY))),
    )
    for role in compiling:
        run._handle(state, run._workers[role], Compiling(True))
    run._share_cores(state, seconds)
    prover.set_paused.assert_called_with(is_paused)
    run._handle(state, run._workers[SEARCH], Compiling(False))
    run._share_cores(state, seconds)
    prover.set_paused.assert_called_with(False)


def test_a_core_is_cheaper_in_a_long_run_on_many_cores_and_near_a_proof():
    board = Board(read_problem(TINY))
    board.prove(1.0)
    assert worth_of_a_core(board, 2, 60) == 0
    board.offer([0, 2, 3])
    worth = worth_of_a_core(board, 2, 60)
    assert 0 < worth_of_a_core(board, 2, 600) < worth
    assert 0 < worth_of_a_core(board, 8, 60) < worth
    board.prove(5.249)
    assert 0 < worth_of_a_core(board, 2, 60) < worth
