"""Where a batch's runs take place. Each way yields tasks with their rows as they finish."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from rte_maint.bench.runner import Row, failed_row, run_task
from rte_maint.bench.tasks import Task
from rte_maint.errors import InputError

CONNECT_SECONDS = 20


def run_locally(tasks: list[Task], jobs: int) -> Iterator[tuple[Task, Row]]:
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(run_task, task): task for task in tasks}
        for future in as_completed(futures):
            yield _outcome(futures[future], future)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_on_cluster(tasks: list[Task], address: str) -> Iterator[tuple[Task, Row]]:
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
        futures = {client.submit(run_task, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures):
            if future.cancelled():
                raise InputError("the scheduler is gone: run the same command to resume")
            yield _outcome(futures[future], future)


def _outcome(task: Task, future: Any) -> tuple[Task, Row]:
    error = future.exception()
    return task, failed_row(task, repr(error)) if error else future.result()
