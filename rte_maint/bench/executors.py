"""Where a batch's runs take place. Each way yields tasks with their rows as they finish."""

import signal
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import psutil

from rte_maint.bench.runner import RunFigures, TerminatedError, failed_row, run_task
from rte_maint.bench.solver_process import POLL_SECONDS
from rte_maint.bench.tasks import Task
from rte_maint.errors import InputError
from rte_maint.host.signals import passing_on_suspension

CONNECT_SECONDS = 20


def run_locally(tasks: list[Task], jobs: int) -> Iterator[tuple[Task, RunFigures]]:
    pool = ThreadPoolExecutor(jobs)
    try:
        with passing_on_suspension(_suspend_solvers):
            futures = {pool.submit(run_task, task): task for task in tasks}
            while futures:  # On Windows, Ctrl-C does not end a wait that has no limit.
                for future in wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield _outcome(futures.pop(future), future)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_on_cluster(tasks: list[Task], address: str) -> Iterator[tuple[Task, RunFigures]]:
    """Dask gives a lost worker's run to another. All machines must share the file system."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs the `cluster` extra: pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        futures = {client.submit(_run_on_worker, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures):
            if future.cancelled():
                raise InputError("the scheduler is gone: run the same command to resume")
            yield _outcome(futures[future], future)


def _run_on_worker(task: Task) -> RunFigures:
    """Dask cannot end a thread, so a run watches for itself whether its batch still wants it."""
    from distributed import Reschedule, get_worker
    from distributed.core import Status

    worker = get_worker()
    key = worker.get_current_task()

    def checkpoint() -> None:
        state = worker.state.tasks.get(key)
        is_closing = worker.status in (Status.closing, Status.closed)
        if is_closing or state is None or state.state == "cancelled":
            raise Reschedule

    try:
        return run_task(task, checkpoint)
    except TerminatedError:
        raise Reschedule from None


def _suspend_solvers(is_suspended: bool) -> None:
    for solver in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            solver.send_signal(signal.SIGTSTP if is_suspended else signal.SIGCONT)


def _outcome(task: Task, future: Any) -> tuple[Task, RunFigures]:
    if (error := future.exception()) is None:
        return task, future.result()
    return task, failed_row(task, str(error) if isinstance(error, InputError) else repr(error))
