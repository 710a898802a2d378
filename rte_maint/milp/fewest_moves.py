"""Proves the fewest moves, by a MILP over the rules alone that minimises their count."""

import dataclasses
import itertools
import math

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.board import Board, Scored
from rte_maint.errors import SolverError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import WITHOUT_PRESOLVE, Callbacks
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.model.covers import rows_against
from rte_maint.milp.model.master import Master
from rte_maint.milp.model.memory import require_memory
from rte_maint.problem.pinning import within_move_limit
from rte_maint.problem.scoring import score

COUNT_ERROR = 1e-3
"""Taken off the solver's bound before it is rounded up: far more than its tolerances."""
SLACK = 1e-6
"""A row is broken past this, which is far below a step of its grid."""
MOST_PARTIAL_MODELS = 8


def settle_moves(board: Board) -> bool:
    """Returns whether the best schedule is proven to have the fewest moves.

    The board then has that count as its move limit, so any method can go on from there.
    """
    minimise_moves(board)
    if board.seeks_fewer_moves:
        return False
    board.log(f"moves: no valid schedule has fewer than {board.least_moves}")
    board.terms = dataclasses.replace(board.terms, max_moves=board.least_moves)
    board.allowed = within_move_limit(board.problem, board.allowed, board.terms)
    return True


def minimise_moves(board: Board) -> None:
    """Until the fewest are proven if those are asked for, and else until one fits the limit.

    A change breaks few rules, and those usually decide the count. So rules join the model once a
    solution breaks them. Leaving rules out only lowers the count, so each model gives a bound.
    """
    if not _is_open(board):
        return
    problem = dataclasses.replace(board.problem, alpha=1)
    require_memory(problem, board.allowed, has_scenario_rows=False, has_subsets=False)
    master = Master(problem, board.allowed, may_cumulate=False)
    weights, constant = master.count_moves()
    model = dataclasses.replace(master.builder.build(), cost=weights)
    is_kept = model.row_lower == model.row_upper
    for number in itertools.count(1):
        backend = backend_class("highs")(model.with_rows(is_kept), WITHOUT_PRESOLVE)
        outcome = backend.solve(_Counting(board, master, constant), board.seconds_left)
        if outcome.bound == math.inf:
            settle_feasibility(board, board.seconds_left)
            if board.best is not None:
                raise SolverError("highs calls the rules infeasible, but a schedule is known")
        if outcome.values is None or not _is_open(board):
            return
        starts = master.schedule(outcome.values)
        is_broken = ~is_kept & (model.matrix @ outcome.values.round() > model.row_upper + SLACK)
        if is_broken.any():
            is_kept |= is_broken | (number >= MOST_PARTIAL_MODELS)
        elif score(problem, starts).is_valid:
            return
        else:
            master.builder.add_cuts(rows_against(master, starts))
            model = dataclasses.replace(master.builder.build(), cost=weights)
            is_kept = np.ones(model.num_rows, dtype=bool)


def _is_open(board: Board) -> bool:
    return not board.is_finished and (board.seeks_fewer_moves or board.best is None)


class _Counting(Callbacks):
    def __init__(self, board: Board, master: Master, constant: int) -> None:
        self._board, self._master, self._constant = board, master, constant
        self._given: Scored | None = None

    def take_solution(self) -> Floats | None:
        best = self._board.best
        if best is None or (self._given and self._given.num_moves <= best.num_moves):
            return None
        self._given = best
        return self._master.values(best.starts)

    def report_solution(self, values: Floats) -> None:
        starts = self._master.schedule(values)
        if len(starts) == self._board.problem.num_interventions:
            self._board.offer(starts)

    def report_bound(self, bound: float) -> None:
        board, limit = self._board, self._board.terms.max_moves
        if math.isfinite(bound):
            board.prove_moves(math.ceil(bound + self._constant - COUNT_ERROR))
        if limit is not None and board.least_moves > limit:
            board.prove(math.inf)

    def should_stop(self) -> bool:
        return not _is_open(self._board)
