"""Plans the search where moves from the baseline are limited or have a price.

Every round begins at the baseline or at the best schedule. Two kinds take turns: *shedding* looks
for valid schedules with few moves, whatever they cost, and *trading* anneals the cost within a
radius of the baseline.
"""

import math
from collections.abc import Iterator

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.problem.pinning import starting_schedule
from rte_maint.search.annealing.annealer import Replica
from rte_maint.search.annealing.cooling import TUNINGS, Cooling
from rte_maint.search.annealing.near_baseline import WEIGHT_RANGE, BaselineAnnealer
from rte_maint.search.annealing.population import Population
from rte_maint.search.annealing.temperatures import guess_range
from rte_maint.search.layout.pricings import Layout, Pricing
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios
from rte_maint.search.rounds import PILOT_SWEEPS, SEVERAL_ROUNDS, SLOW_GROWTH
from rte_maint.search.setting import Setting

SHEDDING_MULTIPLIER = 100.0
"""While shedding, a move costs this many times the top temperature, so that risk hardly counts."""
SHEDDING_RATIOS = 1.0, 5.0
"""The price of a move over the temperature, at the beginning and at the end of shedding. The log of
the number of starts is added to both, as below that ratio chance alone takes interventions away
from the baseline."""
LEAST_RADIUS = 4
"""Under a price, the radius is this many moves more than twice those of the best schedule."""


def stays_near_baseline(board: Board) -> bool:
    problem, terms = board.problem, board.terms
    is_limited = terms.max_moves is not None and terms.max_moves < problem.num_interventions
    return is_limited or terms.fewest_moves or terms.move_cost > 0


class Nearby:
    """Holds the population, and the multiplier that it has learnt."""

    def __init__(self, setting: Setting, tracked: TrackedScenarios) -> None:
        self._setting, self._board, self._tracked = setting, setting.board, tracked
        temperatures, tuning = guess_range(setting.spreads), TUNINGS[Pricing.HINTED]
        self._cooling = cooling = Cooling(temperatures, tuning, 0, 0)
        self._price = self._board.terms.move_cost * self._board.problem.num_periods
        self._strongest = SHEDDING_MULTIPLIER * cooling.top
        self._entropy = math.log(self._board.allowed.sum())
        self._multiplier = self._strongest
        """The multiplier with which the last trading round ended. The next one begins from it."""
        self._lay_out()

    def rounds(self, warm_start: Ints | None) -> Iterator[None]:
        """Yields before each turn, which has a round of each kind that can help."""
        setting, board, budget = self._setting, self._board, self._setting.budget
        baseline = starting_schedule(board.problem, None, None)
        origin = baseline if warm_start is None else warm_start
        length = shortest = PILOT_SWEEPS * self._annealers[0].guessed_sweep
        while budget.is_open:
            yield
            if board.best and not board.seeks_fewer_moves and self._tracked.widen(board.best):
                del self._population, self._annealers  # Their tables are as large as the next.
                self._lay_out()
            starts, length = setting.completed(origin), min(length, setting.longest)
            if board.best is None or board.seeks_fewer_moves or self._price > self._cooling.hot:
                best = board.best
                self._shed(best.starts if best and setting.rng.integers(2) else starts, length)
            self._trade(board.best.starts if board.best else starts, length)
            length = max(shortest, min(SLOW_GROWTH * length, budget.left / SEVERAL_ROUNDS))
            origin = baseline

    def _lay_out(self) -> None:
        setting = self._setting
        layout = Layout.of(Pricing.HINTED, setting.costs, setting.sizes, self._tracked)
        self._annealers = [
            BaselineAnnealer(setting.costs, layout, setting.spreads, setting.budget, rng)
            for rng in setting.rng.spawn(setting.num_threads)
        ]
        self._population = Population(
            self._board, setting.budget, self._annealers, setting.executor, setting.rng
        )

    def _shed(self, starts: Ints, length: float) -> None:
        total = self._price + self._strongest
        first, last = (total / (self._entropy + ratio) for ratio in SHEDDING_RATIOS)
        self._begin(starts, self._strongest, None)
        self._population.run(self._cooling.between(first, last), length)

    def _trade(self, starts: Ints, length: float) -> None:
        cooling, radius = self._cooling, self._radius()
        hottest = cooling.hot + self._price  # Two moves that pay only together cost a price first.
        first = cooling.cold * (hottest / cooling.cold) ** self._setting.rng.random()
        can_bind = radius < self._board.problem.num_interventions or self._board.terms.fewest_moves
        self._begin(starts, can_bind * (self._multiplier + self._entropy * first), radius)
        self._population.run(cooling.between(first), length)
        self._multiplier = self._population.replicas[0].multiplier

    def _begin(self, starts: Ints, multiplier: float, radius: int | None) -> None:
        for annealer in self._annealers:
            annealer.radius, annealer.strongest_multiplier = radius, self._strongest
        weight = WEIGHT_RANGE * (self._price + multiplier)
        self._population.restart([Replica(starts, weight, weight, multiplier=multiplier)])

    def _radius(self) -> int:
        """The number of moves that a trading round aims at.

        Where moves have a price, it leaves room for more moves than the best schedule has.
        """
        problem, best = self._board.problem, self._board.best
        terms = self._board.terms
        limit = problem.num_interventions if terms.max_moves is None else terms.max_moves
        if best and terms.fewest_moves:
            return best.num_moves
        if best and terms.move_cost:
            return min(limit, 2 * best.num_moves + LEAST_RADIUS)
        return limit
