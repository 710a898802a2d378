import numpy as np
import pytest

from rte_maint.auto import loop, milp_stages
from rte_maint.auto.relaxations import Relaxations
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.options import Options
from rte_maint.run.prover import settle
from tests.replanning import COMBINATIONS, random_case


@pytest.mark.parametrize("is_tiny", [True, False])
def test_each_combination_of_terms_against_brute_force(monkeypatch, is_tiny):
    if not is_tiny:
        monkeypatch.setattr(loop, "TINY_OPTIONS", 0)
        monkeypatch.setattr(loop, "worth_of_a_core", lambda *_: -np.inf)
        monkeypatch.setattr(milp_stages, "PATIENCE_SECONDS", 0)
        monkeypatch.setattr(milp_stages, "WIDE_GAP_SHARE", 1)
    for seed in range(1000, 1000 + len(COMBINATIONS)):
        case = random_case(seed)
        board = case.board()
        assert settle(board, Options(threads=2), None)
        case.assert_solved(board)


@pytest.mark.parametrize("features", [("max_moves",), ("windows", "max_moves", "move_cost")])
def test_the_relaxations_keep_the_optimum(features):
    for seed in range(16):
        case = random_case(seed, features)
        if ranked := case.ranked():
            board = case.board()
            board.offer(ranked[len(ranked) // 3][2])
            relaxations = Relaxations(board)
            relaxations.open()
            for bid in [*relaxations.bids(), *relaxations.bids()]:
                bid.work()
            assert list(relaxations.bids())
            cost, _, starts = ranked[0]
            assert board.bound <= cost
            assert relaxations.useful_options()[board.problem.options_of(starts)].all()


def test_without_rules_or_excess_the_relaxation_of_a_move_limit_is_exact():
    for seed in range(20):
        case = random_case(seed, ("max_moves", "move_cost"))
        case.document |= {"Alpha": 1, "Exclusions": {}}
        case.document["Resources"] = {n: {"min": [0] * 5, "max": [99] * 5} for n in ("R1", "R2")}
        if ranked := case.ranked():
            board = case.board()
            relaxation = Relaxation(board.problem, board.allowed, board.terms)
            bound = relaxation.prove(Cut.zero(board.problem), np.zeros(relaxation.num_rules))
            assert ranked[0][0] - 1e-6 <= bound <= ranked[0][0]
