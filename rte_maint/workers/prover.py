"""The work of the process that runs the bounds and the MILP."""

import time

from rte_maint.auto.loop import prove
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.runtime.channel import Channel
from rte_maint.search.greedy import repair
from rte_maint.workers.relay import receive_job

REPAIR_SHARE = 0.2
CONFLICT_SECONDS = 60.0


def serve(channel: Channel) -> bool:
    """Returns whether the instance is solved."""
    job, board = receive_job(channel)
    options = job.options
    if options.method == "auto":
        is_solved = prove(board, options)
    else:
        if job.warm_start is not None and board.best is None:
            until = time.monotonic() + REPAIR_SHARE * board.seconds_left
            repair(board, job.warm_start, options.seed, lambda: time.monotonic() > until)
        is_solved = solve_milp(board, options, RECIPES[options.method], board.allowed)
    if board.is_infeasible:
        from rte_maint.milp.conflict import shrink_conflict

        seconds = min(CONFLICT_SECONDS, board.seconds_left)
        for conflict in shrink_conflict(board.instance, board.allowed, seconds):
            board.record("conflict", conflict)
    return is_solved or board.is_infeasible
