"""The work of the search process."""

import threading

from rte_maint.runtime.channel import Channel
from rte_maint.search.greedy import repair
from rte_maint.workers.relay import receive_job

PATIENCE_SECONDS = 1.0
"""Kernels that take longer than this to load are being compiled."""


def serve(channel: Channel) -> bool:
    """Returns false, as a search proves nothing."""
    loading = threading.Thread(target=_load_kernels, daemon=True)
    loading.start()
    job, board = receive_job(channel)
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
