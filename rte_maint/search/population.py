"""Carries a population of replicas through one phase, in stages, across threads.

Between stages the better replicas replace the worse, as in population annealing.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from rte_maint.problem.instance import Ints
from rte_maint.search.annealer import Annealer, Find, Replica
from rte_maint.search.budget import Budget
from rte_maint.search.cooling import Forecast
from rte_maint.state.board import Board

STAGES = 50
LEAST_STAGE_SWEEPS = 4
LONGEST_STAGE_SECONDS = 0.5
"""Threads join or leave, and schedules are posted, between stages."""
HINT_TURNOVERS = 300
"""Hints adapt as slowly as a phase allows, since what they lately saw is mostly luck."""
HINT_RATES = 0.003, 0.1


class Population:
    def __init__(
        self,
        board: Board,
        budget: Budget,
        annealers: Sequence[Annealer],
        pool: Executor,
        rng: np.random.Generator,
    ) -> None:
        self._board, self._budget, self._annealers = board, budget, annealers
        self._pool, self._rng = pool, rng
        self.replicas: list[Replica] = []
        self.temperature = math.inf

    @property
    def best(self) -> tuple[float, Ints]:
        """The objective and starts of the best valid schedule not yet forgotten, or infinity."""
        find = self._best_find()
        return find.cost / self._board.instance.num_periods, find.starts

    @property
    def has_valid(self) -> bool:
        return self.best[0] < math.inf

    def restart(self, schedules: list[Ints]) -> None:
        self.replicas = [Replica(starts) for starts in schedules]
        self.forget_best()

    def forget_best(self) -> None:
        for annealer in self._annealers:
            annealer.forget_best()

    def run(
        self, forecast: Forecast, length: float, depth: int = 1, until_valid: bool = False
    ) -> None:
        """Each thread carries `depth` replicas."""
        budget = self._budget
        stage = max(length / STAGES, LEAST_STAGE_SWEEPS * depth * budget.sweep)
        if not budget.counts_moves:
            stage = min(stage, LONGEST_STAGE_SECONDS * depth**0.5)
        for annealer in self._annealers:
            annealer.state.hint_rate = np.clip(
                HINT_TURNOVERS * budget.sweep / max(length, 1e-9), *HINT_RATES
            )
        began, self.temperature = budget.spent, math.inf
        while (spent := budget.spent - began) < length and budget.is_open:
            if until_valid and self.has_valid:
                break
            temperature = forecast(spent / length).temperature
            threads = int(max(1, min(len(self._annealers), self._board.num_search_threads)))
            self._resample(depth * threads, 1 / temperature - 1 / self.temperature)
            self.temperature, part = temperature, min(stage, length - spent, budget.left)
            self._run_stage(_section(forecast, spent / length, part / length), part, depth)
            self._post()

    def _run_stage(self, forecast: Forecast, length: float, depth: int) -> None:
        def carry(thread: int) -> list[Replica]:
            return [
                self._annealers[thread].advance(replica, forecast, length / depth, self._budget)
                for replica in self.replicas[thread * depth : (thread + 1) * depth]
            ]

        parts = self._pool.map(carry, range(len(self.replicas) // depth))
        self.replicas = [replica for part in parts for replica in part]

    def _resample(self, count: int, cooling_step: float) -> None:
        """Copy each replica in proportion to its Boltzmann weight for this step in 1 / T."""
        energies = np.array([replica.energy for replica in self.replicas])
        weights = np.exp(-max(cooling_step, 0) * (energies - energies.min()))
        marks = (np.arange(count) + self._rng.random()) / count * weights.sum()
        chosen = np.minimum(np.searchsorted(weights.cumsum(), marks), len(weights) - 1)
        self.replicas = [self.replicas[index] for index in chosen]

    def _best_find(self) -> Find:
        is_counted = self._board.instance.terms.fewest_moves
        return min(
            (annealer.best for annealer in self._annealers),
            key=lambda find: (find.cost == math.inf, is_counted * find.num_moves, find.cost),
        )

    def _post(self) -> None:
        find = self._best_find()
        objective = find.cost / self._board.instance.num_periods
        if objective < math.inf and self._board.would_improve(find.num_moves, objective):
            self._board.offer(find.starts)
        elif self._board.best is None:
            self._board.offer(min(self.replicas, key=lambda one: one.num_violations).starts)
        moves = sum(annealer.state.num_moves for annealer in self._annealers)
        self._board.record("moves", moves)
        self._board.record("moves_per_second", round(moves / self._budget.seconds))


def _section(forecast: Forecast, first: float, share: float) -> Forecast:
    return lambda done: forecast(first + done * share)
