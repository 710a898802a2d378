"""Decides how much of what a solver claims goes on the board as proven."""

import math
from dataclasses import dataclass

from rte_maint.milp.scaling import Scaling
from rte_maint.state.board import Board


@dataclass(eq=False)
class Claims:
    board: Board
    ceiling: float = math.inf
    """A valid schedule costs this, and the model may lack it. So no bound is higher."""
    is_trusted: bool = True
    """False under a parameter with which a solver may pass over the optimum."""

    def hear(self, bound: float, scaling: Scaling, source: str | None = None) -> None:
        """A solver's bound on its model. That the instance is infeasible takes more than this."""
        if self.is_trusted and (proven := min(scaling.proven(bound), self.ceiling)) < math.inf:
            self.board.prove(proven, source)
