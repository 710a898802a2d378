"""What a run asks of moves from the baseline. These are its options, and no part of the problem."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.problem.problem import Problem


@dataclass(frozen=True)
class MoveTerms:
    """By default, moves are free."""

    move_cost: float = 0.0
    """In units of the objective, for each intervention that leaves its baseline start."""
    max_moves: int | None = None
    fewest_moves: bool = False
    """Whether a schedule with fewer moves is better, whatever it costs."""

    def option_charge(self, problem: Problem) -> Floats:
        """(options,): the prices of moving and of putting off, times the number of periods."""
        moving = np.where(problem.option_is_move, self.move_cost * problem.num_periods, 0.0)
        return moving + problem.option_deferral_cost

    def charge(self, problem: Problem, starts: Ints) -> float:
        """The prices of a complete schedule's moves, and of what it puts off."""
        return self.move_cost * problem.count_moves(starts) + problem.price_of(starts)


FREE_MOVES = MoveTerms()
