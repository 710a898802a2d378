"""The stages of the prover that use a MILP solver."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from rte_maint.auto.bids import Bid, closing, target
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
"""With lazy constraints, branch and bound bids only this share of its expected gain. They add
little to the cuts that it starts from, so it should begin only once those have converged."""
WIDE_GAP = 0.05
WIDE_GAP_SHARE = 0.02
"""If the gap is wider than `WIDE_GAP`, branch and bound is tried only if it is expected to take at
most this share of the time left."""
LEAST_SECONDS = 2.0
SECONDS_PER_OPTION = 2e-3
"""Where so few starts are open that even `LEAST_SECONDS` is too long."""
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


class Branching:
    """Branch and bound over the starts that reduced costs leave."""

    def __init__(self, board: Board, options: Options) -> None:
        self._board, self._options = board, options
        self._run: SolverRun | None = None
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
        problem = board.problem
        is_full = bool(problem.num_scenarios.max() <= FEW_SCENARIOS)
        per_cell = FULL_SECONDS_PER_CELL if is_full else LAZY_SECONDS_PER_CELL
        if problem.alpha == 1 or not problem.risk_range.any():
            per_cell = LINEAR_SECONDS_PER_CELL
        counts = np.bincount(problem.option_intervention[allowed])
        is_open = allowed & (counts > 1)[problem.option_intervention]
        seconds = min(LEAST_SECONDS, SECONDS_PER_OPTION * is_open.sum())
        seconds += per_cell * problem.option_duration[is_open].sum()
        # Without scenario rows, the cuts are all that the nodes know of the excess.
        root, cuts = relaxations.linear_cuts(with_earlier=not is_full)
        if run and not self._is_outdated(allowed, root):
            # Even one that has fallen behind the other stages is worth going on with in the end.
            least = closing(board, board.bound, LAZY_SHARE * self._easy_share(board.bound))
            bound = max(self._expected_bound(self._bound), least)
            yield Bid(bound, max(seconds, run.seconds), self.advance)
            return
        is_wide = relative_gap(target(board), root) > WIDE_GAP
        if run or seconds < board.seconds_left * (WIDE_GAP_SHARE if is_wide else 1):
            recipe = Recipe(is_full, False, None if is_full else "trimmed", tuple(cuts), is_full)
            bound = root + (1 if is_full else LAZY_SHARE) * (self._expected_bound(root) - root)
            yield Bid(bound, seconds, lambda: self.begin(recipe, allowed, root))

    def _expected_bound(self, bound: float) -> float:
        return closing(self._board, bound, self._easy_share(bound))

    def _easy_share(self, bound: float) -> float:
        return EASY_GAP / max(relative_gap(target(self._board), bound), EASY_GAP)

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

    def cancel(self) -> None:
        """Ends the solver's thread."""
        if self._run:
            self._run.cancel()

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


class Feasibility:
    """Looks for any valid schedule with a MILP of the rules alone, while none is known."""

    def __init__(self, board: Board) -> None:
        self._board = board
        patience = PATIENCE_SECONDS + PATIENCE_PER_CELL * len(board.problem.cell_risk)
        self._due = time.perf_counter() + patience
        self._run: SolverRun | None = None

    def bids(self) -> Iterator[Bid]:
        board, run = self._board, self._run
        if run and run.is_over:
            return
        if run and board.best:
            yield Bid(target(board), 0.0, run.cancel)
        elif not board.best and time.perf_counter() > self._due:
            yield Bid(target(board), LEAST_SECONDS + (run.seconds if run else 0), self._advance)

    def cancel(self) -> None:
        """Ends the solver's thread."""
        if self._run:
            self._run.cancel()

    def _advance(self) -> None:
        if self._run is None:
            self._board.log("no valid schedule yet: HiGHS looks for one too", is_detail=True)
            self._run = SolverRun(self._board, _settle)
        self._run.advance()


def _settle(board: Board) -> None:
    from rte_maint.milp.feasibility import settle_feasibility

    with suppress(ModelTooLargeError):
        settle_feasibility(board, board.seconds_left)


TURN_SECONDS = 0.25


class SolverRun:
    """A solver in a thread of its own, which works only while it is given time."""

    def __init__(self, board: Board, solve: Callable[[Board], Any]) -> None:
        self.seconds, self.is_over, self.result = 0.0, False, None
        self._board, self._solve = board, solve
        self._error: BaseException | None = None
        self._resumed, self._yielded = threading.Semaphore(0), threading.Semaphore(0)
        self._turn_ends, self._is_cancelled = 0.0, False
        threading.Thread(target=self._run, daemon=True).start()

    def advance(self) -> None:
        """Let the solver work for one turn. If it raised an exception, that is raised here."""
        began, self._turn_ends = time.process_time(), time.perf_counter() + TURN_SECONDS
        self._resumed.release()
        self._yielded.acquire()
        self.seconds += time.process_time() - began
        if self._error is not None:
            raise self._error

    def cancel(self) -> None:
        self._is_cancelled = True
        while not self.is_over:
            self.advance()

    def _run(self) -> None:
        self._resumed.acquire()
        try:
            self.result = self._solve(cast(Board, _TakingTurns(self._board, self._should_stop)))
        except BaseException as error:
            self._error = error
        self.is_over = True
        self._yielded.release()

    def _should_stop(self) -> bool:
        if not self._is_cancelled and time.perf_counter() > self._turn_ends:
            self._yielded.release()
            self._resumed.acquire()
        return self._is_cancelled or self._board.is_finished


class _TakingTurns:
    """The board as the solver sees it: asking whether the run is finished may end its turn."""

    def __init__(self, board: Board, should_stop: Callable[[], bool]) -> None:
        self._board, self._should_stop = board, should_stop

    def __getattr__(self, name: str) -> Any:
        return self._should_stop() if name == "is_finished" else getattr(self._board, name)
