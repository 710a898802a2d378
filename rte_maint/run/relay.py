"""A worker's board, which is kept in step with the supervisor's."""

import os
import threading
import time
import traceback
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.run import messages
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Assignment


class RelayBoard(Board):
    """Passes what is posted on to the supervisor."""

    def __init__(self, assignment: Assignment, channel: Channel) -> None:
        seconds = assignment.deadline - time.monotonic()
        super().__init__(
            assignment.problem,
            seconds=seconds,
            gap=assignment.options.aimed_gap,
            allowed=assignment.allowed,
            terms=assignment.options.move_terms,
        )
        self._channel = channel

    def offer(self, starts: Ints, source: str | None = None) -> bool:
        if is_better := super().offer(starts, source):
            self._channel.send(messages.Schedule(starts, source))
        return is_better

    def prove(self, bound: float, source: str | None = None) -> None:
        if bound > self.bound:
            super().prove(bound, source)
            self._channel.send(messages.Bound(float(bound), source))

    def prove_moves(self, count: int) -> None:
        if count > self.least_moves:
            super().prove_moves(count)
            self._channel.send(messages.MoveBound(count))

    def suggest(self, starts: Ints) -> None:
        self._channel.send(messages.Nearest(starts))

    def log(self, message: str, *, is_detail: bool = False) -> None:
        self._channel.send(messages.LogLine(message, is_detail))

    def claim_core(self, is_needed: bool) -> None:
        self._channel.send(messages.CoreClaim(is_needed))

    def record(self, name: str, value: Any) -> None:
        if self.statistics.get(name) != value:
            super().record(name, value)
            self._channel.send(messages.Statistic(name, value))


def receive_assignment(channel: Channel) -> tuple[Assignment, Board]:
    """Waits for the assignment. From then on, a thread posts the supervisor's news on the board."""
    assignment = channel.receive()
    assert isinstance(assignment, Assignment)
    board = RelayBoard(assignment, channel)
    if assignment.warm_start is not None:
        Board.offer(board, assignment.warm_start)
    threading.Thread(target=_listen, args=(channel, board), daemon=True).start()
    return assignment, board


def _listen(channel: Channel, board: Board) -> None:
    try:
        while True:
            match channel.receive():
                case messages.Schedule(starts):
                    Board.offer(board, starts)
                case messages.MoveBound(count):
                    Board.prove_moves(board, count)
                case messages.SearchThreads(count):
                    board.num_search_threads = count
                case messages.Stop(deadline):
                    board.stop_by(deadline)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
