"""The prover's plan under `auto`."""

import time
from contextlib import suppress

import numpy as np

from rte_maint.milp.memory import ModelTooLargeError
from rte_maint.milp.methods import RECIPES, Recipe, check_solver, solve_milp
from rte_maint.options import Options
from rte_maint.state.board import Board

TINY_RISK_VALUES = 20_000
TINY_OPTIONS = 1000
"""The MILP settles an instance within both sizes before the bound's kernels could be compiled."""
BRANCHING_GAP = 0.05
"""Branch and bound hardly moves a wider gap than this."""
FEW_SCENARIOS = 16
"""Up to this many, a binary per scenario beats both lazy constraints and enumeration."""
FEASIBILITY_SHARE = 0.25
PATIENCE_SECONDS = 2.0
PATIENCE_PER_CELL = 1e-5
"""How long the search has for a first schedule, before the MILP looks for one too."""
POLL_SECONDS = 0.05


def prove(board: Board, options: Options) -> bool:
    """Returns whether the instance is solved."""
    instance = board.instance
    costs = np.where(board.allowed, instance.alpha * instance.option_mean, np.inf)
    board.prove(np.minimum.reduceat(costs, instance.first_option[:-1]).sum() / instance.num_periods)
    if len(instance.risk_values) <= TINY_RISK_VALUES and instance.num_options <= TINY_OPTIONS:
        return solve_milp(board, options, RECIPES["cgen+subs"], board.allowed)
    check_solver(options, board.allowed)

    from rte_maint.bound.stages import BoundStages

    until = time.monotonic() + PATIENCE_SECONDS + PATIENCE_PER_CELL * len(instance.cell_risk)
    stages = BoundStages(board)
    stages.run_first()
    board.record("first_stage_bound", board.bound)
    while board.best is None and time.monotonic() < until:
        time.sleep(POLL_SECONDS)
    if board.best is None:
        _look_for_any_schedule(board)
    is_full = bool(instance.num_scenarios.max() <= FEW_SCENARIOS)
    relaxation = stages.run_rest(by_period=not is_full or board.gap > BRANCHING_GAP)
    if board.is_finished:
        return False
    if board.best is not None and board.gap > BRANCHING_GAP:
        board.log("solver: none (the gap is too wide for branch and bound to move)")
        return False

    board.log(
        f"{relaxation.allowed.sum()} of {instance.num_options} starts are left", is_detail=True
    )
    recipe = Recipe(is_full, is_full, None if is_full else "trimmed", relaxation.cuts)
    try:
        return solve_milp(board, options, recipe, relaxation.allowed)
    except ModelTooLargeError:
        board.log("solver: none (the model for branch and bound would not fit in memory)")
        return False


def _look_for_any_schedule(board: Board) -> None:
    from rte_maint.milp.feasibility import settle_feasibility

    board.log("no valid schedule yet: HiGHS looks for one too", is_detail=True)
    with suppress(ModelTooLargeError):
        settle_feasibility(board, FEASIBILITY_SHARE * board.seconds_left)
