"""What a run asks of moves from the baseline. These are its options, and no part of the problem."""

import math
from dataclasses import dataclass, fields

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError
from rte_maint.problem.problem import Problem


@dataclass(frozen=True)
class MoveTerms:
    """By default, moves are free."""

    move_cost: float = 0.0
    """In units of the objective, for each intervention that leaves its baseline start."""
    max_moves: int | None = None
    fewest_moves: bool = False
    """Whether a schedule with fewer moves is better, whatever it costs."""
    distance_cost: float = 0.0
    """In units of the objective, for each period that a move spans."""

    def __post_init__(self) -> None:
        if self.max_moves is not None and self.max_moves < 0:
            raise InputError(f"max moves must be zero or more, not {self.max_moves}")
        for name, price in (("move", self.move_cost), ("distance", self.distance_cost)):
            if not 0 <= price < math.inf:
                raise InputError(f"{name} cost must be zero or more, and finite, not {price}")

    def check_baseline(self, has_baseline: bool) -> None:
        """Every term needs one."""
        given = [one.name for one in fields(self) if getattr(self, one.name) != one.default]
        if given and not has_baseline:
            name = given[0].replace("_", "-")
            raise InputError(f"--{name} needs a baseline, against which moves are counted")

    def option_price(self, problem: Problem) -> Floats:
        """(options,): the prices of putting off and of distance, times the number of periods."""
        if not self.distance_cost:
            return problem.option_deferral_cost
        spanned = self.distance_cost * problem.num_periods * problem.option_distance
        return problem.option_deferral_cost + spanned

    def option_charge(self, problem: Problem) -> Floats:
        """(options,): `option_price`, and the price of moving at all in the same unit."""
        moving = np.where(problem.option_is_move, self.move_cost * problem.num_periods, 0.0)
        return moving + self.option_price(problem)

    def price_of_moves(self, problem: Problem, starts: Ints) -> float:
        """The price of a schedule's moves. Interventions without a possible start have none."""
        options = problem.options_of(starts)[(starts >= 0) & (starts < problem.num_starts)]
        count, distance = (
            problem.option_is_move[options].sum(),
            problem.option_distance[options].sum(),
        )
        return float(self.move_cost * count + self.distance_cost * distance)

    def charge(self, problem: Problem, starts: Ints) -> float:
        """The prices of a schedule's moves, and of what it puts off."""
        return self.price_of_moves(problem, starts) + problem.price_of(starts)


FREE_MOVES = MoveTerms()
