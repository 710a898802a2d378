"""The callbacks that tie a solver to the quantile constraints and to the board."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.board import Board, Scored
from rte_maint.milp.backends.interface import Callbacks
from rte_maint.milp.model.linear import Row
from rte_maint.milp.model.master import Master, Period
from rte_maint.milp.model.scaling import Scaling
from rte_maint.milp.model.scenario_rows import CompactRows, ScenarioRows
from rte_maint.quantile.inequalities import Inequality, subset_inequality


@dataclass(eq=False)
class Claims:
    """Posts a solver's bounds on the board, as far as they can be trusted."""

    board: Board
    ceiling: float = math.inf
    """A valid schedule costs this, and the model may lack it. So no bound is higher."""
    is_trusted: bool = True
    """False under a parameter with which a solver may pass over the optimum."""

    def hear(self, bound: float, scaling: Scaling, source: str | None = None) -> None:
        """A solver's bound on its model. That the instance is infeasible takes more than this."""
        if self.is_trusted and (proven := min(scaling.proven(bound), self.ceiling)) < math.inf:
            self.board.prove(proven, source)


ROWS_PER_PERIOD = 2


class LazySubsets:
    """One period's rows, each kept as its set P: the k largest risks of some list."""

    def __init__(self, period: Period) -> None:
        self._period = period

    def most_violated(self, values: Floats) -> list[Row]:
        period = self._period
        point, excess = period.point(values), values[period.excess]
        support = np.flatnonzero(point)
        terms = np.ascontiguousarray(period.centred[support].T * point[support])
        # A row's sum of minima is at most the least total in P, which is far cheaper to find.
        subsets = self._subsets[terms.sum(axis=1)[self._subsets].min(axis=1) > excess]
        minima = terms[subsets[:, 0]]
        for scenarios in subsets.T[1:]:
            np.minimum(minima, terms[scenarios], out=minima)
        heights = minima.sum(axis=1)
        return [
            period.row(subset_inequality(period.centred, subsets[index]))
            for index in np.argsort(-heights)[:ROWS_PER_PERIOD]
            if heights[index] > excess
        ]

    @cached_property
    def _subsets(self) -> Ints:
        """(sets, k)"""
        order = np.argsort(-self._period.centred, axis=1, kind="stable")
        return np.unique(np.sort(order[:, : self._period.rank], axis=1), axis=0)


NoGood = Callable[[Floats, int, Floats], Inequality]

LAZY_TOLERANCE = 1e-5
"""Above the solvers' own, or a row could be added for ever without moving the point."""
RELATIVE_TOLERANCE = 1e-9
CUT_TOLERANCE = 1e-4
NODE_LINE_SECONDS = 3.0


@dataclass(frozen=True)
class Separation:
    """User cuts at the root. Below it, they slow the nodes by more than they save."""

    separate: Callable[[Floats], list[Row]]
    root_rounds: float
    needs_scenario_rows: bool = False


def is_violated(row: Row, values: Floats) -> bool:
    return row.shortfall(values) > _lazy_tolerance(row.lower)


def is_worth_adding(row: Row, values: Floats) -> bool:
    size = float(np.abs(row.values) @ np.abs(values[row.columns]))
    return row.shortfall(values) > LAZY_TOLERANCE + CUT_TOLERANCE * size


class QuantileCallbacks(Callbacks):
    """Gives a solver its lazy rows, cuts and schedules, and posts what it finds."""

    hears_nodes = True

    def __init__(
        self,
        board: Board,
        master: Master,
        claims: Claims,
        no_good: NoGood | None,
        separation: Separation | None,
        scenario_rows: Sequence[ScenarioRows | CompactRows] = (),
        lazy_subsets: Sequence[LazySubsets] = (),
    ) -> None:
        """`lazy_subsets` holds the subset constraints, if the model does not."""
        self.num_lazy_rows = self.num_cuts = 0
        self.has_lazy_rows = no_good is not None and bool(master.periods)
        self.has_cuts = separation is not None and bool(master.periods)
        self._board, self._master, self._claims = board, master, claims
        self._no_good, self._separation, self._scenario_rows = no_good, separation, scenario_rows
        self.has_scenario_rows = bool(scenario_rows)
        self._lazy_subsets, self.has_node_cuts = lazy_subsets, bool(lazy_subsets)
        self._root_rounds, self._is_separating = 0, False
        self._node_line_due = time.perf_counter() + NODE_LINE_SECONDS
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
        return rows + self.subset_rows(values) if rows else rows

    def no_goods_against(self, starts: Ints, values: Floats) -> list[Row]:
        """The no-goods of a schedule that cut off a point of the relaxation."""
        if self._no_good is None or (schedule := self._master.values(starts)) is None:
            return []
        rows = [
            period.row(self._no_good(period.centred, period.rank, period.point(schedule)))
            for period in self._master.periods
        ]
        rows = [row for row in rows if is_worth_adding(row, values)]
        self.num_lazy_rows += len(rows)
        return rows

    def subset_rows(self, values: Floats) -> list[Row]:
        """The most violated of each period's lazy subset rows."""
        rows = (row for subsets in self._lazy_subsets for row in subsets.most_violated(values))
        return [row for row in rows if is_worth_adding(row, values)]

    def wants_cuts(self, depth: int) -> bool:
        self._is_separating = depth == 0 and self._has_rounds_left()
        self._root_rounds += self._is_separating
        return self._is_separating or self.has_node_cuts

    def cuts(self, values: Floats) -> list[Row]:
        rows = []
        if self._separation is not None and self._is_separating:
            rows = [
                one for one in self._separation.separate(values) if is_worth_adding(one, values)
            ]
        self.num_cuts += len(rows)
        return rows + self.subset_rows(values)

    def root_cuts(self, values: Floats) -> list[Row]:
        """The next round of those cuts that need no column of the method's own."""
        if self._separation is None or self._separation.needs_scenario_rows:
            return []
        rows = self.cuts(values) if self.wants_cuts(0) else []
        self.has_cuts = bool(rows) and self._has_rounds_left()
        return rows

    def _has_rounds_left(self) -> bool:
        if self._separation is None or not self.has_cuts:
            return False
        return self._root_rounds < self._separation.root_rounds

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
        if len(starts) == self._board.problem.num_interventions:
            self._board.offer(starts)

    def report_bound(self, bound: float, source: str | None = None) -> None:
        self._claims.hear(bound, self._master.scaling, source)
        self._board.record("lazy_constraints", self.num_lazy_rows)
        self._board.record("user_cuts", self.num_cuts)

    def report_nodes(self, num_done: int, num_open: int) -> None:
        if (now := time.perf_counter()) >= self._node_line_due:
            self._node_line_due = now + NODE_LINE_SECONDS
            self._board.log(f"nodes: {num_done} done, {num_open} open", is_detail=True)

    def should_stop(self) -> bool:
        return self._board.is_finished or self._master.scaling.is_outdated(self._board.best)

    @staticmethod
    def _is_understated(period: Period, point: Floats, values: Floats) -> bool:
        excess = period.true_excess(point)
        return excess - values[period.excess] > _lazy_tolerance(excess)


def _lazy_tolerance(size: float) -> float:
    return LAZY_TOLERANCE + RELATIVE_TOLERANCE * abs(size)
