"""What all parts of the search share."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from rte_maint.board import Board
from rte_maint.problem.instance import UNSCHEDULED, Ints
from rte_maint.problem.narrowing import Costs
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
    """The most length for one annealing."""

    @property
    def num_running(self) -> float:
        """The interventions that run in a typical period."""
        instance = self.board.instance
        return instance.num_interventions * instance.option_duration.mean() / instance.num_periods

    def completed(self, starts: Ints | None = None) -> Ints:
        """With a random allowed start wherever there is none."""
        instance = self.board.instance
        scores = self.costs.allowed * (1 + self.rng.random(instance.num_options))
        if starts is not None:
            scores[instance.options_of(starts)[starts != UNSCHEDULED]] *= 2
        return np.array([part.argmax() for part in np.split(scores, instance.first_option[1:-1])])
