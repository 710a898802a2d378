"""What the search may spend: seconds, or moves per thread when a run must repeat exactly."""

import time

from rte_maint.search.state import State
from rte_maint.state.board import Board

FIRST_GUESS_SECONDS = 2e-6
"""For one move, until some are timed."""
REST_SECONDS = 0.01


class Budget:
    def __init__(
        self, board: Board, iterations: int | None, leader: State, sweep_moves: int
    ) -> None:
        """`leader` is the state of the thread that never leaves."""
        self._board, self._iterations = board, iterations
        self._leader, self._sweep_moves = leader, sweep_moves
        self._began = self._ready = time.monotonic()
        self._earlier_moves = 0
        self.counts_moves = iterations is not None

    def carry_on(self, began: float, moves: int) -> None:
        """Count what the search has spent with earlier tables."""
        self._began, self._leader.num_moves, self._earlier_moves = began, moves, moves

    @property
    def moves(self) -> int:
        return self._leader.num_moves

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        return self.spent_by(self._leader)

    @property
    def left(self) -> float:
        return self._iterations - self.spent if self._iterations else self._board.seconds_left

    @property
    def is_open(self) -> bool:
        return self.left > 0 and not self._board.is_finished

    @property
    def sweep(self) -> float:
        """What one move for each intervention costs."""
        moves = self._leader.num_moves - self._earlier_moves
        if self.counts_moves or not moves:
            return self.guessed_sweep
        return self._sweep_moves * (time.monotonic() - self._ready) / moves

    @property
    def guessed_sweep(self) -> float:
        """`sweep` without the clock, which after a few moves mostly measures Python."""
        return self._sweep_moves * (1 if self.counts_moves else FIRST_GUESS_SECONDS)

    def spent_by(self, state: State) -> float:
        return state.num_moves if self.counts_moves else self.seconds

    def wait_for_core(self) -> bool:
        """Returns whether the run goes on."""
        while self._board.num_search_threads == 0 and not self._board.is_finished:
            time.sleep(REST_SECONDS)
        return not self._board.is_finished
