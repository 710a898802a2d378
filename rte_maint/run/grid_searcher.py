"""The work of the search process where the problem has a grid."""

from rte_maint.compiled.misses import on_first_miss
from rte_maint.grid_search.annealing import load_kernels
from rte_maint.grid_search.strategy import search_on_grid
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Compiling
from rte_maint.run.relay import receive_assignment


def serve(channel: Channel) -> bool:
    """Returns false, as a search proves nothing."""
    misses = []

    def tell(has_cache: bool) -> None:
        misses.append(has_cache)
        channel.send(Compiling(True))

    on_first_miss(tell)
    load_kernels()
    if misses:
        channel.send(Compiling(False))
    assignment, board = receive_assignment(channel)
    search_on_grid(board, assignment.options, assignment.warm_start)
    return False
