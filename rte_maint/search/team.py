"""Plans the search: rounds of annealing, each repaired if need be, and breeding where it pays."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from rte_maint.options import Options
from rte_maint.problem.instance import UNSCHEDULED, Ints
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.pinning import starting_schedule, without_self_exclusions
from rte_maint.search.breeding import Breeding, BreedingParameters
from rte_maint.search.budget import Budget
from rte_maint.search.cooling import Cooling
from rte_maint.search.nearby import Nearby
from rte_maint.search.parameters import SearchParameters
from rte_maint.search.population import Population
from rte_maint.search.preparation import count_running, set_up
from rte_maint.search.spreads import is_worth_narrowing
from rte_maint.search.squads import squad_size
from rte_maint.search.watching import Watch
from rte_maint.state.board import Board, Scored


def search(
    board: Board,
    options: Options,
    warm_start: Ints | None = None,
    parameters: SearchParameters | None = None,
) -> None:
    """Improve the board's schedule until the time or the iterations are spent."""
    instance, began, moves = board.instance, time.monotonic(), 0
    costs: Costs | None = Costs.of(instance, without_self_exclusions(instance, board.allowed))
    watch = Watch(instance, board.allowed)
    with ThreadPoolExecutor(options.num_threads) as executor:
        while costs is not None:
            team = _Team(board, options, parameters or SearchParameters(), executor, costs, watch)
            team.budget.carry_on(began, moves)
            costs = team.run(warm_start)
            moves, warm_start = team.budget.moves, None
            del team  # Its tables are as large as the next ones.


