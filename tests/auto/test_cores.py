from rte_maint import read_instance
from rte_maint.auto.cores import Share, share_cores, worth_of_a_core
from rte_maint.state.board import Board
from tests.support import TINY


def test_the_search_has_every_core_that_the_prover_leaves():
    assert share_cores(4, True, 0.0) == Share(3, True)
    assert share_cores(4, False, 0.0) == Share(4, True)


def test_one_core_is_never_used_twice():
    shares = {share_cores(1, True, tenths / 10) for tenths in range(20)}
    assert shares == {Share(1, False), Share(0, True)}


def test_a_core_is_cheaper_in_a_long_run_on_many_cores_and_near_a_proof():
    board = Board(read_instance(TINY))
    board.prove(1.0)
    assert worth_of_a_core(board, 2, 60) == 0
    board.offer([0, 2, 3])
    worth = worth_of_a_core(board, 2, 60)
    assert 0 < worth_of_a_core(board, 2, 600) < worth
    assert 0 < worth_of_a_core(board, 8, 60) < worth
    board.prove(5.249)
    assert 0 < worth_of_a_core(board, 2, 60) < worth
