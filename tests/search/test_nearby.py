import dataclasses

import pytest

from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.planning.repairs import repairs_for
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import starting_schedule
from rte_maint.problem.scoring import score
from rte_maint.run.diagnosis import search_nearest
from rte_maint.search.strategy import search
from tests.replanning import COMBINATIONS, random_case
from tests.support import EXAMPLE, read_problem


def run(board, iterations, pins=None, threads=1):
    options = Options(method="search", iterations=iterations, threads=threads)
    search(board, options, starting_schedule(board.problem, None, pins))
    return board.best


def test_each_combination_of_terms_against_brute_force():
    for seed in range(2 * len(COMBINATIONS)):
        case = random_case(seed)
        if ranked := case.ranked():
            best = run(case.board(), 30_000, case.pins)
            assert best.objective == pytest.approx(ranked[0][0], abs=1e-5), seed


def test_a_search_tells_how_many_moves_would_do():
    case = next(
        case
        for case in (random_case(seed, ("fewest_moves",)) for seed in range(99))
        if case.ranked() and case.ranked()[0][1] == 2
    )
    case.settings = {"max_moves": 1}
    board = case.board()
    starts = search_nearest(board, board.problem.option_start >= 0, 1000, iterations=10_000)
    [repair] = repairs_for(case.instance, board.terms, (), starts)
    assert (str(repair), repair.max_moves, repair.text) == ("allow 2 moves in place of 1", 2, "")


def test_it_uses_the_moves_that_it_may_and_repeats_exactly():
    plain = read_problem(EXAMPLE)
    poor = run(
        Board(dataclasses.replace(plain, risk_mean=-plain.risk_mean, alpha=1)), 20_000
    ).starts
    problem, terms = dataclasses.replace(plain, baseline=poor), MoveTerms(max_moves=3)
    first, second = (run(Board(problem, terms=terms), 40_000, threads=2) for _ in range(2))
    assert first.starts.tolist() == second.starts.tolist()
    assert (first.starts != poor).sum() == 3
    assert first.objective < score(plain, poor).objective
