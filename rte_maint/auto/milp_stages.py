"""The stages of the prover that use a MILP solver."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from rte_maint.auto.bids import Bid, closing, target
from rte_maint.auto.solver_run import SolverRun
from rte_maint.milp.memory import ModelTooLargeError
from rte_maint.milp.methods import Recipe, solve_milp
from rte_maint.options import Options
from rte_maint.problem.instance import Bools
from rte_maint.state.board import Board, relative_gap

if TYPE_CHECKING:
    from rte_maint.auto.relaxations import Relaxations

FEW_SCENARIOS = 16
"""Up to this many, a binary per scenario beats lazy constraints."""
EASY_GAP = 0.003
"""Branch and bound is taken to close about this much of a relative gap."""
WIDE_GAP = 0.05
WIDE_GAP_SHARE = 0.02
"""Past that gap, it is worth trying only where it takes at most this share of the time left."""
LEAST_SECONDS = 1.0
SECONDS_PER_CELL = 1e-4
RESTART_SHARE = 0.3
"""It starts again once this share of its starts is left, if it has used less of the time."""
PATIENCE_SECONDS = 2.0
PATIENCE_PER_CELL = 1e-5
"""How long the search has for a first schedule, before a solver looks for one too."""


class Branching:
    """Branch and bound over the starts that reduced costs leave."""

    def __init__(self, board: Board, options: Options) -> None:
        self._board, self._options = board, options
        self._run: SolverRun | None = None
        self._num_options, self._most_options = 0, math.inf
        self.relaxations: Relaxations | None = None

    @property
    def is_solved(self) -> bool:
        return bool(self._run and self._run.result)

    @property
    def is_running(self) -> bool:
        return self._run is not None and not self._run.is_over

    @property
    def seconds(self) -> float:
        return self._run.seconds if self._run else 0.0

    def bids(self) -> Iterator[Bid]:
        board, run, relaxations = self._board, self._run, self.relaxations
        if not relaxations or not (run or board.best):
            return
        allowed = relaxations.useful_options()
        if allowed.sum() > self._most_options:
            return
        seconds = LEAST_SECONDS + SECONDS_PER_CELL * board.instance.option_duration[allowed].sum()
        is_full = bool(board.instance.num_scenarios.max() <= FEW_SCENARIOS)
        root, cuts = relaxations.linear_cuts()
        if is_full or run:
            root = board.bound
        gap = relative_gap(target(board), root)
        bound = closing(board, root, EASY_GAP / max(gap, EASY_GAP))
        is_outdated = (
            allowed.sum() < RESTART_SHARE * self._num_options
            and self.seconds < RESTART_SHARE * board.seconds_left
        )
        if run and not is_outdated:
            yield Bid(bound, max(seconds, run.seconds), self.advance)
        elif run or seconds < board.seconds_left * (1 if gap <= WIDE_GAP else WIDE_GAP_SHARE):
            recipe = Recipe(is_full, is_full, None if is_full else "trimmed", tuple(cuts))
            yield Bid(bound, seconds, lambda: self.begin(recipe, allowed))

    def begin(self, recipe: Recipe, allowed: Bools) -> None:
        board = self._board
        if self._run:
            self._run.cancel()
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
            board.record("bound_source", "branch and bound")


class Feasibility:
    """The rules alone, for as long as no schedule is known."""

    def __init__(self, board: Board) -> None:
        self._board = board
        patience = PATIENCE_SECONDS + PATIENCE_PER_CELL * len(board.instance.cell_risk)
        self._due = time.monotonic() + patience
        self._run: SolverRun | None = None

    def bids(self) -> Iterator[Bid]:
        board, run = self._board, self._run
        if run and run.is_over:
            return
        if run and board.best:
            yield Bid(target(board), 0.0, run.cancel)
        elif not board.best and time.monotonic() > self._due:
            yield Bid(target(board), LEAST_SECONDS + (run.seconds if run else 0), self._advance)

    def _advance(self) -> None:
        if self._run is None:
            self._board.log("no valid schedule yet: HiGHS looks for one too", is_detail=True)
            self._run = SolverRun(self._board, _settle)
        self._run.advance()


def _settle(board: Board) -> None:
    from rte_maint.milp.feasibility import settle_feasibility

    with suppress(ModelTooLargeError):
        settle_feasibility(board, board.seconds_left)
