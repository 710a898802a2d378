"""What all parts of the search share."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.layout.spreads import ListSizes, Spreads


@dataclass(frozen=True, eq=False)
class Setting:
    """The run, with the instance's costs as they are now narrowed."""

    board: Board
    budget: Budget
    executor: Executor
    num_threads: int
    rng: np.random.Generator
    costs: Costs
    sizes: ListSizes
    spreads: Spreads
    longest: float = math.inf
    """No single annealing may be longer than this, in the budget's unit."""

    @property
    def num_running(self) -> float:
        """The interventions that run in a typical period."""
        problem = self.board.problem
        return problem.num_interventions * problem.option_duration.mean() / problem.num_periods

    def completed(self, starts: Ints | None = None) -> Ints:
        """The schedule with a random allowed start wherever it has none, or one that is not
        allowed."""
        problem = self.board.problem
        scores = self.costs.allowed * (1 + self.rng.random(problem.num_options))
        if starts is not None:
            scores[problem.options_of(starts)[starts != UNSCHEDULED]] *= 2
        return np.array([part.argmax() for part in np.split(scores, problem.first_option[1:-1])])
