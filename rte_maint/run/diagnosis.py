"""What the prover does once no schedule can be valid: it finds why, and what would help."""

import time
from collections.abc import Iterator
from dataclasses import replace

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.board import Board
from rte_maint.milp.diagnosis.conflict import shrink_conflict
from rte_maint.milp.diagnosis.nearest import nearest_schedule
from rte_maint.options import Options
from rte_maint.problem.demands import InfeasibleSet
from rte_maint.problem.pinning import is_plainly_infeasible, starting_schedule
from rte_maint.problem.rules.windows import window_options
from rte_maint.run.messages import Nearest

MOST_SECONDS = 60.0
SOLVER_SHARE = 0.2
SEARCH_SHARE = 0.2
"""Of the time, to find a nearly valid schedule by each means. The conflict has the rest."""


def diagnose(board: Board, pinned: Bools) -> Iterator[Nearest | InfeasibleSet]:
    """The messages for the supervisor, which makes repairs and a conflict of them."""
    seconds, limit = min(MOST_SECONDS, board.seconds_left), board.terms.max_moves
    deadline = time.monotonic() + seconds
    starts, is_nearest = nearest_schedule(board.problem, pinned, limit, SOLVER_SHARE * seconds)
    if starts is not None:
        yield Nearest(starts)
    if (
        not is_nearest
        and (starts := search_nearest(board, pinned, SEARCH_SHARE * seconds)) is not None
    ):
        yield Nearest(starts)
    yield from shrink_conflict(board.problem, pinned, limit, deadline - time.monotonic())


def search_nearest(
    board: Board, pinned: Bools, seconds: float, iterations: int | None = None
) -> Ints | None:
    """The nearest that a search without the move limit comes to a valid schedule."""
    from rte_maint.search.strategy import search

    problem = board.problem
    terms = replace(board.terms, max_moves=None, fewest_moves=board.terms.max_moves is not None)
    allowed = pinned & window_options(problem, problem.windows)
    if is_plainly_infeasible(problem, allowed, terms):
        return None
    trial = _UntilFewest(problem, seconds=seconds, allowed=allowed, terms=terms)
    trial.prove_moves(board.least_moves)
    options = Options(method="search", threads=1, iterations=iterations)
    search(trial, options, starting_schedule(problem, None, None))
    nearest = trial.best or trial.closest
    return nearest.starts if nearest else None


class _UntilFewest(Board):
    @property
    def is_finished(self) -> bool:
        return self.seconds_left == 0 or (self.best is not None and not self.seeks_fewer_moves)
