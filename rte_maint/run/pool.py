"""The worker processes that wait between runs."""

import threading
import time

from rte_maint.run.process import WorkerProcess

EXIT_SECONDS = 0.5


class Pool:
    """Lends workers to runs. Runs in several threads each get their own."""

    def __init__(self) -> None:
        self._all: list[WorkerProcess] = []
        self._free: list[WorkerProcess] = []
        self._lock, self._is_closed = threading.RLock(), False

    def take(self, role: str, must_be_new: bool = False) -> WorkerProcess:
        """The one that was given back last, as it knows the latest problem. Or else a new one."""
        with self._lock:
            if self._is_closed:
                raise ValueError("this Solver is closed")
            self._all, self._free = (
                [w for w in own if w.is_alive] for own in (self._all, self._free)
            )
            for worker in reversed(self._free):
                if worker.role == role and not must_be_new:
                    self._free.remove(worker)
                    return worker
            self._all.append(WorkerProcess(role))
            return self._all[-1]

    def give_back(self, worker: WorkerProcess) -> None:
        worker.release()
        with self._lock:
            self._free.append(worker)

    def close(self) -> None:
        with self._lock:
            workers, self._all, self._free, self._is_closed = self._all, [], [], True
        for worker in workers:
            worker.kill()
        until = time.perf_counter() + EXIT_SECONDS
        for worker in workers:
            worker.join(max(0.0, until - time.perf_counter()))
