"""The root node of a large model, which SCIP and HiGHS would take minutes over.

It has the method's own rows and no others, and its schedules come from plain rounding.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.board import Board
from rte_maint.milp.cuts.generation import QuantileCallbacks
from rte_maint.milp.model.master import Master
from rte_maint.milp.root.sifting import SiftedLp
from rte_maint.problem.problem import UNSCHEDULED, Problem

Complete = Callable[[Board, Ints | None, Floats, int, Callable[[], bool], str], Ints]
"""Offers the board a partial schedule, filled in by a cost for each option, and made valid.

The last argument is its source, for the log.
"""

PLACING_SHARE = 0.05
MOST_PLACING_SECONDS = 10.0
"""For the rules that one construction or rounding breaks: that share of the time left, to here."""
FREE_PLACING_SECONDS = 0.5
ROUNDING_SHARE = 0.25
"""Past that first allowance, roundings take at most this share of the root's time."""
WHOLE = 0.99
PRICING_GAP = 3e-4
"""No more starts are sought once the bound is this near the LP's objective."""
STALL_ROUNDS = 10
STALL_GAIN = 1e-3
"""No-goods end once that many rounds have raised the bound by less than this share of it."""


def construct(board: Board, complete: Complete, seed: int) -> None:
    """A first schedule: each intervention takes the start that would cost least if it ran alone."""
    until = time.perf_counter() + _placing_seconds(board)

    def should_stop() -> bool:
        return board.is_finished or time.perf_counter() > until

    complete(board, None, _lone_costs(board.problem), seed, should_stop, "construction")
    if board.best is not None:
        board.log(f"construction: objective {board.objective:.10g}", is_detail=True)


class Root:
    """The root node of a large model, solved outside the MILP solver."""

    def __init__(self, master: Master, board: Board, complete: Complete, seed: int) -> None:
        """Before the master gets the method's own columns."""
        self._master, self._board = master, board
        self._complete, self._seed = complete, seed
        self._lp = SiftedLp(master, seed)
        self._bound = -math.inf
        self._began, self._rounding_seconds = time.perf_counter(), 0.0

    def solve(self, callbacks: QuantileCallbacks) -> None:
        """Rounds of the method's rows. The master keeps those that still matter at the end."""
        lp, board = self._lp, self._board
        if board.best is not None:
            self._begin_at(board.best.starts, callbacks)
        bounds: list[float] = []
        # An LP that breaks a rule suggests that no schedule is valid, which is the solver's to say.
        while self._relax(callbacks) and not lp.is_breached:
            bounds.append(self._master.scaling.proven(self._bound))
            starts = self._round(callbacks)
            board.log(
                f"root: round {len(bounds)}, bound {bounds[-1]:.10g}, {lp.describe()}",
                is_detail=True,
            )
            rows = [] if callbacks.should_stop() else callbacks.root_cuts(lp.point)
            if starts is not None and not _has_stalled(bounds):
                rows += callbacks.no_goods_against(starts, lp.point)
            if not rows:
                break
            lp.drop_slack_rows()
            lp.add_cuts(rows)
        self._master.builder.add_rows(*lp.binding_cuts())

    def _begin_at(self, starts: Ints, callbacks: QuantileCallbacks) -> None:
        """Left alone, the first LPs would crowd the periods that have no row yet."""
        lp, master = self._lp, self._master
        if (values := master.values(starts)) is not None:
            lp.add_starts(np.searchsorted(lp.options, master.problem.options_of(starts)))
            values[[period.excess for period in master.periods]] = 0
            # No-goods only if need be: they would hold the first roundings near this schedule.
            lp.add_cuts(callbacks.subset_rows(values) or callbacks.no_goods_against(starts, values))

    def _relax(self, callbacks: QuantileCallbacks) -> bool:
        """Solves the LP over all rules, subset constraints and starts. Returns whether it could."""
        lp = self._lp
        while not callbacks.should_stop() and lp.solve(self._board.seconds_left):
            self._bound = max(self._bound, lp.bound)
            callbacks.report_bound(self._bound, "root LP")
            num_rows = lp.add_broken_rules() + lp.add_cuts(callbacks.subset_rows(lp.point))
            is_priced = not lp.add_cheapest_starts()
            is_near = lp.objective - lp.bound <= PRICING_GAP * abs(lp.objective)
            if not num_rows and (is_priced or is_near):
                return True
        return False

    def _round(self, callbacks: QuantileCallbacks) -> Ints | None:
        """Whole starts stay. The others go by their share in the LP, and then by their price."""
        lp, board, began = self._lp, self._board, time.perf_counter()
        allowance = FREE_PLACING_SECONDS + ROUNDING_SHARE * (began - self._began)
        if (seconds := min(allowance - self._rounding_seconds, _placing_seconds(board))) <= 0:
            return None
        problem, is_whole = board.problem, lp.shares > WHOLE
        starts = np.full(problem.num_interventions, UNSCHEDULED)
        starts[lp.owners[is_whole]] = problem.option_start[lp.options[is_whole]]
        ranks = np.full(problem.num_options, np.inf)
        ranks[lp.options[np.lexsort((lp.prices, -lp.shares))]] = np.arange(len(lp.options))

        def should_stop() -> bool:
            return callbacks.should_stop() or time.perf_counter() > began + seconds

        starts = self._complete(board, starts, ranks, self._seed, should_stop, "rounding")
        self._rounding_seconds += time.perf_counter() - began
        return starts


def _has_stalled(bounds: list[float]) -> bool:
    if len(bounds) <= STALL_ROUNDS:
        return False
    return not bounds[-1] - bounds[-1 - STALL_ROUNDS] > STALL_GAIN * abs(bounds[-1])


def _placing_seconds(board: Board) -> float:
    return min(PLACING_SHARE * board.seconds_left, MOST_PLACING_SECONDS)


def _lone_costs(problem: Problem) -> Floats:
    """(options,)"""
    excesses = np.zeros(problem.num_risk_lists)
    for period, lists in enumerate(problem.period_risk_lists):
        rank = problem.quantile_rank[period]
        excesses[lists] = np.partition(problem.centred_matrix(period, lists), -rank)[:, -rank]
    excess = np.bincount(
        problem.cell_option, np.maximum(excesses, 0)[problem.cell_risk], problem.num_options
    )
    return (
        problem.alpha * problem.option_mean
        + (1 - problem.alpha) * excess
        + problem.option_deferral_cost
    )
