"""What the prover does once no schedule can be valid: it says why, and what would help."""

import time

from rte_maint.board import Board
from rte_maint.milp.diagnosis.conflict import shrink_conflict
from rte_maint.milp.diagnosis.repair import Repair, find_repair, repair_for
from rte_maint.options import Options
from rte_maint.problem.instance import Bools
from rte_maint.problem.pinning import is_plainly_infeasible, starting_schedule
from rte_maint.problem.rules.windows import window_options

MOST_SECONDS = 60.0
SOLVER_SHARE = 0.2
SEARCH_SHARE = 0.2
"""Of the time, for a repair by each means. The conflict has the rest."""


def diagnose(board: Board, pinned: Bools) -> None:
    """Records `repair` and `conflict`."""
    seconds = min(MOST_SECONDS, board.seconds_left)
    deadline = time.monotonic() + seconds
    repair = find_repair(board.instance, pinned, SOLVER_SHARE * seconds)
    if not (repair and repair.is_least):
        found = filter(None, [repair, search_repair(board, pinned, SEARCH_SHARE * seconds)])
        repair = min(found, key=lambda one: len(one.sentences), default=None)
    if repair:
        board.record("repair", repair.sentences)
    for conflict in shrink_conflict(board.instance, pinned, deadline - time.monotonic()):
        board.record("conflict", conflict)


def search_repair(
    board: Board, pinned: Bools, seconds: float, iterations: int | None = None
) -> Repair | None:
    """From the nearest that a search without the move limit comes to a valid schedule."""
    from rte_maint.search.strategy import search

    terms = board.instance.terms
    instance = board.instance.with_terms(max_moves=None, fewest_moves=terms.max_moves is not None)
    allowed = pinned & window_options(instance, terms.windows)
    if is_plainly_infeasible(instance, allowed):
        return None
    trial = _UntilFewest(instance, seconds=seconds, allowed=allowed)
    trial.prove_moves(board.least_moves)
    options = Options(method="search", threads=1, iterations=iterations)
    search(trial, options, starting_schedule(instance, None, None))
    nearest = trial.best or trial.closest
    return repair_for(board.instance, pinned, nearest.starts) if nearest else None


class _UntilFewest(Board):
    @property
    def is_finished(self) -> bool:
        return self.seconds_left == 0 or (self.best is not None and not self.seeks_fewer_moves)
