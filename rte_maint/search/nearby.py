"""Plans the search where moves from the baseline are limited or have a price.

Every round begins at the baseline or at the best schedule. Two kinds take turns: *shedding* looks
for valid schedules with few moves, whatever they cost, and *trading* anneals the cost within a
radius of the baseline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import Ints
from rte_maint.search.annealer import Replica
from rte_maint.search.budget import Budget
from rte_maint.search.cooling import Cooling
from rte_maint.search.population import Population
from rte_maint.search.tether import TetheredAnnealer
from rte_maint.state.board import Board


@dataclass(frozen=True)
class NearbyParameters:
    shedding_pull: float = 100.0
    """Times the top temperature, so that costs hardly count."""
    shedding_ratios: tuple[float, float] = (1.0, 5.0)
    """Pull over temperature, first and last, beyond the log of the number of starts. Below that
    log, chance alone takes interventions from the baseline."""
    trading_pull: float = 10.0
    """Times the top temperature: the pull with which trading first begins."""
    first_weight: float = 3.0
    """In pulls, so that a round first mends its schedule."""
    radius_growth: float = 2.0
    least_radius: int = 4
    round_growth: float = 1.5
    longest_share: float = 0.25
    """Of what is left, for one round."""


class Nearby:
    def __init__(
        self,
        board: Board,
        budget: Budget,
        population: Population,
        annealers: Sequence[TetheredAnnealer],
        cooling: Cooling,
        rng: np.random.Generator,
    ) -> None:
        self._board, self._budget, self._population = board, budget, population
        self._annealers, self._cooling, self._rng = annealers, cooling, rng
        self._given = NearbyParameters()
        self._price = board.instance.terms.move_cost * board.instance.num_periods
        self._strongest = self._given.shedding_pull * cooling.top
        self._entropy = math.log(board.allowed.sum())
        self._pull = self._given.trading_pull * cooling.top
        """With which trading last ended."""
        for annealer in annealers:
            annealer.strongest_pull = self._strongest

    def run_rounds(self, origin: Ints, length: float) -> None:
        """One of each kind that can help. `origin` is the baseline, made complete."""
        board = self._board
        if board.best is None or board.seeks_fewer_moves or self._price > self._cooling.hot:
            self._shed(
                board.best.starts if board.best and self._rng.integers(2) else origin, length
            )
        self._trade(board.best.starts if board.best else origin, length)

    def next_length(self, length: float, shortest: float) -> float:
        longest = self._given.longest_share * self._budget.left
        return max(shortest, min(self._given.round_growth * length, longest))

    def _shed(self, starts: Ints, length: float) -> None:
        total = self._price + self._strongest
        first, last = (total / (self._entropy + ratio) for ratio in self._given.shedding_ratios)
        self._begin(starts, self._strongest, None)
        self._population.run(self._cooling.between(first, last), min(length, self._budget.left))

    def _trade(self, starts: Ints, length: float) -> None:
        cooling = self._cooling
        first = cooling.cold * (cooling.hot / cooling.cold) ** self._rng.random()
        self._begin(starts, self._pull + self._entropy * first, self._radius())
        self._population.run(cooling.between(first), min(length, self._budget.left))
        self._pull = self._population.replicas[0].pull

    def _begin(self, starts: Ints, pull: float, radius: int | None) -> None:
        for annealer in self._annealers:
            annealer.radius = radius
        weight = self._given.first_weight * (self._price + pull)
        self._population.forget_best()
        self._population.replicas = [Replica(starts, weight, weight, pull=pull)]

    def _radius(self) -> int:
        """Under a price, it leaves room for more moves than the best schedule has."""
        instance, best, given = self._board.instance, self._board.best, self._given
        terms = instance.terms
        limit = instance.num_interventions if terms.max_moves is None else terms.max_moves
        if best and terms.fewest_moves:
            return best.num_moves
        if best and terms.move_cost:
            return min(limit, int(given.radius_growth * best.num_moves) + given.least_radius)
        return limit
