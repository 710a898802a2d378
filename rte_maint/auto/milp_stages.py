"""The stages of the prover that use a MILP solver."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from rte_maint.auto.bids import Bid, closing, target
from rte_maint.auto.solver_run import TURN_SECONDS, SolverRun
from rte_maint.basics.arrays import Bools
from rte_maint.board import Board, relative_gap
from rte_maint.milp.methods import Recipe, solve_milp
from rte_maint.milp.model.memory import ModelTooLargeError
from rte_maint.options import Options

if TYPE_CHECKING:
    from rte_maint.auto.relaxations import Relaxations

FEW_SCENARIOS = 16
"""Up to this many, a binary per scenario beats lazy constraints."""
EASY_GAP = 0.003
"""Branch and bound is taken to close about this much of a relative gap."""
LAZY_SHARE = 0.05
"""With lazy constraints, it closes only this share of that. They add little to the cuts that it
starts from, so it should begin only once those have converged."""
WIDE_GAP = 0.05
WIDE_GAP_SHARE = 0.02
"""If the gap is wider than `WIDE_GAP`, branch and bound is tried only if it is expected to take at
most this share of the time left."""
LAZY_SECONDS_PER_CELL = 3e-3
FULL_SECONDS_PER_CELL = 5e-4
LINEAR_SECONDS_PER_CELL = 3e-5
"""The expected time for each cell, where the objective has no excess and the model is linear."""
RESTART_SHARE = 0.3
"""Branch and bound starts again on a smaller model once the number of starts, or the gap at its
root, has shrunk to this share. It does not if it has already run for this share of the time
left."""
PATIENCE_SECONDS = 2.0
PATIENCE_PER_CELL = 1e-5
"""How long the search has for a first schedule, before a solver looks for one too."""


class SolverStage:
    """A stage that has at most one solver at a time."""

    _run: SolverRun | None = None

    @property
    def seconds(self) -> float:
        return self._run.seconds if self._run else 0.0

    def cancel(self) -> None:
        """Ends the solver's thread."""
        if self._run:
            self._run.cancel()


class Branching(SolverStage):
    """Branch and bound over the starts that reduced costs leave."""

    def __init__(self, board: Board, options: Options) -> None:
        self._board, self._options = board, options
        self._num_options, self._most_options = 0, math.inf
        self._bound = -math.inf
        """The bound that the solver is known to have reached."""
        self.relaxations: Relaxations | None = None

    @property
    def is_solved(self) -> bool:
        return bool(self._run and self._run.result)

    @property
    def is_running(self) -> bool:
        return self._run is not None and not self._run.is_over

    def bids(self) -> Iterator[Bid]:
        board, run, relaxations = self._board, self._run, self.relaxations
        if not relaxations or not (run or board.best):
            return
        allowed = relaxations.useful_options()
        if allowed.sum() > self._most_options:
            return
        problem = board.problem
        is_full = bool(problem.num_scenarios.max() <= FEW_SCENARIOS)
        per_cell = FULL_SECONDS_PER_CELL if is_full else LAZY_SECONDS_PER_CELL
        if problem.alpha == 1 or not problem.risk_range.any():
            per_cell = LINEAR_SECONDS_PER_CELL
        counts = np.bincount(problem.option_intervention[allowed])
        is_open = allowed & (counts > 1)[problem.option_intervention]
        seconds = TURN_SECONDS + per_cell * problem.option_duration[is_open].sum()
        # Without scenario rows, the cuts are all that the nodes know of the excess.
        root, cuts = relaxations.linear_cuts(with_earlier=not is_full)
        # Even one that is behind the other stages is worth its turn in the end.
        least = closing(board, board.bound, LAZY_SHARE * self._easy_share(board.bound))
        if run and not self._is_outdated(allowed, root):
            bound = max(closing(board, self._bound, self._easy_share(self._bound)), least)
            yield Bid(bound, max(seconds, run.seconds), self.advance)
            return
        is_wide = relative_gap(target(board), root) > WIDE_GAP
        if run or seconds < board.seconds_left * (WIDE_GAP_SHARE if is_wide else 1):
            recipe = Recipe(is_full, False, None if is_full else "trimmed", tuple(cuts), is_full)
            bound = closing(board, root, self._easy_share(root, 1 if is_full else LAZY_SHARE))
            yield Bid(max(bound, least), seconds, lambda: self.begin(recipe, allowed, root))

    def _easy_share(self, bound: float, strength: float = 1) -> float:
        """Of the gap at this bound, what branch and bound is expected to close."""
        easy = strength * EASY_GAP
        return easy / max(relative_gap(target(self._board), bound), easy)

    def _is_outdated(self, allowed: Bools, root: float) -> bool:
        board = self._board
        has_shrunk = allowed.sum() < RESTART_SHARE * self._num_options
        has_risen = root > closing(board, self._bound, 1 - RESTART_SHARE)
        return (has_shrunk or has_risen) and self.seconds < RESTART_SHARE * board.seconds_left

    def begin(self, recipe: Recipe, allowed: Bools, root: float) -> None:
        """`root` is the bound that the recipe's first cuts give."""
        board, self._bound = self._board, root
        self.cancel()
        self._num_options = int(allowed.sum())
        board.log(f"{self._num_options} of {len(allowed)} starts are left", is_detail=True)
        self._run = SolverRun(board, lambda view: solve_milp(view, self._options, recipe, allowed))
        self.advance()

    def advance(self) -> None:
        assert self._run is not None
        board, before = self._board, self._board.bound
        try:
            self._run.advance()
        except ModelTooLargeError:
            board.log("solver: none (the model for branch and bound would not fit in memory)")
            self._run, self._most_options = None, RESTART_SHARE * self._num_options
            return
        if self._run.is_over:
            self._most_options = -1
        if board.bound > before:
            self._bound = board.bound


class Feasibility(SolverStage):
    """Looks for any valid schedule with a MILP of the rules alone, while none is known."""

    def __init__(self, board: Board) -> None:
        self._board = board
        patience = PATIENCE_SECONDS + PATIENCE_PER_CELL * len(board.problem.cell_risk)
        self._due = time.perf_counter() + patience

    def bids(self) -> Iterator[Bid]:
        board, run = self._board, self._run
        if run and run.is_over:
            return
        if run and board.best:
            yield Bid(target(board), 0.0, run.cancel)
        elif not board.best and time.perf_counter() > self._due:
            yield Bid(target(board), PATIENCE_SECONDS + self.seconds, self._advance)

    def _advance(self) -> None:
        if self._run is None:
            self._board.log("no valid schedule yet: HiGHS looks for one too", is_detail=True)
            self._run = SolverRun(self._board, _settle)
        self._run.advance()


def _settle(board: Board) -> None:
    from rte_maint.milp.feasibility import settle_feasibility

    with suppress(ModelTooLargeError):
        settle_feasibility(board, board.seconds_left)
