"""The life of a worker process: wait for a job, run it, and report."""

import os
import queue
import signal
import socket
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from rte_maint.errors import InputError
from rte_maint.problem.board import Board
from rte_maint.problem.instance import Ints
from rte_maint.runtime.channel import Channel
from rte_maint.runtime.job import SEARCH, Job
from rte_maint.runtime.lifetime import die_with_parent


class RelayBoard(Board):
    """Passes what is posted on to the supervisor."""

    def __init__(self, job: Job, channel: Channel) -> None:
        seconds = job.deadline - time.monotonic()
        super().__init__(
            job.instance, seconds=seconds, gap=job.options.aimed_gap, allowed=job.allowed
        )
        self._channel = channel

    def offer(self, starts: Ints) -> bool:
        if is_better := super().offer(starts):
            self._channel.send("schedule", starts)
        return is_better

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            super().prove(bound)
            self._channel.send("bound", float(bound))

    def log(self, message: str, *, is_detail: bool = False) -> None:
        self._channel.send("log", message, is_detail)

    def record(self, name: str, value: Any) -> None:
        if self.statistics.get(name) != value:
            super().record(name, value)
            self._channel.send("record", name, value)


def main() -> None:
    role, descriptor, parent = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    _yield_to_supervisor(parent)
    channel = Channel(socket.socket(fileno=descriptor))
    jobs: queue.SimpleQueue[tuple[Job, Board]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, jobs), daemon=True).start()
    try:
        if role == SEARCH:
            from rte_maint.runtime.searcher import run
        else:
            from rte_maint.runtime.prover import run
        channel.send("done", run(jobs.get))
    except InputError as error:
        channel.send("refused", str(error))
    except Exception as error:
        cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
        channel.send("failed", cause, traceback.format_exc())
    os._exit(0)


def _yield_to_supervisor(parent: int) -> None:
    """Die when it dies, and before it when memory runs out. Leave signals to it."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    die_with_parent(parent)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _listen(channel: Channel, jobs: queue.SimpleQueue[tuple[Job, Board]]) -> None:
    try:
        _, job = channel.receive()
        board = RelayBoard(job, channel)
        if job.warm_start is not None:
            Board.offer(board, job.warm_start)
        jobs.put((job, board))
        while True:
            kind, value = channel.receive()
            if kind == "schedule":
                Board.offer(board, value)
            else:
                board.num_search_threads = value
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
