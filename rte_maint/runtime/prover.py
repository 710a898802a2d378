"""The work of the process that runs the bounds and the MILP."""

import math
import time
from collections.abc import Callable

from rte_maint.bound.stages import raise_bound
from rte_maint.milp.conflict import shrink_conflict
from rte_maint.milp.memory import ModelTooLargeError
from rte_maint.milp.methods import RECIPES, Recipe, solve_milp
from rte_maint.problem.board import Board
from rte_maint.runtime.job import Job
from rte_maint.search.greedy import repair

TINY_RISK_VALUES = 20_000
"""The MILP settles such an instance before the bound's kernels could be compiled."""
REPAIR_SHARE = 0.2
CONFLICT_SECONDS = 60.0


def run(next_job: Callable[[], tuple[Job, Board]]) -> bool:
    """Returns whether the instance is solved."""
    job, board = next_job()
    options = job.options
    if options.method == "auto":
        is_solved = _prove(job, board)
    else:
        if job.warm_start is not None and board.best is None:
            until = time.monotonic() + REPAIR_SHARE * board.seconds_left
            repair(board, job.warm_start, options.seed, lambda: time.monotonic() > until)
        is_solved = solve_milp(board, options, RECIPES[options.method], board.allowed)
    if board.is_infeasible:
        seconds = min(CONFLICT_SECONDS, board.seconds_left)
        for conflict in shrink_conflict(board.instance, board.allowed, seconds):
            board.record("conflict", conflict)
    return is_solved


def _prove(job: Job, board: Board) -> bool:
    if len(board.instance.risk_values) <= TINY_RISK_VALUES and board.instance.num_options <= TINY_OPTIONS:
        return solve_milp(board, job.options, RECIPES["cgen+subs"], board.allowed)
    return False
