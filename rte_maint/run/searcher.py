"""The work of the search process. Kernels that the cache lacks are shared out among processes."""

import os
import subprocess
import sys
import threading
from contextlib import suppress

from rte_maint.compiled.misses import on_first_miss
from rte_maint.host.processes import die_with_parent
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Compiling, SearchThreads
from rte_maint.run.relay import receive_assignment
from rte_maint.search.greedy import find_valid

MOST_HELPERS = 5
"""With more, each would take longer to start than to do its share."""
HELPER_NICENESS = 10
"""So that helpers take no core from reading."""
_ENTRY = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from rte_maint.run.searcher import help_compile; help_compile()"
)


class Loading:
    """It runs in a thread, so that the assignment can arrive meanwhile."""

    def __init__(self, channel: Channel, num_cores: int) -> None:
        self._channel, self._num_helpers = channel, min(num_cores - 1, MOST_HELPERS)
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._is_compiling, self._is_known = False, threading.Event()
        self._thread = threading.Thread(target=self._load, daemon=True)
        self._thread.start()

    @property
    def is_compiling(self) -> bool:
        """Waits until that is known."""
        self._is_known.wait()
        return self._is_compiling

    def wait(self) -> None:
        self._thread.join()

    def _load(self) -> None:
        """Whatever fails here fails again at the first call, which reports it."""
        on_first_miss(self._begin_compiling)
        try:
            _load_kernels(None)
        finally:
            if self._is_compiling:
                self._is_compiling = False
                self._channel.send(Compiling(False))
            self._is_known.set()
            for helper in self._helpers:
                helper.kill()
                helper.wait()

    def _begin_compiling(self, has_cache: bool) -> None:
        """Each helper begins at its own place in the list of kernels, and all meet in the cache."""
        self._is_compiling = True
        self._is_known.set()
        self._channel.send(Compiling(True))
        with suppress(OSError):
            for index in range(1, 1 + has_cache * self._num_helpers):
                arguments = str(os.getpid()), str(index / self._num_helpers), *sys.path
                command = [sys.executable, "-c", _ENTRY, *arguments]
                self._helpers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))


def help_compile() -> None:
    die_with_parent(int(sys.argv[1]))
    os.nice(HELPER_NICENESS)
    _load_kernels(float(sys.argv[2]))


def _load_kernels(back_from: float | None) -> None:
    from rte_maint.search.annealing.annealer import load_kernels

    load_kernels(back_from)


def serve(channel: Channel) -> bool:
    """Returns false, as a search proves nothing."""
    cores = channel.receive()
    assert isinstance(cores, SearchThreads)
    loading = Loading(channel, cores.number)
    assignment, board = receive_assignment(channel)
    # With an iteration budget, the result must not depend on how long compiling takes.
    if assignment.options.iterations is None and loading.is_compiling and board.best is None:
        find_valid(
            board, assignment.warm_start, assignment.options.seed, lambda: not loading.is_compiling
        )
    loading.wait()

    from rte_maint.search.strategy import search

    search(board, assignment.options, assignment.warm_start)
    return False
