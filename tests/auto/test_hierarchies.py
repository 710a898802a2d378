from types import SimpleNamespace

import numpy as np

from rte_maint import Model
from rte_maint.auto import tree_stage
from rte_maint.auto.bids import Bid, Record
from rte_maint.auto.cut_hierarchies import RATING_FACTOR, KeptSetHierarchy, SpectralHierarchy
from rte_maint.auto.relaxations import Relaxations
from rte_maint.board import Board
from rte_maint.bound import start_tree
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.moves import FREE_MOVES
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


def test_branching_on_starts_follows_the_cuts_by_period_and_raises_their_bound(monkeypatch):
    for module in (start_tree, tree_stage):
        monkeypatch.setattr(module, "LEAF_STEPS", 40)
    rng, model = np.random.default_rng(0), Model(6, 10, quantile=0.8)
    for name in "ABCDE":
        model.add_intervention(name, 3, rng.exponential(size=(6, 10)) ** 2, {})
    board = Board(problem := model.instance().problem, gap=0)
    board.offer(find_optimum(problem, board.allowed, 1e9, lambda: False, FREE_MOVES).starts)
    monkeypatch.setattr("rte_maint.auto.hierarchy.SHORTEST_PIECE", 0)
    relaxations = Relaxations(board)
    relaxations.open()
    assert not list(relaxations._tree.bids())
    for _ in range(30):
        next(relaxations._hierarchies[-1].bids()).work()
    before = board.bound
    for _ in range(40):
        next(relaxations._tree.bids()).work()
    assert before < board.bound <= board.objective
    assert board.bound_source == "branching on starts"
