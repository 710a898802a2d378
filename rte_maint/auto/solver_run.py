"""Lets a MILP solver take turns with the prover's other stages, and keep its tree in between."""

import threading
import time
from collections.abc import Callable
from typing import Any, cast

from rte_maint.board import Board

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
