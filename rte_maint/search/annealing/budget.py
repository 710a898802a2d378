"""What the search may spend: seconds, or iterations per thread when a run must repeat exactly."""

import time

from rte_maint.board import Board

REST_SECONDS = 0.01
"""A thread without a core looks this often whether it has one again."""


class Budget:
    """Counts seconds or iterations. Every *length* in the search is in that unit."""

    def __init__(self, board: Board, iterations: int | None) -> None:
        self._board, self._iterations, self._began = board, iterations, time.perf_counter()
        self.counts_iterations = iterations is not None
        self.iterations = 0
        """The iterations of the first thread, which is the only one that never gives up its
        core."""
        self.total_iterations = 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def spent(self) -> float:
        return self.iterations if self.counts_iterations else self.seconds

    @property
    def left(self) -> float:
        return self._iterations - self.iterations if self._iterations else self._board.seconds_left

    @property
    def is_open(self) -> bool:
        return self.left > 0 and not self._board.is_finished

    @property
    def is_cut_short(self) -> bool:
        """Whether the user has asked to stop, so that only a moment is left."""
        return self._board.is_stopping

    def wait_for_core(self) -> bool:
        """Wait while the search has no core. Returns whether the run goes on."""
        while self._board.num_search_threads == 0 and not self._board.is_finished:
            time.sleep(REST_SECONDS)
        return not self._board.is_finished
