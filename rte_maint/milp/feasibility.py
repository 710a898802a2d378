"""The rules alone, with no objective: finds a valid schedule, or proves that there is none."""

import dataclasses
import math
import time
from contextlib import suppress

from rte_maint.board import Board
from rte_maint.errors import SolverError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Callbacks, Settings, UnavailableError
from rte_maint.milp.model.covers import rows_against
from rte_maint.milp.model.master import Master
from rte_maint.milp.model.memory import require_memory
from rte_maint.milp.model.scaling import Scaling
from rte_maint.problem.scoring import score

SECOND_OPINION_SECONDS = 2.0
"""A second solver has this long to refute the first, or as long as that took."""
SECOND_OPINION_SHARE = 0.5
"""And at most this share of the time left, so that the verdict still arrives."""


def settle_feasibility(board: Board, seconds: float) -> None:
    """Gives up as soon as the board has a schedule from elsewhere."""
    require_memory(board.problem, board.allowed, has_scenario_rows=False, has_subsets=False)
    began = time.perf_counter()
    problem = dataclasses.replace(board.problem, alpha=1)
    master = Master(problem, board.allowed, Scaling.unchanged(problem, board.allowed, board.terms))
    if not _finds_none("highs", master, board, began + seconds):
        return
    now = time.perf_counter()
    allowance = max(SECOND_OPINION_SECONDS, now - began)
    allowance = min(allowance, SECOND_OPINION_SHARE * (began + seconds - now))
    with suppress(UnavailableError, SolverError):
        _finds_none("scip", master, board, now + allowance)
    if board.best is None:
        board.record("solver", board.statistics.get("solver", "highs"))
        board.prove(math.inf)


def _finds_none(solver: str, master: Master, board: Board, deadline: float) -> bool:
    """Whether the solver calls the rules infeasible. A schedule that it finds goes on the board."""

    class UntilValid(Callbacks):
        def should_stop(self) -> bool:
            return board.is_finished or board.best is not None

    while board.best is None and not board.is_finished and time.perf_counter() < deadline:
        model = master.builder.build()
        backend = backend_class(solver)(dataclasses.replace(model, cost=0 * model.cost), Settings())
        outcome = backend.solve(UntilValid(), max(0.0, deadline - time.perf_counter()))
        if outcome.values is None:
            return outcome.bound == math.inf
        starts = master.schedule(outcome.values)
        board.offer(starts)
        if not score(board.problem, starts).is_valid:
            master.builder.add_cuts(rows_against(master, starts))
    return False
