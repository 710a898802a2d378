"""The work of the process that runs the bounds and the MILP."""

import math
import time

from rte_maint.auto.loop import prove
from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.compiled.misses import on_first_miss
from rte_maint.milp.fewest_moves import settle_moves
from rte_maint.milp.methods import RECIPES, check_solver, solve_milp
from rte_maint.options import Options
from rte_maint.problem.pinning import is_plainly_infeasible
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Compiling
from rte_maint.run.relay import receive_assignment
from rte_maint.search.greedy import complete, find_valid

CONSTRUCTION_SHARE = 0.2


def serve(channel: Channel) -> bool:
    """Returns whether the problem is solved."""
    on_first_miss(lambda _: channel.send(Compiling(True)))
    assignment, board = receive_assignment(channel)
    is_solved = settle(board, assignment.options, assignment.warm_start)
    if board.is_infeasible:
        from rte_maint.run.diagnosis import diagnose

        for finding in diagnose(board, assignment.pinned):
            channel.send(finding)
    return is_solved or board.is_infeasible


def settle(board: Board, options: Options, warm_start: Ints | None) -> bool:
    """Runs the method. Returns whether the problem is solved, or proven infeasible."""
    if is_plainly_infeasible(board.problem, board.allowed, board.terms):
        board.prove(math.inf)
        return True
    if options.method == "auto":
        return prove(board, options)
    if warm_start is not None and board.best is None:
        until = time.monotonic() + CONSTRUCTION_SHARE * board.seconds_left
        find_valid(board, warm_start, options.seed, lambda: time.monotonic() > until)
    if board.terms.fewest_moves:
        check_solver(options, board.allowed)
        if not settle_moves(board):
            return board.is_infeasible
    return solve_milp(board, options, RECIPES[options.method], board.allowed, complete)
