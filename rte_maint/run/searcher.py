"""The work of the search process."""

import threading
from collections.abc import Callable

from rte_maint.compiled.misses import hear_misses
from rte_maint.run.messages import Compiling
from rte_maint.run.relay import RelayBoard
from rte_maint.search.annealing.annealer import load_kernels
from rte_maint.search.greedy import find_valid
from rte_maint.search.strategy import search

POLL_SECONDS = 0.01


class Loading:
    """Loads kernels, or compiles those that the cache lacks, in a thread.

    So it can begin before the instance is read, and no run has to wait for it past its end.
    """

    def __init__(self, load: Callable[[Callable[[], bool]], None]) -> None:
        self.is_compiling, self._load = False, load
        self._thread: threading.Thread | None = None
        self._is_wanted = self._is_whole = False

    def resume(self) -> None:
        self._is_wanted = True
        if not (self._is_whole or self.is_busy):
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()

    def pause(self) -> None:
        """After the kernel in hand."""
        self._is_wanted = False

    @property
    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def wait(self, board: RelayBoard, is_over: Callable[[], bool] = lambda: False) -> None:
        while self._thread and self.is_busy and not (board.is_finished or is_over()):
            self._thread.join(POLL_SECONDS)

    def _run(self) -> None:
        """Whatever fails here fails again at the first call, which reports it."""
        hear_misses(lambda: setattr(self, "is_compiling", True))
        try:
            self._load(lambda: self._is_wanted)
            self._is_whole = self._is_wanted
        finally:
            self.is_compiling = False


def _load_for_grid(is_wanted: Callable[[], bool]) -> None:
    from rte_maint.grid_search import annealing

    annealing.load_kernels(is_wanted)


class Searcher:
    """It begins to load the usual kernels at once, as most problems have no grid."""

    def __init__(self) -> None:
        self._usual, self._for_grid = Loading(load_kernels), Loading(_load_for_grid)
        self._usual.resume()

    def __call__(self, board: RelayBoard) -> bool:
        """Returns false, as a search proves nothing."""
        options, warm_start = board.assignment.options, board.assignment.warm_start
        self._await_kernels(board)
        if board.is_finished:
            return False
        if board.problem.grid is None:
            search(board, options, warm_start)
        else:
            from rte_maint.grid_search.strategy import search_on_grid

            search_on_grid(board, options, warm_start)
        return False

    def _await_kernels(self, board: RelayBoard) -> None:
        options, has_grid = board.assignment.options, board.problem.grid is not None
        loading, other = self._usual, self._for_grid
        if has_grid:
            loading, other = other, loading
        other.pause()
        loading.resume()
        loading.wait(board, lambda: loading.is_compiling)
        if not loading.is_compiling:
            return
        board.send(Compiling(True))
        # With an iteration budget, the result must not depend on how long compiling takes.
        if options.iterations is None and board.best is None and not has_grid:
            start = board.assignment.warm_start
            find_valid(board, start, options.seed, lambda: not loading.is_busy)
        loading.wait(board)
        if not loading.is_busy:
            board.send(Compiling(False))


prepare = Searcher
