"""One pricing's rounds: an annealing from random starts, which is then made valid if it is not."""

import itertools

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.search.annealing.annealer import Annealer, Replica
from rte_maint.search.annealing.cooling import TUNINGS, Cooling
from rte_maint.search.annealing.population import LEAST_STAGE_SWEEPS, Population
from rte_maint.search.annealing.temperatures import (
    Reading,
    Temperatures,
    guess_range,
    measure_range,
    pilot_range,
)
from rte_maint.search.layout.pricings import Layout, Pricing
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios
from rte_maint.search.setting import Setting

PILOT_SWEEPS = 75
"""The length of the annealing that measures the range of temperatures."""
SLOW_GROWTH = 2.0
"""Each round is this much longer than the last, while no schedule is valid or where each round goes
on from the best schedule."""
SEVERAL_ROUNDS = 3
"""A round improves the schedule only at its end. So where time must not be staked on one round, as
under `--stagnation`, each is short enough for this many to fit."""
SHORT_SHARE = 0.04
"""A pilot, or a round that is not the last, takes at most this share of the budget that is left."""
MOST_REPLICAS = 128
"""The most replicas over all threads. A thread needs the GIL to change from one to the next."""
RESERVES = 0.03, 0.5
"""The last round leaves a share of the time within this range for *restoring*, which makes its
schedule valid."""
RESTORING_EFFORT = 6.0
"""While no valid schedule is known, restoring may take this many times as long as the annealing
before it."""
UNTRACKED_SHARE = 3e-5
"""The smoothed pricing may overlook this share of the objective in the calm scenarios of one
period, before it has to follow them too."""


class Rounds:
    """Holds a pricing's tables, its population and its range of temperatures."""

    def __init__(self, setting: Setting, pricing: Pricing, tracked: TrackedScenarios) -> None:
        self._setting, self._board, self._budget = setting, setting.board, setting.budget
        self.pricing, self.tuning, self._tracked = pricing, TUNINGS[pricing], tracked
        self.population = self._laid_out()
        self.cooling = self._cooling_over(guess_range(setting.spreads))
        self.reserve = RESERVES[0]
        """The share of the time to leave for restoring. It is as much as the last round needed."""

    @property
    def pilot_length(self) -> float:
        return min(PILOT_SWEEPS * self.population.sweep, self._setting.longest)

    @property
    def full_length(self) -> float:
        return self.tuning.full_sweeps * len(self._setting.spreads.movable) * self.population.sweep

    def calibrate(self) -> None:
        """Set the range of temperatures from a pilot, which also gives an early schedule."""
        setting, population, budget = self._setting, self.population, self._budget
        schedule, readings = self._cooling_over(pilot_range(setting.spreads)).annealing, []
        longest = min(SHORT_SHARE * budget.left, setting.longest)
        population.restart([Replica(setting.completed())])
        num_stages = PILOT_SWEEPS // LEAST_STAGE_SWEEPS
        for marks in itertools.pairwise(np.linspace(0, 1, num_stages + 1).tolist()):
            if not budget.is_open:
                return
            section, length = schedule.section(*marks), min(self.pilot_length, longest)
            acceptance = population.probe(section, length / num_stages)
            readings.append(Reading(section(0.5).temperature, acceptance))
        measured = measure_range(readings, setting.spreads, self.tuning.hot_acceptance)
        self.cooling = cooling = self._cooling_over(measured)
        self._log(f"cools from {cooling.hot:.3g} to {cooling.cold:.3g}")
        population.run(section, population.sweep)  # This posts the result.
        if self._board.best is None:
            self._restore(RESTORING_EFFORT * length)

    def run(self, length: float) -> float:
        """Run one round of this length. Returns its best objective, or infinity if none is
        valid."""
        setting, population, budget = self._setting, self.population, self._budget
        # Constraints that are hard to meet need the slowest cooling that there is time for.
        room = length / self.full_length if self._board.best else 0
        per_thread = max(1, int(min(room, MOST_REPLICAS // setting.num_threads)))
        count = per_thread * population.num_threads
        population.restart([Replica(setting.completed()) for _ in range(count)])
        population.run(self.cooling.annealing, length, per_thread)
        annealed, overtime = budget.spent, 0.0
        if all(one.num_violations for one in population.replicas) or not population.has_valid:
            population.forget_best()  # It is posted, and may date from the hot part of the round.
            is_known = self._board.best is not None
            self._restore(min(length, budget.left / 2) if is_known else RESTORING_EFFORT * length)
            overtime = budget.spent - annealed
        self.reserve = float(np.clip(overtime and overtime / (overtime + length), *RESERVES))
        objective = population.best.cost / self._board.problem.num_periods
        unit = "iterations" if budget.counts_iterations else "s"
        self._log(f"gave {objective:.6f} in a round of {length + overtime:.3g} {unit}")
        return objective

    def improve(self, starts: Ints, length: float) -> None:
        """Make a schedule valid, which may lack starts, and polish it."""
        self.population.restart([Replica(self._setting.completed(starts))])
        self._restore(length)
        if not self.population.has_valid and self._board.best:
            self.polish(self._board.best.starts, self.cooling.cold, length)

    def polish(self, starts: Ints, temperature: float, length: float) -> None:
        self.population.restart([Replica(starts)])
        self.population.run(self.cooling.polishing(temperature), length)

    def review_tracked(self) -> None:
        """Lay the instance out again, if the best schedule needs scenarios that were left out."""
        best, problem, tolerance = self._board.best, self._board.problem, 0.0
        if best is None or not self._budget.is_open:
            return
        if self.pricing is Pricing.SMOOTHED and problem.alpha < 1:
            total = abs(best.objective) * problem.num_periods
            tolerance = UNTRACKED_SHARE * total / (1 - problem.alpha)
        if self._tracked.widen(best, tolerance):
            sweep = self.population.sweep
            del self.population  # Its tables are as large as the next ones.
            self.population = self._laid_out()
            self.population.annealers[0].sweep = sweep

    def _restore(self, length: float) -> None:
        """Make the schedule valid, and then polish it to win back the cost that this gave up."""
        population, began = self.population, self._budget.spent
        population.run(self.cooling.restoring, length, until_valid=True)
        if population.has_valid:
            spent = self._budget.spent - began
            self.polish(population.best.starts, population.temperature, spent)

    def _cooling_over(self, temperatures: Temperatures) -> Cooling:
        num_running = self._setting.num_running
        return Cooling(temperatures, self.tuning, num_running, self._tracked.stormy_share)

    def _laid_out(self) -> Population:
        setting = self._setting
        layout = Layout.of(self.pricing, setting.costs, setting.sizes, self._tracked)
        annealers = [
            Annealer(self._board.problem, layout, setting.spreads, self._budget, rng)
            for rng in setting.rng.spawn(setting.num_threads)
        ]
        return Population(self._board, self._budget, annealers, setting.executor, setting.rng)

    def _log(self, text: str) -> None:
        self._board.log(f"search: the {self.pricing.value} pricing {text}", is_detail=True)
