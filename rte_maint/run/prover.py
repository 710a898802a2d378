"""The work of the process that runs the bounds and the MILP."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from rte_maint.auto.loop import prove
from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.compiled.misses import hear_misses
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.fewest_moves import minimise_moves, settle_moves
from rte_maint.milp.methods import RECIPES, check_solver, solve_milp
from rte_maint.milp.model.memory import ModelTooLargeError
from rte_maint.options import Options
from rte_maint.problem.pinning import is_plainly_infeasible
from rte_maint.run.messages import Compiling
from rte_maint.run.relay import RelayBoard
from rte_maint.search.greedy import complete, find_valid

CONSTRUCTION_SHARE = 0.2
PATIENCE_SECONDS = 3.0
"""With a grid, the search has the cores to itself for this long, as it may well show first that the
rules can be met."""
POLL_SECONDS = 0.05


def prepare() -> Callable[[RelayBoard], bool]:
    # Where pandas is installed, docplex would spend a third of a second on importing it.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    return serve


def serve(board: RelayBoard) -> bool:
    """Returns whether the problem is solved."""
    hear_misses(lambda: board.send(Compiling(True)))
    assignment, is_solved = board.assignment, False
    if assignment.grid is None:
        is_solved = settle(board, assignment.options, assignment.warm_start)
    else:
        settle_rules(board)
    if board.is_infeasible:
        from rte_maint.run.diagnosis import diagnose, diagnose_with_grid

        grid, pinned = assignment.grid, assignment.pinned
        board.problem = assignment.problem  # A conflict or a repair may need any rule.
        for finding in diagnose_with_grid(board, pinned, grid) if grid else diagnose(board, pinned):
            board.send(finding)
    return is_solved or board.is_infeasible


def settle_rules(board: Board) -> None:
    """The problem lacks its grid. What its rules forbid is forbidden with the grid too.

    So it may prove that no schedule is valid, or how many must move, and it gives no bound.
    """
    if is_plainly_infeasible(board.problem, board.allowed, board.terms):
        board.prove(math.inf)
        return
    with suppress(ModelTooLargeError):
        if board.terms.fewest_moves or board.terms.max_moves is not None:
            minimise_moves(board)
            return
        due = time.perf_counter() + min(PATIENCE_SECONDS, CONSTRUCTION_SHARE * board.seconds_left)
        while board.best is None and time.perf_counter() < due and not board.is_finished:
            time.sleep(POLL_SECONDS)
        due = time.perf_counter() + min(PATIENCE_SECONDS, CONSTRUCTION_SHARE * board.seconds_left)
        if board.best is None:
            find_valid(board, None, 0, lambda: time.perf_counter() > due)
        if board.best is None:
            settle_feasibility(board, board.seconds_left)


def settle(board: Board, options: Options, warm_start: Ints | None) -> bool:
    """Runs the method. Returns whether the problem is solved, or proven infeasible."""
    if is_plainly_infeasible(board.problem, board.allowed, board.terms):
        board.prove(math.inf)
        return True
    if options.method == "auto":
        return prove(board, options)
    if warm_start is not None and board.best is None:
        until = time.perf_counter() + CONSTRUCTION_SHARE * board.seconds_left
        find_valid(board, warm_start, options.seed, lambda: time.perf_counter() > until)
    if board.terms.fewest_moves:
        check_solver(options, board.allowed)
        if not settle_moves(board):
            return board.is_infeasible
    return solve_milp(board, options, RECIPES[options.method], board.allowed, complete)
