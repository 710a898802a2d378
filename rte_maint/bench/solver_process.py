"""The `rte-solve` process of one run in a batch."""

import math
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from rte_maint.bench.tasks import Task
from rte_maint.errors import InputError
from rte_maint.host.locks import lock
from rte_maint.host.processes import start_python

GRACE_SECONDS = 120
POLL_SECONDS = 0.1

Checkpoint = Callable[[], None]
"""Called while waiting. It raises an exception once the run is no longer wanted."""


@contextmanager
def claimed_log(task: Task, checkpoint: Checkpoint) -> Iterator[BinaryIO]:
    """The run's log, emptied once no earlier solver of this run is left.

    The solver inherits the lock with the file, so the lock lasts for as long as it does.
    """
    with task.path("logs").open("ab") as log:
        while not lock(log):
            checkpoint()
            time.sleep(POLL_SECONDS)
        checkpoint()
        log.truncate(0)
        yield log


def run_solver(task: Task, log: BinaryIO, checkpoint: Checkpoint) -> int:
    """Returns its exit status. However this call ends, the solver is gone."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
    process = start_python("rte_maint.launch:solve", *_arguments(task), **streams)
    # Counted in polls, the time for which a batch is suspended does not make its runs overdue.
    polls_left = ((task.seconds or math.inf) + GRACE_SECONDS) / POLL_SECONDS
    try:
        while (polls_left := polls_left - 1) > 0:
            checkpoint()
            with suppress(subprocess.TimeoutExpired):
                return process.wait(POLL_SECONDS)
        raise InputError(f"it was ended {GRACE_SECONDS} s past its time limit")
    finally:
        process.kill()
        process.wait()


def _arguments(task: Task) -> list[str]:
    options = {
        "-o": task.path("solutions"),
        "--json": task.path("json"),
        "-t": task.seconds,
        "-s": task.seed,
        "--method": task.method,
        "--solver": task.solver,
        "--threads": task.threads,
    }
    words = [str(word) for pair in options.items() if pair[1] is not None for word in pair]
    return [str(task.instance), "-v", *words]