class _Team:
    def __init__(
        self,
        board: Board,
        options: Options,
        parameters: SearchParameters,
        executor: ThreadPoolExecutor,
        costs: Costs,
        watch: Watch,
    ) -> None:
        self._watch, self._unwatched_share = watch, parameters.unwatched_share
        self._weighed: Scored | None = None
        """The last schedule that gave no cause for new tables."""
        self._board, self._given, self._num_threads = board, parameters, options.num_threads
        self._costs, self._allowed = costs, costs.allowed
        self._rng = np.random.default_rng(options.seed % 2**64)
        setup = set_up(costs, watch, self._rng.spawn(self._num_threads), parameters.is_smoothed)
        self._movable, self._tethered, annealers = setup.movable, setup.tethered, setup.annealers
        self._is_smoothed = setup.is_smoothed
        self._tuning = tuning = parameters.tuning_for(setup, count_running(board.instance))
        self._cooling = Cooling(setup.spreads, setup.fine_spreads, tuning.cooling)
        for annealer in annealers:
            annealer.shares = tuning.shares
        self.budget = Budget(board, options.iterations, annealers[0].state, len(self._movable))
        # What a squad does depends on the timing of its threads, so it could not be repeated.
        is_alone = self.budget.counts_moves or bool(self._tethered) or not tuning.has_squads
        size = 1 if is_alone else squad_size(len(self._movable))
        self._population = Population(board, self.budget, annealers, executor, self._rng, size)
        self._longest = math.inf
        if options.stagnation and not options.iterations:
            self._longest = options.stagnation / parameters.rounds_per_stagnation

    def run(self, warm_start: Ints | None) -> Costs | None:
        """Ends early with the costs for new tables, once a schedule rules penalties out or needs
        scenarios that were not watched."""
        board, budget, given = self._board, self.budget, self._given
        if not len(self._movable):
            board.offer(self._completed(None), "construction")
            return None
        length = given.first_round_sweeps * budget.sweep
        if self._tethered:
            return self._run_nearby(warm_start)
        if warm_start is not None:
            self._population.restart([self._completed(warm_start)])
            self._repair(min(given.round_growth * length, budget.left / 2))

        reserve, is_last, breeding = given.least_reserve, False, self._tuning.breeding
        num_rounds = 0
        while budget.is_open and not is_last:
            if (costs := self._narrowed()) is not None:
                return costs
            room = budget.left * (1 - reserve)
            is_last = budget.left < min((1 + given.round_growth / 2) * length, self._longest)
            is_last &= board.best is not None
            length = min(room, math.inf if is_last else length, self._longest)
            repair_share = self._round(length)
            is_last &= budget.left < length / 2  # Or else its reserve is enough for another.
            num_rounds += 1
            if breeding and board.best and num_rounds >= breeding.earlier_rounds:
                if (costs := self._breed(breeding)) is not None:
                    return costs
                breeding = None
            reserve = float(np.clip(repair_share, given.least_reserve, given.most_reserve))
            length = self._next_length(length)
        while budget.is_open and board.best:
            self._polish(board.best.starts, self._cooling.cold, min(budget.left, self._longest))
        return None

    def _breed(self, parameters: BreedingParameters) -> Costs | None:
        """Until the end of the run, unless the founders all end invalid."""
        budget, given = self.budget, self._given
        breeding = Breeding(
            self._board, budget, self._population, self._cooling, self._rng, parameters
        )
        founders = (self._completed(None) for _ in itertools.count())
        while (left := budget.left) > 0 and budget.is_open:
            horizon = min(left, given.most_breeding_sweeps * budget.sweep)
            length = min(breeding.founder_length(self._num_threads, horizon), self._longest)
            for _ in breeding.generations(founders, length, horizon):
                if (costs := self._narrowed()) is not None:
                    return costs
            if not breeding.has_schedules:
                break
            self._unwatched_share, self._weighed = given.settled_unwatched_share, None
        return None

    def _run_nearby(self, warm_start: Ints | None) -> Costs | None:
        board, budget = self._board, self.budget
        nearby = Nearby(board, budget, self._population, self._tethered, self._cooling, self._rng)
        baseline = starting_schedule(board.instance, None, None)
        origin = baseline if warm_start is None else warm_start
        length = shortest = self._given.first_round_sweeps * budget.guessed_sweep
        while budget.is_open:
            if (costs := self._narrowed()) is not None:
                return costs
            nearby.run_rounds(self._completed(origin), min(length, self._longest))
            origin, length = baseline, nearby.next_length(length, shortest)
        return None

    def _narrowed(self) -> Costs | None:
        best = self._board.best
        if self._board.seeks_fewer_moves or best is None or best is self._weighed:
            return None
        self._weighed = best
        instance, tolerance = self._board.instance, 0.0
        if self._is_smoothed and instance.alpha < 1:
            total = abs(best.objective) * instance.num_periods
            tolerance = self._unwatched_share * total / (1 - instance.alpha)
        if self._watch.widen(best, tolerance):
            return self._costs
        costs = self._costs.narrowed(best.objective)
        return costs if is_worth_narrowing(self._costs, costs) else None

    def _round(self, length: float) -> float:
        """Returns the share of it that went on repair."""
        given, population, budget = self._given, self._population, self.budget
        self._anneal(length)
        overtime, annealed = 0.0, budget.spent
        if (
            all(replica.num_violations for replica in population.replicas)
            or not population.has_valid
        ):
            population.forget_best()  # It is posted, and may date from the hot part of the round.
            effort = length * given.repair_effort
            if self._board.best:
                self._repair(min(length, budget.left / 2))
            else:
                self._repair(min(effort, budget.left), is_blind=True)
            overtime = budget.spent - annealed
        unit = "moves" if budget.counts_moves else "s"
        total = f"{length + overtime:.3g} {unit}"
        self._board.log(f"search: a round of {total} gave {population.best[0]:.6f}", is_detail=True)
        return overtime / (overtime + length) if overtime else 0.0

    def _anneal(self, length: float) -> None:
        """From random starts, with as many replicas as there is time for."""
        population, tuning, culling = self._population, self._tuning, self._tuning.culling
        # Rules that are hard to meet need the slowest cooling that there is time for.
        room = length / self.budget.sweep / tuning.replica_sweeps if self._board.best else 0
        per_thread = max(1, int(min(room, self._given.most_replicas // self._num_threads)))
        population.restart([self._completed(None) for _ in range(per_thread * self._num_threads)])
        if culling and culling.suits(len(population.replicas), room):
            population.run_culled(self._cooling.annealing, length, per_thread, culling)
        else:
            population.run(self._cooling.annealing, length, per_thread)

    def _repair(self, length: float, is_blind: bool = False) -> None:
        """Then win back the cost that repair gave up. If it failed, work on the best schedule."""
        population, began = self._population, self.budget.spent
        population.run(self._cooling.repairing, length, until_valid=True, is_blind=is_blind)
        if self._board.best:
            starts = population.best[1] if population.has_valid else self._board.best.starts
            self._polish(
                starts, population.temperature, min(self.budget.spent - began, self.budget.left)
            )

    def _polish(self, starts: Ints, temperature: float, length: float) -> None:
        self._population.restart([starts])
        self._population.run(self._cooling.polishing(temperature), length)

    def _next_length(self, length: float) -> float:
        """About `round_growth` times longer, and such that the series ends with the run."""
        if self._board.best is None:
            return self._given.repair_growth * length
        growth = self._given.round_growth
        last = max(self.budget.left * (1 - 1 / growth), length)
        if last == math.inf:
            return growth * length
        return last / growth ** max(0, round(math.log(last / length, growth)) - 1)

    def _completed(self, starts: Ints | None) -> Ints:
        """With a random allowed start wherever there is none."""
        instance = self._board.instance
        scores = self._allowed * (1 + self._rng.random(instance.num_options))
        if starts is not None:
            scores[instance.options_of(starts)[starts != UNSCHEDULED]] *= 2
        return np.array([part.argmax() for part in np.split(scores, instance.first_option[1:-1])])
