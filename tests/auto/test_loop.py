import math
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings

from rte_maint.auto import loop, milp_stages, solver_run
from rte_maint.auto.bids import Record
from rte_maint.auto.relaxations import Relaxations
from rte_maint.auto.solver_run import SolverRun
from rte_maint.board import Board
from rte_maint.options import Options
from tests import oracle
from tests.bound.cases import cases
from tests.support import TINY, load_problem, read_problem

ENDLESS = 1000


@pytest.fixture(autouse=True)
def nothing_is_tiny(monkeypatch):
    monkeypatch.setattr(loop, "TINY_OPTIONS", 0)


class LateBoard(Board):
    """The good schedule comes only once the prover has given up its core."""

    def __init__(self, problem, poor, good):
        super().__init__(problem, seconds=ENDLESS, gap=0)
        self.offer(poor)
        self.good, self.claims = good, []

    def claim_core(self, is_needed):
        self.claims.append(is_needed)
        self.offer(self.good)


def test_a_good_schedule_that_comes_late_is_proven(monkeypatch):
    document = oracle.random_document(3, interventions=4, periods=6, scenarios=1) | {"Alpha": 1}
    scores = {starts: oracle.score(document, starts) for starts in oracle.schedules(document)}
    ranked = sorted((starts for starts in scores if scores[starts][1]), key=scores.get)
    board = LateBoard(load_problem(document), ranked[-1], ranked[0])
    assert board.objective > 1.2 * oracle.optimum(document) > 0
    monkeypatch.setattr(milp_stages, "WIDE_GAP_SHARE", 0)
    loop.prove(board, Options(threads=2))
    assert board.claims[0] is False
    assert board.bound == pytest.approx(oracle.optimum(document), rel=1e-6)


def test_with_no_schedule_from_the_search_it_finds_one_or_proves_there_is_none(monkeypatch):
    monkeypatch.setattr(milp_stages, "PATIENCE_SECONDS", 0)
    optima = []
    for seed in range(12):
        document = oracle.random_document(seed)
        board = Board(load_problem(document), seconds=ENDLESS, gap=0)
        loop.prove(board, Options(threads=2))
        optima.append(oracle.optimum(document))
        assert board.bound == pytest.approx(optima[-1], abs=1e-5)
    assert math.inf in optima and min(optima) < math.inf


@settings(max_examples=40)
@given(cases)
def test_every_stage_and_then_branch_and_bound_against_brute_force(case):
    assume(case.valid)
    board = Board(case.problem, seconds=ENDLESS, gap=0, allowed=case.allowed)
    board.offer(case.valid[int(np.argmax(case.objectives))])
    optimum, relaxations = min(case.objectives), Relaxations(board)
    relaxations.open()
    for _ in range(3):
        for bid in list(relaxations.bids()):
            bid.work()
    assert board.bound <= optimum

    branching = milp_stages.Branching(board, Options())
    branching.relaxations = relaxations
    assert list(relaxations.bids())
    while not board.is_finished and (bids := list(branching.bids())):
        bids[0].work()
    tolerance = 1e-6 * abs(optimum) + case.rounding
    assert (board.bound, board.objective) == pytest.approx((optimum, optimum), abs=tolerance)


def test_the_relaxations_nearly_close_a_08(real_data):
    board = Board(read_problem(real_data("A_08.json")), seconds=ENDLESS)
    relaxations = Relaxations(board)
    relaxations.open()
    for _ in range(12):
        for bid in list(relaxations.bids()):
            bid.work()
    assert 740 < board.bound <= 744.293236


def test_a_solver_waits_between_its_turns_and_keeps_its_state(monkeypatch):
    def count(board):
        while not board.is_finished:
            turns.append(threading.get_ident())
        return len(turns)

    monkeypatch.setattr(solver_run, "TURN_SECONDS", -1)
    turns, run = [], SolverRun(Board(read_problem(TINY)), count)
    for expected in range(4):
        run.advance()
        assert len(turns) == expected
    run.cancel()
    assert (run.is_over, run.result, len(set(turns))) == (True, 3, 1)


def test_a_solver_s_error_reaches_the_loop():
    with pytest.raises(ZeroDivisionError):
        SolverRun(Board(read_problem(TINY)), lambda _: 1 / 0).advance()


@pytest.mark.parametrize(
    ("bounds", "forecast"),
    [
        ([5, 5, 5, 5], 5),
        ([1, 6, 7, 8], 8 + 1.5 * 2),
        ([9, 1, 1, 2], 9),
        ([9, 1, 5, 7], 7 + 1.5 * 6),
    ],
    ids=["stalled", "rising", "fell and stays low", "fell and climbs back"],
)
def test_a_forecast_follows_the_recent_gain(bounds, forecast):
    record = Record()
    for bound in bounds:
        record.seconds += 1
        record.note(bound)
    assert record.extrapolate() == forecast


def test_quick_early_gains_do_not_count_once_proofs_have_grown_slow():
    record = Record()
    for seconds, bound in [(0.1, 1), (0.2, 4), (0.4, 7), (1, 8), (4, 9), (10, 9.5)]:
        record.seconds = seconds
        record.note(bound)
    assert record.extrapolate() == 9.5 + 1.5 * 0.5
