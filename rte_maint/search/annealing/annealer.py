"""One thread's worker: it carries a replica through one stage of a round."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.problem import Problem
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.kernels.cooling_schedule import CoolingSchedule
from rte_maint.search.kernels.state import empty_state
from rte_maint.search.kernels.sweeps import follow
from rte_maint.search.kernels.trial import LEARNING_RATE, set_schedule
from rte_maint.search.layout.pricings import Layout
from rte_maint.search.layout.spreads import Spreads
from rte_maint.search.layout.tables import RESOURCE_BITS

EJECTION_SHARE = 0.1
"""The share of the iterations that eject. Shifts take what this share and the next two leave."""
RUIN_SHARE = 0.02
"""The share of the iterations that ruin and recreate. A ruin costs as much as several shifts."""
SWAP_SHARE = 0.2
"""The share that swap is this, divided by the mean duration, as long interventions seldom fit in
each other's place."""
RESTORING_FACTOR = 3.0
"""While restoring, those three shares are this many times as large, as what is still broken then
seldom yields to a shift."""
GUESSED_ITERATION_SECONDS = 2e-6
"""A guess, which holds until some iterations have been timed."""
CALL_ITERATIONS = 5_000
"""The most iterations in one call to the kernel. Threads then seldom need the GIL, and still stop
at once."""
CALL_SHARE = 0.08
"""One call goes through at most this share of a cooling schedule, as the pace of the iterations is
only roughly known."""
PICK_LEVELS = 10
"""Each intervention is in the list of picks once, and up to this many times more if its start
matters much at the present temperature."""
FLUID_RATIO = 3.0
"""An intervention whose spread is below this many temperatures is tried less often."""


def load_kernels(is_wanted: Callable[[], bool] = lambda: True) -> None:
    """Compile the kernels, or load them from the cache."""
    follow.link_all(is_wanted)


@dataclass(frozen=True, eq=False)
class Replica:
    """A schedule in the middle of a round, with the weights that hold it in shape."""

    starts: Ints
    resource_weight: Floats | float = 0
    pair_weight: Floats | float = 0
    energy: float = 0
    """Its mean cost, with penalties, over its last stage."""
    num_violations: int = 0
    multiplier: float = 0
    """What each move from the baseline costs this replica, on top of the user's own price."""


@dataclass(frozen=True, eq=False)
class Find:
    """A valid schedule, unless its cost is infinite."""

    starts: Ints
    cost: float = math.inf
    num_moves: int = 0
    """Its moves from the baseline. They are counted only where they are limited or priced."""


class Annealer:
    """Owns one thread's state, and calls the kernels on it."""

    def __init__(
        self,
        problem: Problem,
        layout: Layout,
        spreads: Spreads,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self.state = state = empty_state(problem, layout.tables, layout.risk, rng)
        self.set_hint_rate(LEARNING_RATE)
        state.hint_error[:] = 0 if state.is_smoothed else spreads.whole
        self._duration = max(1.0, problem.option_duration.mean())
        self.mix_neighbourhoods(is_restoring=False)
        self._spreads, self._movable = spreads.whole[spreads.movable], spreads.movable
        self._budget, self._count = budget, problem.num_interventions
        self.guessed_sweep = len(self._movable) * (
            budget.counts_iterations or GUESSED_ITERATION_SECONDS
        )
        self.sweep = self.guessed_sweep
        """The length of one iteration for each intervention, as it was in the last stage."""

    @property
    def best(self) -> Find:
        """The best valid schedule since `forget_best` was last called."""
        return Find(self.state.best_start.copy(), self.state.best_cost)

    @property
    def acceptance(self) -> Floats:
        """For each movable intervention, the share of its shifts in the last stage that were
        accepted.

        It is NaN where none was tried.
        """
        tried = self.state.num_shifts[self._movable]
        return self.state.num_accepted[self._movable] / np.where(tried, tried, np.nan)

    def forget_best(self) -> None:
        self.state.best_cost = math.inf

    def mix_neighbourhoods(self, is_restoring: bool) -> None:
        self._is_restoring = is_restoring
        state, factor = self.state, RESTORING_FACTOR if is_restoring else 1
        state.eject_share, state.recreate_share = factor * EJECTION_SHARE, factor * RUIN_SHARE
        state.swap_share = factor * SWAP_SHARE / self._duration

    def set_hint_rate(self, rate: float) -> None:
        if not self.state.is_smoothed:
            self.state.hinted.hint_rate = min(rate, LEARNING_RATE)

    def advance(self, replica: Replica, schedule: CoolingSchedule, length: float) -> Replica:
        """Carry a replica through the cooling schedule, unless the run ends or is cut short."""
        state, sweep_length = self.state, len(self._movable)
        self._take_on(replica)
        self._choose_picks(schedule(0.0).temperature)
        began, done, row = self._spent(), 0.0, schedule.row(0.0)
        longest_call = CALL_SHARE * length / (schedule.last - schedule.first)
        while done < 1:
            call = min(longest_call, (1 - done) * length)
            num_sweeps = max(1, round(min(CALL_ITERATIONS / sweep_length, call / self.sweep)))
            # Sweeps may be quicker than foreseen. The cooling then waits, and never goes back.
            last_row = max(row, schedule.row(min(1, done + num_sweeps * self.sweep / length)))
            if self._is_restoring:
                self._focus(np.zeros(self._count, dtype=bool))
            follow(state, schedule.table.ravel(), row, last_row, num_sweeps, sweep_length)
            self.sweep, row = (self._spent() - began) / state.num_sweeps, last_row
            done = (self._spent() - began) / length if self._may_go_on() else 1.0
        return self._replica()

    def _spent(self) -> float:
        return self.state.num_iterations if self._budget.counts_iterations else time.perf_counter()

    def _may_go_on(self) -> bool:
        return self._budget.wait_for_core() and self._budget.is_cut_short == self._was_cut_short

    def _take_on(self, replica: Replica) -> None:
        state, self._was_cut_short = self.state, self._budget.is_cut_short
        set_schedule(state, replica.starts.astype(np.int32))
        state.resource_weight[:] = replica.resource_weight
        state.pair_weight[:] = replica.pair_weight
        state.energy_sum = state.num_sweeps = state.num_shifts[:] = state.num_accepted[:] = 0

    def _replica(self) -> Replica:
        state = self.state
        return Replica(
            state.start[: self._count].copy(),
            state.resource_weight.copy(),
            state.pair_weight.copy(),
            state.energy_sum / state.num_sweeps,
            state.num_violations,
        )

    def _focus(self, is_wanted: Bools) -> None:
        """Give half of the picks to the wanted interventions, and to those in one random
        overload."""
        state, count, movable = self.state, self._count, self._movable
        if len(places := np.flatnonzero(state.overload > 0)):
            resource, period = divmod(places[state.seed % len(places)], state.tables.width)
            uses = state.tables.resource_bits[:count] & (1 << resource % RESOURCE_BITS) > 0
            is_wanted |= uses & (state.start[:count] <= period) & (period < state.end[:count])
        wanted = movable[is_wanted[movable]]
        self._pick(np.append(movable, np.repeat(wanted, len(movable) // max(1, len(wanted)))))

    def _pick(self, picks: Ints) -> None:
        self.state.picks, self.state.num_picks = picks, len(picks)

    def _choose_picks(self, temperature: float) -> None:
        shares = np.minimum(self._spreads / (FLUID_RATIO * temperature), 1)
        is_picked = np.arange(PICK_LEVELS + 1)[:, None] <= PICK_LEVELS * shares
        self._pick(self._movable[is_picked.nonzero()[1]])
