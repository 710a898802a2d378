"""The work of the process that runs the bounds and the MILP."""

import time
from collections.abc import Callable

import numpy as np

from rte_maint.milp.memory import ModelTooLargeError
from rte_maint.milp.methods import RECIPES, Recipe, solve_milp
from rte_maint.problem.board import Board
from rte_maint.runtime.job import Job
from rte_maint.search.greedy import repair

TINY_RISK_VALUES = 20_000
"""The MILP settles such an instance before the bound's kernels could be compiled."""
RISK_VALUES_PER_OPTION = 20
BRANCHING_GAP = 0.05
"""Branch and bound hardly moves a wider gap than this."""
FEW_SCENARIOS = 16
"""Up to this many, a binary per scenario beats lazy constraints."""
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
        from rte_maint.milp.conflict import shrink_conflict

        seconds = min(CONFLICT_SECONDS, board.seconds_left)
        for conflict in shrink_conflict(board.instance, board.allowed, seconds):
            board.record("conflict", conflict)
    return is_solved


def _prove(job: Job, board: Board) -> bool:
    instance, options = board.instance, job.options
    costs = np.where(board.allowed, instance.alpha * instance.option_mean, np.inf)
    board.prove(np.minimum.reduceat(costs, instance.first_option[:-1]).sum() / instance.num_periods)
    if (
        max(len(instance.risk_values), RISK_VALUES_PER_OPTION * instance.num_options)
        <= TINY_RISK_VALUES
    ):
        return solve_milp(board, options, RECIPES["cgen+subs"], board.allowed)

    from rte_maint.bound.stages import raise_bound

    relaxation = raise_bound(board)
    if board.is_finished or (board.best is not None and board.gap > BRANCHING_GAP):
        return False
    board.log(
        f"{relaxation.allowed.sum()} of {instance.num_options} starts are left", is_detail=True
    )
    is_full = bool(instance.num_scenarios.max() <= FEW_SCENARIOS)
    recipe = Recipe(is_full, is_full, None if is_full else "trimmed", relaxation.cuts)
    try:
        return solve_milp(board, options, recipe, relaxation.allowed)
    except ModelTooLargeError:
        board.log("branch and bound is skipped, as its model would not fit in memory")
        return False
