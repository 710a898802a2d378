"""The prover's plan under `auto`: each piece of its time goes to the stage that bids to close the
gap fastest. When no bid is worth a core, it rests, and weighs the bids again from time to time."""

import time

import numpy as np

from rte_maint.auto.bids import Bidder
from rte_maint.auto.cores import worth_of_a_core
from rte_maint.auto.milp_stages import Branching, Feasibility
from rte_maint.board import Board
from rte_maint.milp.fewest_moves import minimise_moves, settle_moves
from rte_maint.milp.methods import RECIPES, check_solver
from rte_maint.milp.model.memory import ModelTooLargeError
from rte_maint.options import Options
from rte_maint.problem.narrowing import mean_risk_bound

TINY_RISK_VALUES = 20_000
TINY_OPTIONS = 1000
TINY_SECONDS = 3.0
"""A problem within both sizes goes to the MILP first, for this long. That usually settles it before
the bounds' kernels could be compiled."""
REST_SECONDS = 0.1


def prove(board: Board, options: Options) -> bool:
    """Works until the run is finished. Returns whether the instance is settled."""
    seconds = board.seconds_left
    board.prove(mean_risk_bound(board.problem, board.allowed, board.terms), "mean risk")
    if not _settle_moves(board, options):
        return board.is_infeasible
    if board.best and board.allowed.sum() == board.problem.num_interventions:
        board.prove(board.objective, "no other schedule is left")
        return True
    branching, feasibility = Branching(board, options), Feasibility(board)
    try:
        if _is_tiny(board):
            branching.begin(RECIPES["cgen+subs"], board.allowed, board.bound)
            while branching.is_running and branching.seconds < TINY_SECONDS:
                branching.advance()
        else:
            check_solver(options, board.allowed)
        if not (branching.is_solved or board.is_finished):
            _take_bids(board, options, seconds, branching, feasibility)
    finally:
        branching.cancel()
        feasibility.cancel()
    return branching.is_solved or board.is_infeasible or board.gap <= board.target_gap


def _settle_moves(board: Board, options: Options) -> bool:
    """Settle the number of moves, which decides among which schedules the cheapest is sought.

    Returns whether the work on the cost can begin.
    """
    terms = board.terms
    if not terms.fewest_moves and terms.max_moves is None:
        return True
    check_solver(options, board.allowed)
    try:
        if terms.fewest_moves:
            return settle_moves(board)
        minimise_moves(board)
    except ModelTooLargeError:
        board.log("solver: none (the model for the number of moves would not fit in memory)")
    return not (board.is_infeasible or board.seeks_fewer_moves)


def _take_bids(
    board: Board, options: Options, seconds: float, branching: Branching, feasibility: Feasibility
) -> None:
    from rte_maint.auto.relaxations import Relaxations

    branching.relaxations = relaxations = Relaxations(board)
    relaxations.open()
    bidders: list[Bidder] = [relaxations, feasibility, branching]
    is_working = True
    while not board.is_finished and not branching.is_solved:
        bids = [bid for bidder in bidders for bid in bidder.bids()]
        best = max(bids, key=lambda bid: bid.rate(board))
        is_worthwhile = best.rate(board) > worth_of_a_core(board, options.num_threads, seconds)
        if is_worthwhile != is_working:
            board.claim_core(is_working := is_worthwhile)
        if is_working:
            best.work()
        else:
            time.sleep(REST_SECONDS)


def _is_tiny(board: Board) -> bool:
    problem = board.problem
    if problem.num_options > TINY_OPTIONS:
        return False
    counts = np.array([len(lists) for lists in problem.varying_lists(board.allowed)])
    return counts @ problem.num_scenarios <= TINY_RISK_VALUES
