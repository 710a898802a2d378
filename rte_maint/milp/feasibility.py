"""The rules alone, with no objective: finds a valid schedule, or proves that there is none."""

import dataclasses
import math

from rte_maint.milp.backends.highs import HighsBackend
from rte_maint.milp.backends.interface import Callbacks, Settings
from rte_maint.milp.master import Master
from rte_maint.milp.memory import require_memory
from rte_maint.state.board import Board


def settle_feasibility(board: Board, seconds: float) -> None:
    """Gives up as soon as the board has a schedule from elsewhere."""

    class UntilValid(Callbacks):
        def should_stop(self) -> bool:
            return board.best is not None

    require_memory(board.instance, board.allowed, has_scenario_rows=False, has_subsets=False)
    master = Master(board.instance.with_objective(alpha=1), board.allowed)
    model = master.builder.build()
    model = dataclasses.replace(model, cost=0 * model.cost)
    outcome = HighsBackend(model, Settings()).solve(UntilValid(), seconds)
    if outcome.values is not None:
        board.offer(master.schedule(outcome.values))
    elif outcome.bound == math.inf:
        board.record("solver", HighsBackend.name)
        board.prove(math.inf)
