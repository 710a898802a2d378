"""The work of the search process."""

from rte_maint.runtime.channel import Channel
from rte_maint.search.greedy import repair
from rte_maint.workers.compiling import Loading
from rte_maint.workers.messages import SearchThreads
from rte_maint.workers.relay import receive_job


def serve(channel: Channel) -> bool:
    """Returns false, as a search proves nothing."""
    cores = channel.receive()
    assert isinstance(cores, SearchThreads)
    loading = Loading(channel, cores.count)
    job, board = receive_job(channel)
    # With an iteration budget, the result must not depend on how long compiling takes.
    if job.options.iterations is None and loading.is_compiling and board.best is None:
        repair(board, job.warm_start, job.options.seed, lambda: not loading.is_compiling)
    loading.wait()

    from rte_maint.search.plan import search

    search(board, job.options, job.warm_start)
    return False
