"""Some whole annealings, then shorter ones from crosses of the best.

Annealing settles early which scenarios each period gives up, and does not go back on it. A cross
takes that choice from one parent in some periods and from the other in the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.problem.instance import Ints
from rte_maint.search.annealer import Find, Replica
from rte_maint.search.budget import Budget
from rte_maint.search.cooling import Cooling
from rte_maint.search.population import Population
from rte_maint.state.board import Board

CROSS_RADIUS = 0.25
"""Of the horizon."""
LAST_EXTENSION = 1.5
"""The last children may take this many times as long, to end with the run."""


@dataclass(frozen=True)
class BreedingParameters:
    earlier_rounds: int = 1
    """Short ones, which give good schedules before the first founder does."""
    founder_sweeps: float = 8.0
    """Per intervention, for an annealing from random starts. The more interventions, the longer
    slow cooling pays better than crossing."""
    usual_founders: float = 14.0
    """Where the time would allow more than this many, founders grow with the square root."""
    longest_founder: float = 0.7
    """Of the time."""
    founding_share: float = 0.3
    """Of the time. It decides how many schedules are kept."""
    most_barren: int = 3
    """Founding ends after this many tries, if none has ended valid."""
    child_share: float = 0.5
    """Of a founder's length."""
    fewest_generations: int = 6
    """Children are shortened to leave room for this many."""
    reheats: tuple[float, float] = (0.3, 0.65)
    """A child begins between these shares of the way through the annealing."""
    uniform_share: float = 0.3
    """Of the crosses. The others go by period."""
    patience: float = 8.0
    """Children in a row that are not kept, per schedule that is, before founding anew."""


class Breeding:
    def __init__(
        self,
        board: Board,
        budget: Budget,
        population: Population,
        cooling: Cooling,
        rng: np.random.Generator,
        parameters: BreedingParameters,
    ) -> None:
        self._board, self._instance = board, board.instance
        self._budget, self._population = budget, population
        self._cooling, self._rng, self._given = cooling, rng, parameters
        self._kept: list[Find] = []
        self._warm = Replica(np.zeros(0, dtype=int))
        """A founder on its way, for the weights with which children begin."""

    @property
    def has_schedules(self) -> bool:
        return bool(self._kept)

    def founder_length(self, num_threads: int, horizon: float) -> float:
        given = self._given
        length = given.founder_sweeps * self._instance.num_interventions * self._budget.sweep
        growth = (num_threads * horizon / length / given.usual_founders) ** 0.5
        return min(length * max(1.0, growth), given.longest_founder * horizon)

    def generations(
        self, founders: Iterator[Ints], length: float, horizon: float
    ) -> Iterator[None]:
        """Yields after each. Ends with the budget, or when no child has been kept for long."""
        budget, given = self._budget, self._given
        self._kept = []
        for attempt in range(max(1, round(given.founding_share * horizon / length))):
            if budget.is_open and (self._kept or attempt < given.most_barren):
                self._kept += self._found(founders, min(length, budget.left))
                yield
        if self._kept and (known := self._board.best):  # It may be a warm start.
            self._admit(Find(known.starts, known.objective * self._instance.num_periods))
        child_length = min(given.child_share * length, budget.left / given.fewest_generations)
        num_failures = 0
        while budget.is_open and num_failures < given.patience * len(self._kept):
            is_last = budget.left < LAST_EXTENSION * child_length
            children = self._breed(budget.left if is_last else child_length)
            is_kept = [self._admit(child) for child in children]
            num_failures = 0 if any(is_kept) else num_failures + max(1, len(children))
            yield

    def _found(self, founders: Iterator[Ints], length: float) -> list[Find]:
        population, share = self._population, self._given.reheats[0]
        population.restart([next(founders) for _ in range(population.num_threads)])
        for first, part in ((0.0, share), (share, 1 - share)):
            self._warm = population.replicas[0]
            forecast = self._cooling.annealing.section(first, part)
            population.run(forecast, part * length, is_selective=False)
        return population.finds

    def _breed(self, length: float) -> list[Find]:
        population, first = self._population, self._rng.uniform(*self._given.reheats)
        population.forget_best()
        population.replicas = [
            replace(self._warm, starts=self._cross()) for _ in range(population.num_threads)
        ]
        forecast = self._cooling.annealing.section(first, 1 - first)
        population.run(forecast, length, is_selective=False)
        return population.finds

    def _cross(self) -> Ints:
        """Those that one parent runs within half of the horizon, and the other's outside it."""
        instance, rng, count = self._instance, self._rng, len(self._kept)
        parents = [self._kept[index].starts for index in rng.choice(count, 2, replace=count < 2)]
        is_first = rng.random(instance.num_interventions) < 1 / 2
        if rng.random() >= self._given.uniform_share:
            centre = rng.uniform(0, instance.num_periods)
            middles = (
                one + instance.option_duration[instance.options_of(one)] / 2 for one in parents
            )
            first, second = (
                abs(one - centre) < CROSS_RADIUS * instance.num_periods for one in middles
            )
            is_first = np.where(first == second, first, is_first)
        return np.where(is_first, *parents)

    def _admit(self, child: Find) -> bool:
        worst = max(self._kept, key=lambda find: find.cost)
        is_known = any((child.starts == one.starts).all() for one in self._kept)
        if is_known or child.cost >= worst.cost:
            return False
        self._kept[self._kept.index(worst)] = child
        return True
