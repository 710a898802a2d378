"""One thread's worker: it carries a replica through one stage of a round."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import Floats, Instance, Ints
from rte_maint.search.budget import Budget
from rte_maint.search.forecast import Forecast
from rte_maint.search.hinted import Rows
from rte_maint.search.smoothed import Sheets
from rte_maint.search.squads import Seat
from rte_maint.search.state import empty_state
from rte_maint.search.sweeps import follow
from rte_maint.search.tables import Tables
from rte_maint.search.trial import move_to

CALL_MOVES = 20_000
"""The most in one call. Threads then seldom need the GIL, and still stop within milliseconds."""
CALL_SHARE = 0.08
"""The most of a forecast in one call, as the pace of the moves is only roughly known."""
PICK_LEVELS = 10
FLUID_RATIO = 5.0
"""An intervention whose spread is below this many temperatures needs fewer moves."""


def load_kernels(back_from: float | None = None) -> None:
    """Compile, or load from the cache. A helper goes backwards from a share of their list."""
    follow.link_all(back_from)


@dataclass(frozen=True)
class MoveShares:
    """Shifts have the rest."""

    ejections: float = 0.08
    ruins: float = 0.04
    swaps: float = 0.6
    """Times the mean duration: long interventions seldom fit in each other's place."""


@dataclass(frozen=True, eq=False)
class Replica:
    """A schedule in the middle of a round, with the weights that hold it in shape."""

    starts: Ints
    resource_weight: Floats | float = 0.0
    pair_weight: Floats | float = 0.0
    energy: float = 0.0
    """Its mean cost, with penalties, over its last stage."""
    num_violations: int = 0
    pull: float = 0.0
    """What a move from the baseline costs it, beyond the user's own price."""


@dataclass(frozen=True, eq=False)
class Find:
    """A valid schedule, unless its cost is infinite."""

    starts: Ints
    cost: float = math.inf
    num_moves: int = 0
    """From the baseline, where moves matter."""


class Annealer:
    def __init__(
        self,
        instance: Instance,
        tables: Tables,
        risk: Sheets | Rows,
        spreads: Floats,
        movable: Ints,
        rng: np.random.Generator,
    ) -> None:
        self.state = empty_state(instance, tables, risk, rng)
        self.state.doubt[:] = 0 if self.state.is_smoothed else spreads
        self._spreads, self._movable = spreads[movable], movable
        self._own = slice(None)
        """Its share of the movable interventions."""
        self._count = instance.num_interventions
        self._duration = max(1.0, instance.option_duration.mean())
        self.shares = MoveShares()
        self.set_blind(False)

    @property
    def best(self) -> Find:
        """Since it was last forgotten."""
        return Find(self.state.best_start.copy(), self.state.best_cost)

    def forget_best(self) -> None:
        self.state.best_cost = math.inf

    def take_seat(self, seat: Seat | None) -> None:
        """For the stages that follow."""
        self.state.has_squad = seat is not None
        self._own = slice(None) if seat is None else slice(seat.member, None, seat.num_members)
        if seat is not None:
            self.state.shared_start = seat.shared_start

    def set_blind(self, is_blind: bool) -> None:
        """Blind smoothed moves leave the excess out, which makes them much quicker."""
        state, shares = self.state, MoveShares() if is_blind else self.shares
        if state.is_smoothed:
            state.smoothed.is_blind = is_blind
        state.eject_share, state.recreate_share = shares.ejections, shares.ruins
        state.swap_share = shares.swaps / self._duration

    def set_hint_rate(self, rate: float) -> None:
        if not self.state.is_smoothed:
            self.state.hinted.hint_rate = rate

    def advance(
        self,
        replica: Replica,
        forecast: Forecast,
        length: float,
        budget: Budget,
    ) -> Replica:
        state = self.state
        began, done = budget.spent_by(state), 0.0
        self._take_on(replica)
        self._choose_picks(forecast(0.0).temperature)
        sweep = len(self._movable[self._own])
        sweep_length = budget.sweep * sweep / len(self._movable)
        most_sweeps = min(CALL_MOVES / sweep, CALL_SHARE / forecast.share * length / sweep_length)
        row = forecast.row(0.0)
        while done < 1:
            num_sweeps = max(1, round(min(most_sweeps, (1 - done) * length / sweep_length)))
            # Sweeps may be quicker than foreseen. The climate then waits, and never goes back.
            last_row = max(row, forecast.row(min(1, done + num_sweeps * sweep_length / length)))
            follow(state, forecast.table.ravel(), row, last_row, num_sweeps, sweep)
            row = last_row
            done = (budget.spent_by(state) - began) / length if budget.wait_for_core() else 1.0
        return self._replica()

    def _take_on(self, replica: Replica) -> None:
        state = self.state
        move_to(state, replica.starts.astype(np.int32))
        state.resource_weight[:] = replica.resource_weight
        state.pair_weight[:] = replica.pair_weight
        state.energy_sum = state.num_sweeps = 0

    def _replica(self) -> Replica:
        state = self.state
        return Replica(
            state.start[: self._count].copy(),
            state.resource_weight.copy(),
            state.pair_weight.copy(),
            state.energy_sum / state.num_sweeps,
            state.num_violations,
        )

    def _choose_picks(self, temperature: float) -> None:
        shares = np.minimum(self._spreads[self._own] / (FLUID_RATIO * temperature), 1)
        is_picked = np.arange(PICK_LEVELS + 1)[:, None] <= PICK_LEVELS * shares
        self.state.picks = self._movable[self._own][is_picked.nonzero()[1]]
        self.state.num_picks = len(self.state.picks)
