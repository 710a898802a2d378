"""Proves the fewest moves, by a MILP over the rules alone that minimises their count."""

import dataclasses
import math

from rte_maint.errors import SolverError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Callbacks, Settings
from rte_maint.milp.covers import rows_against
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.master import Master
from rte_maint.milp.memory import require_memory
from rte_maint.problem.evaluation import evaluate
from rte_maint.problem.instance import Floats
from rte_maint.state.board import Board, Scored

COUNT_ERROR = 1e-3
"""Taken off the solver's bound before it is rounded up: far more than its tolerances."""


def settle_moves(board: Board) -> bool:
    """Returns whether the best schedule is proven to have the fewest moves.

    The board's instance then has that count as its move limit, so any method can go on from there.
    """
    if board.seeks_fewer_moves:
        _minimise_moves(board)
    if board.seeks_fewer_moves:
        return False
    board.log(f"moves: no valid schedule has fewer than {board.least_moves}")
    board.instance = board.instance.with_terms(max_moves=board.least_moves)
    return True


def _minimise_moves(board: Board) -> None:
    require_memory(board.instance, board.allowed, has_scenario_rows=False, has_subsets=False)
    master = Master(board.instance.with_objective(alpha=1), board.allowed)
    weights, constant = master.count_moves()
    while board.seeks_fewer_moves and not board.is_finished:
        callbacks = _Counting(board, master, constant)
        model = dataclasses.replace(master.builder.build(), cost=weights)
        outcome = backend_class("highs")(model, Settings()).solve(callbacks, board.seconds_left)
        if outcome.bound == math.inf:
            settle_feasibility(board, board.seconds_left)
            if board.best is not None:
                raise SolverError("highs calls the rules infeasible, but a schedule is known")
        if outcome.values is None:
            return
        starts = master.schedule(outcome.values)
        if evaluate(board.instance, starts).is_valid:
            return
        master.builder.add_cuts(rows_against(master, starts))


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
        if len(starts) == self._board.instance.num_interventions:
            self._board.offer(starts)

    def report_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._board.prove_moves(math.ceil(bound + self._constant - COUNT_ERROR))

    def should_stop(self) -> bool:
        return self._board.is_finished or not self._board.seeks_fewer_moves
