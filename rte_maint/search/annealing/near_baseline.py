"""An annealer that is held near the baseline.

A Lagrange multiplier makes each start in the baseline that much cheaper. It grows while more have
moved than the radius allows, and decays otherwise. Only costs change, so the kernels know nothing.
"""

import dataclasses
import math

import numpy as np

from rte_maint.problem.narrowing import Costs
from rte_maint.search.annealing.annealer import Annealer, Find, Replica
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.kernels.cooling_schedule import CoolingSchedule
from rte_maint.search.kernels.sweeps import run_sweeps
from rte_maint.search.layout.pricings import Layout
from rte_maint.search.layout.spreads import Spreads
from rte_maint.search.layout.tables import block_places, with_own_costs

SWEEP_LENGTHS = 32, 200
"""The moves are counted after each sweep, whose iterations are kept within this range."""
MULTIPLIER_RATE = 0.03
"""In a sweep, the multiplier changes by this share for each move beyond the radius."""
MOST_MULTIPLIER_STEPS = 4.0
"""No more than this many moves above or below the radius count for that."""
WEAKEST_MULTIPLIER = 0.01
"""The multiplier stays above this multiple of the temperature, so that it can grow again."""
WEIGHT_RANGE = 3.0
"""The weights of the constraints begin at this many times the multiplier, so that a round first
makes its schedule valid. They never fall below the multiplier divided by this, so that breaking a
rule is no cheap way back to the baseline."""


class BaselineAnnealer(Annealer):
    """Counts the moves from the baseline after each sweep, and adapts the multiplier."""

    def __init__(
        self,
        costs: Costs,
        layout: Layout,
        spreads: Spreads,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        problem, tables = costs.problem, layout.tables
        super().__init__(problem, Layout(with_own_costs(tables), layout.risk), spreads, budget, rng)
        self.radius: int | None = None
        """The number of moves to aim at. With None, each replica keeps its multiplier as it is."""
        self.strongest_multiplier = math.inf
        self._terms, self._price = costs.terms, costs.terms.move_cost * problem.num_periods
        assert problem.baseline is not None
        self._num_anchored = int((problem.baseline >= 0).sum())
        is_home = problem.option_start == problem.baseline[problem.option_intervention]
        self._homes = np.flatnonzero(is_home & costs.allowed)
        self._home_places = block_places(tables, problem)[self._homes]
        self._home_costs = tables.option_cost[self._homes]
        self._home_block_costs = tables.block_cost.ravel()[self._home_places]
        self._home = np.full(self._count, -1)
        self._home[problem.option_intervention[self._homes]] = problem.option_start[self._homes]
        self._may_return = self._home >= 0
        self._discount = 0.0
        self._best = Find(self._home)
        self.state.best_cost = -math.inf  # The kernel would keep schedules that move too many.

    @property
    def best(self) -> Find:
        return self._best

    def forget_best(self) -> None:
        self._best = Find(self._home)

    def advance(self, replica: Replica, schedule: CoolingSchedule, length: float) -> Replica:
        state, multiplier = self.state, replica.multiplier
        began, done, energy = self._spent(), 0.0, 0.0
        self._take_on(replica)
        sweep = int(np.clip(len(self._movable), *SWEEP_LENGTHS))
        while done < 1:
            now = schedule(done)
            state.temperature = now.temperature
            self._set_discount(self._price + multiplier)
            self._focus(self._may_return & (state.start[: self._count] != self._home))
            lightest = max(now.lightest, self._discount / WEIGHT_RANGE)
            run_sweeps(state, 1, sweep, now.growth, now.decay, lightest)

            num_home = self._count_home()
            num_moves = self._num_anchored - num_home
            correction = self._discount * num_home + self._price * num_moves
            if state.num_violations == 0:
                self._note(state.cost + correction, num_moves)
            surplus = num_moves - (self.radius or 0)
            energy += correction + multiplier * max(surplus, 0)
            if self.radius is not None:
                steps = min(max(surplus - 0.5, -MOST_MULTIPLIER_STEPS), MOST_MULTIPLIER_STEPS)
                multiplier *= math.exp(MULTIPLIER_RATE * steps)
                multiplier = min(
                    max(multiplier, WEAKEST_MULTIPLIER * now.temperature), self.strongest_multiplier
                )
            done = (self._spent() - began) / length if self._may_go_on() else 1.0
        self.sweep = (self._spent() - began) / state.num_sweeps * len(self._movable) / sweep
        state.energy_sum += energy
        return dataclasses.replace(self._replica(), multiplier=multiplier)

    def _count_home(self) -> int:
        return int(np.count_nonzero(self.state.start[: self._count] == self._home))

    def _set_discount(self, discount: float) -> None:
        state, tables = self.state, self.state.tables
        if discount != self._discount:
            tables.option_cost[self._homes] = self._home_costs - discount
            tables.block_cost.ravel()[self._home_places] = self._home_block_costs - discount
            state.cost += (self._discount - discount) * self._count_home()
            self._discount = discount

    def _note(self, cost: float, num_moves: int) -> None:
        best, terms = self._best, self._terms
        if terms.max_moves is not None and num_moves > terms.max_moves:
            return
        is_counted = terms.fewest_moves and best.cost < math.inf and num_moves != best.num_moves
        if num_moves < best.num_moves if is_counted else cost < best.cost:
            self._best = Find(self.state.start[: self._count].copy(), cost, num_moves)
