"""Carries a population of replicas through one phase, in stages, across threads.

Between stages the better replicas replace the worse, as in population annealing.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import Ints
from rte_maint.search.annealer import Annealer, Find, Replica
from rte_maint.search.budget import Budget
from rte_maint.search.forecast import Forecast
from rte_maint.search.squads import Seat, seats_for
from rte_maint.state.board import Board

STAGES = 50
LEAST_STAGE_SWEEPS = 4
STAGE_SECONDS = 0.1, 0.5
"""The least and the most. Threads join or leave, and schedules are posted, between stages."""
HINT_TURNOVERS = 300
"""Hints adapt as slowly as a phase allows, since what they lately saw is mostly luck."""
HINT_RATES = 0.003, 0.1


@dataclass(frozen=True)
class Culling:
    """A large schedule's cost is mostly settled halfway down, so only the best goes further."""

    warm_part: float = 0.55
    """Of the cooling, which all replicas go through."""
    warm_time: float = 0.78
    """The share of the round that this takes."""
    most_replicas: int = 12
    """In a round. One with time for more gains more by selecting among them to the end."""
    least_room: float = 0.5
    """Of the sweeps that a replica should have. A shorter round is better spent on squads."""

    def suits(self, num_replicas: int, room: float) -> bool:
        return room >= self.least_room and 1 < num_replicas <= self.most_replicas


class Population:
    def __init__(
        self,
        board: Board,
        budget: Budget,
        annealers: Sequence[Annealer],
        executor: Executor,
        rng: np.random.Generator,
        squad_size: int,
    ) -> None:
        self._squad_size = squad_size
        self._board, self._budget, self._annealers = board, budget, annealers
        self._executor, self._rng = executor, rng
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

    @property
    def finds(self) -> list[Find]:
        """The best valid schedule of each thread that has one."""
        return [find for one in self._annealers if (find := one.best).cost < math.inf]

    @property
    def num_threads(self) -> int:
        """That have a core now."""
        return int(max(1, min(len(self._annealers), self._board.num_search_threads)))

    def restart(self, schedules: list[Ints]) -> None:
        self.replicas = [Replica(starts) for starts in schedules]
        self.forget_best()

    def forget_best(self) -> None:
        for annealer in self._annealers:
            annealer.forget_best()

    def run(
        self,
        forecast: Forecast,
        length: float,
        per_thread: int = 1,
        until_valid: bool = False,
        is_selective: bool = True,
        is_blind: bool = False,
        has_squads: bool = True,
    ) -> None:
        """Each thread carries `per_thread` replicas."""
        budget = self._budget
        stage = max(length / STAGES, LEAST_STAGE_SWEEPS * per_thread * budget.sweep)
        if not is_selective:
            stage = max(stage, length if budget.counts_moves else STAGE_SECONDS[0])
        if not budget.counts_moves:
            stage = min(stage, STAGE_SECONDS[1] * per_thread**0.5)
        hint_rate = np.clip(HINT_TURNOVERS * budget.sweep / max(length, 1e-9), *HINT_RATES)
        for annealer in self._annealers:
            annealer.set_hint_rate(hint_rate)
            annealer.set_blind(is_blind)
        began, self.temperature, standing = budget.spent, math.inf, None
        while (spent := budget.spent - began) < length and budget.is_open:
            part = min(stage, length - spent, budget.left)
            if part <= 0 or (until_valid and self.has_valid):
                break
            temperature = forecast(spent / length).temperature
            step = 1 / temperature - 1 / self.temperature
            self.temperature = temperature
            climates = forecast.section(spent / length, part / length)
            # Once the rules must hold, each thread finishes alone, and the best of them counts.
            is_alone = per_thread > 1 or not has_squads or climates(1.0).mending_step > 0
            threads = np.arange(self.num_threads)
            squads = np.array_split(
                threads, -(-len(threads) // (1 if is_alone else self._squad_size))
            )
            self._resample(per_thread * len(squads), step * is_selective)
            parts = self._start_stage(squads, climates, part)
            # Exact evaluation takes a while, so the threads do not wait for it.
            if standing:
                self._post(*standing)
            self.replicas = [replica for part in parts for replica in part]
            standing = self._best_find(), min(self.replicas, key=lambda one: one.num_violations)
        if standing:
            self._post(*standing)

    def run_culled(
        self, forecast: Forecast, length: float, per_thread: int, culling: Culling
    ) -> None:
        part, warm_length = culling.warm_part, culling.warm_time * length
        self.run(forecast.section(0, part), warm_length, per_thread, has_squads=False)
        self.replicas = [min(self.replicas, key=lambda replica: replica.energy)]
        self.run(forecast.section(part, 1 - part), length - warm_length)

    def _start_stage(
        self, squads: list[Ints], forecast: Forecast, length: float
    ) -> Iterator[list[Replica]]:
        per_thread = len(self.replicas) // len(squads)

        def carry(annealer: Annealer, seat: Seat | None, replicas: list[Replica]) -> list[Replica]:
            annealer.take_seat(seat)
            carried = [
                annealer.advance(replica, forecast, length / per_thread, self._budget)
                for replica in replicas
            ]
            return [] if seat and seat.member else carried

        tasks = []
        for index, squad in enumerate(squads):
            replicas = self.replicas[index * per_thread : (index + 1) * per_thread]
            seats = seats_for(replicas[0].starts, len(squad))
            tasks += [
                self._executor.submit(carry, self._annealers[thread], seat, replicas)
                for thread, seat in zip(squad, seats, strict=True)
            ]
        return (task.result() for task in tasks)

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

    def _post(self, find: Find, closest: Replica) -> None:
        objective = find.cost / self._board.instance.num_periods
        if objective < math.inf and self._board.would_improve(find.num_moves, objective):
            self._board.offer(find.starts)
        elif self._board.best is None:
            self._board.offer(closest.starts)
        moves = sum(annealer.state.num_moves for annealer in self._annealers)
        self._board.record("moves", moves)
        self._board.record("moves_per_second", round(moves / self._budget.seconds))
