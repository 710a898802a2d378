"""The callbacks that tie a solver to the quantile constraints and to the board."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rte_maint.milp.backends.interface import Callbacks
from rte_maint.milp.claims import Claims
from rte_maint.milp.linear import Row
from rte_maint.milp.master import Master, Period
from rte_maint.milp.scenario_rows import CompactRows, ScenarioRows
from rte_maint.problem.instance import Floats
from rte_maint.quantile.inequalities import Inequality
from rte_maint.state.board import Board, Scored

NoGood = Callable[[Floats, int, Floats], Inequality]

LAZY_TOLERANCE = 1e-5
"""Above the solvers' own, or a row could be added for ever without moving the point."""
RELATIVE_TOLERANCE = 1e-9
CUT_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Separation:
    """User cuts at the root. Below it, they slow the nodes by more than they save."""

    separate: Callable[[Floats], list[Row]]
    root_rounds: float


def is_violated(row: Row, values: Floats) -> bool:
    return row.shortfall(values) > _lazy_tolerance(row.lower)


def is_worth_adding(row: Row, values: Floats) -> bool:
    size = float(np.abs(row.values) @ np.abs(values[row.columns]))
    return row.shortfall(values) > LAZY_TOLERANCE + CUT_TOLERANCE * size


class QuantileCallbacks(Callbacks):
    def __init__(
        self,
        board: Board,
        master: Master,
        claims: Claims,
        no_good: NoGood | None,
        separation: Separation | None,
        scenario_rows: Sequence[ScenarioRows | CompactRows] = (),
    ) -> None:
        self.num_lazy_rows = self.num_cuts = 0
        self.has_lazy_rows = no_good is not None and bool(master.periods)
        self.has_cuts = separation is not None and bool(master.periods)
        self._board, self._master, self._claims = board, master, claims
        self._no_good, self._separation, self._scenario_rows = no_good, separation, scenario_rows
        self.has_scenario_rows = bool(scenario_rows)
        self._root_rounds = 0
        self._given: Scored | None = None

    def lazy_rows(self, values: Floats) -> list[Row]:
        if self._no_good is None:
            return []
        rows = []
        for period in self._master.periods:
            point = period.point(values).round()
            if self._is_understated(period, point, values):
                row = period.row(self._no_good(period.centred, period.rank, point))
                if is_violated(row, values):
                    rows.append(row)
        self.num_lazy_rows += len(rows)
        return rows

    def wants_cuts(self, depth: int) -> bool:
        if self._separation is None or not self.has_cuts:
            return False
        self._root_rounds += depth == 0
        return depth == 0 and self._root_rounds <= self._separation.root_rounds

    def cuts(self, values: Floats) -> list[Row]:
        assert self._separation is not None
        rows = [row for row in self._separation.separate(values) if is_worth_adding(row, values)]
        self.num_cuts += len(rows)
        return rows

    def forget_given(self) -> None:
        """The next solver has not seen the best schedule."""
        self._given = None

    def take_solution(self) -> Floats | None:
        best = self._board.best
        if best is None or best is self._given:
            return None
        self._given = best
        values = self._master.values(best.starts)
        if values is not None:
            for rows in self._scenario_rows:
                rows.complete(values)
        return values

    def report_solution(self, values: Floats) -> None:
        """A point that understates its excess is still a schedule."""
        starts = self._master.schedule(values)
        if len(starts) == self._board.instance.num_interventions:
            self._board.offer(starts)

    def report_bound(self, bound: float) -> None:
        self._claims.hear(bound, self._master.scaling)
        self._board.record("lazy_constraints", self.num_lazy_rows)
        self._board.record("user_cuts", self.num_cuts)

    def should_stop(self) -> bool:
        return self._board.is_finished or self._master.scaling.is_outdated(self._board.best)

    @staticmethod
    def _is_understated(period: Period, point: Floats, values: Floats) -> bool:
        excess = period.true_excess(point)
        return excess - values[period.excess] > _lazy_tolerance(excess)


def _lazy_tolerance(size: float) -> float:
    return LAZY_TOLERANCE + RELATIVE_TOLERANCE * abs(size)
