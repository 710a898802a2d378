"""The prover's plan under `auto`: each piece of its time goes to the stage that bids to close the
gap fastest. When no bid is worth a core, it rests, and weighs the bids again from time to time."""

import math
import time

import numpy as np

from rte_maint.auto.bids import Bidder
from rte_maint.auto.cores import worth_of_a_core
from rte_maint.auto.milp_stages import Branching, Feasibility
from rte_maint.milp.methods import RECIPES, check_solver
from rte_maint.options import Options
from rte_maint.problem.instance import Bools, Instance
from rte_maint.state.board import Board

TINY_RISK_VALUES = 20_000
TINY_OPTIONS = 1000
TINY_SECONDS = 3.0
"""The MILP usually settles an instance within both sizes before kernels could be compiled."""
REST_SECONDS = 0.1


def prove(board: Board, options: Options) -> bool:
    """Works until the run is finished. Returns whether a solver settled the instance."""
    instance, seconds = board.instance, board.seconds_left
    board.prove(_mean_bound(instance, board.allowed))
    branching, feasibility = Branching(board, options), Feasibility(board)
    if len(instance.risk_values) <= TINY_RISK_VALUES and instance.num_options <= TINY_OPTIONS:
        branching.begin(RECIPES["cgen+subs"], board.allowed, board.bound)
        while branching.is_running and branching.seconds < TINY_SECONDS:
            branching.advance()
    else:
        check_solver(options, board.allowed)
    if branching.is_solved or board.is_finished:
        return branching.is_solved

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
    return branching.is_solved


def _mean_bound(instance: Instance, allowed: Bools) -> float:
    """With no rule and no excess."""
    costs = np.where(allowed, instance.alpha * instance.option_mean, np.inf)
    return math.fsum(np.minimum.reduceat(costs, instance.first_option[:-1])) / instance.num_periods
