"""The work of the search process."""

import threading
from collections.abc import Callable

from rte_maint.problem.board import Board
from rte_maint.runtime.job import Job
from rte_maint.search.greedy import repair

PATIENCE_SECONDS = 1.0
"""Kernels that take longer than this to load are being compiled."""


def run(next_job: Callable[[], tuple[Job, Board]]) -> bool:
    """Returns false, as a search proves nothing."""
    loading = threading.Thread(target=_load_kernels, daemon=True)
    loading.start()
    job, board = next_job()
    # With an iteration budget, the result must not depend on how long compiling takes.
    if job.options.iterations is None:
        loading.join(min(PATIENCE_SECONDS, board.seconds_left / 4))
        if loading.is_alive() and board.best is None:
            repair(board, job.warm_start, job.options.seed, lambda: not loading.is_alive())
    loading.join()

    from rte_maint.search.team import search

    search(board, job.options, job.warm_start)
    return False


def _load_kernels() -> None:
    from rte_maint.search.annealer import load_kernels

    load_kernels()
