"""Carries a population of replicas through one phase, in stages, across threads.

Between stages the better replicas replace the worse, as in population annealing.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.board import Board
from rte_maint.search.annealing.annealer import Annealer, Find, Replica
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.kernels.cooling_schedule import CoolingSchedule

STAGES = 50
"""The number of stages in a phase, unless that would make them too short or too long."""
LEAST_STAGE_SWEEPS = 3
"""A stage has at least this many sweeps, as taking on a replica costs about one."""
LONGEST_STAGE_SECONDS = 0.5
"""Threads join or leave, and schedules are posted, between stages."""
HURRIED_SHARE = 0.8
"""An interrupted run has a moment left. This share of it is for cooling, and the rest for
restoring."""
HINT_TURNOVERS = 300
"""Hints adapt at a rate that renews them about this often in a phase. That is as slowly as the
phase allows, since what they lately saw is mostly luck."""


class Population:
    """The replicas of one pricing, with an annealer for each thread."""

    def __init__(
        self,
        board: Board,
        budget: Budget,
        annealers: Sequence[Annealer],
        executor: Executor,
        rng: np.random.Generator,
    ) -> None:
        self._board, self._budget, self.annealers = board, budget, annealers
        self._executor, self._rng = executor, rng
        self.replicas: list[Replica] = []
        self.temperature = math.inf
        """The temperature of the last stage."""

    @property
    def best(self) -> Find:
        """The best valid schedule that is not yet forgotten."""
        is_counted = self._board.terms.fewest_moves
        return min(
            (annealer.best for annealer in self.annealers),
            key=lambda find: (find.cost == math.inf, is_counted * find.num_moves, find.cost),
        )

    @property
    def has_valid(self) -> bool:
        return self.best.cost < math.inf

    @property
    def num_threads(self) -> int:
        """The number of threads that have a core now."""
        return int(max(1, min(len(self.annealers), self._board.num_search_threads)))

    @property
    def sweep(self) -> float:
        """The length of one iteration for each intervention."""
        return self.annealers[0].sweep

    def restart(self, replicas: list[Replica]) -> None:
        self.replicas = replicas
        self.forget_best()

    def forget_best(self) -> None:
        for annealer in self.annealers:
            annealer.forget_best()

    def run(
        self,
        schedule: CoolingSchedule,
        length: float,
        per_thread: int = 1,
        until_valid: bool = False,
    ) -> None:
        """Each thread carries `per_thread` replicas.

        If the run is cut short, the best ones go through the rest of the schedule in what is left.
        """
        budget = self._budget
        hint_rate = HINT_TURNOVERS * self.sweep * per_thread / max(length, 1e-9)
        for annealer in self.annealers:
            annealer.set_hint_rate(hint_rate)
            annealer.mix_neighbourhoods(is_restoring=until_valid)
        end, done, is_hurried = budget.spent + min(length, budget.left), 0.0, budget.is_cut_short
        self.temperature, standing = math.inf, None
        while done < 1 and budget.is_open and not (until_valid and self.has_valid):
            began = budget.spent
            if budget.is_cut_short and not is_hurried:
                end, is_hurried, per_thread = min(end, began + HURRIED_SHARE * budget.left), True, 1
                self.replicas = [min(self.replicas, key=lambda replica: replica.energy)]
            part = min(self._stage_length(length, per_thread), end - began)
            if part <= 0:
                break
            share = (1 - done) * part / (end - began)
            section = schedule.section(done, done + share)
            before, self.temperature = self.temperature, section(0.5).temperature
            self._resample(per_thread * self.num_threads, 1 / self.temperature - 1 / before)
            parts = self._start_stage(section, part, per_thread)
            # Exact evaluation takes a while, so the threads do not wait for it.
            if standing:
                self._post(*standing)
            self.replicas = [replica for part in parts for replica in part]
            self._count_iterations()
            standing = self.best, min(self.replicas, key=lambda one: one.num_violations)
            done += share * min(1, (budget.spent - began) / part)
        if standing:
            self._post(*standing)

    def probe(self, schedule: CoolingSchedule, length: float) -> Floats:
        """One stage of one replica, which posts nothing. Returns the shifts' acceptance."""
        self.replicas = [self.annealers[0].advance(self.replicas[0], schedule, length)]
        self._count_iterations()
        return self.annealers[0].acceptance

    def _stage_length(self, length: float, per_thread: int) -> float:
        stage = max(length / STAGES, LEAST_STAGE_SWEEPS * per_thread * self.sweep)
        if self._budget.counts_iterations:
            return stage
        return min(stage, LONGEST_STAGE_SECONDS * per_thread**0.5)

    def _start_stage(
        self, schedule: CoolingSchedule, length: float, per_thread: int
    ) -> Iterator[list[Replica]]:
        was_cut_short = self._budget.is_cut_short

        def carry(annealer: Annealer, replicas: list[Replica]) -> list[Replica]:
            return [
                annealer.advance(replica, schedule, length / per_thread)
                for index, replica in enumerate(replicas)
                if index == 0 or self._budget.is_cut_short == was_cut_short
            ]

        firsts = range(0, len(self.replicas), per_thread)
        tasks = [
            self._executor.submit(carry, annealer, self.replicas[first : first + per_thread])
            for annealer, first in zip(self.annealers, firsts, strict=False)
        ]
        return (task.result() for task in tasks)

    def _resample(self, count: int, cooling_step: float) -> None:
        """Copy each replica in proportion to its Boltzmann weight for this step in 1 / T."""
        energies = np.array([replica.energy for replica in self.replicas])
        weights = np.exp(-max(cooling_step, 0) * (energies - energies.min()))
        marks = (np.arange(count) + self._rng.random()) / count * weights.sum()
        chosen = np.minimum(np.searchsorted(weights.cumsum(), marks), len(weights) - 1)
        self.replicas = [self.replicas[index] for index in chosen]

    def _count_iterations(self) -> None:
        self._budget.iterations += self.annealers[0].state.num_iterations
        for annealer in self.annealers:
            self._budget.total_iterations += annealer.state.num_iterations
            annealer.state.num_iterations = 0

    def _post(self, find: Find, closest: Replica) -> None:
        board, budget = self._board, self._budget
        objective = find.cost / board.problem.num_periods
        if objective < math.inf and board.would_improve(find.num_moves, objective):
            board.offer(find.starts)
        elif board.best is None:
            board.offer(closest.starts)
        board.record("moves", budget.total_iterations)
        board.record("moves_per_second", round(budget.total_iterations / budget.seconds))
