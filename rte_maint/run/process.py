"""The supervisor's handle on a worker process."""

import errno
import os
import queue
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import IO, NamedTuple

import psutil

from rte_maint.host.processes import interpreter
from rte_maint.run.channel import Channel
from rte_maint.run.messages import GREETING, Assignment, Done, Failed, Refused, Stop
from rte_maint.run.spawning import spawn

Inbox = queue.SimpleQueue[tuple["WorkerProcess", object]]
"""Each message with its sender."""

STUCK_SECONDS = 1.0
"""A worker that goes on for this long after its run has ended is killed."""


class _Task(NamedTuple):
    inbox: Inbox
    watchdog: threading.Timer


class WorkerProcess:
    """Serves one assignment after another. Each ends with `Done`, `Refused` or `Failed`.

    No method waits for the worker, whatever state that is in.
    """

    def __init__(self, role: str) -> None:
        self.role, self.is_paused = role, False
        self.may_be_spent = False
        """Whether it has waited or worked since before this run, and has not yet begun on it."""
        self._open = deque[_Task]()
        """The assignments that it has not finished. It speaks of the oldest."""
        self._lock = threading.Lock()
        self._failure: Failed | None = None
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._last_words = b""
        self._fault: str | None = None
        started = Future[subprocess.Popen[bytes]]()
        self._keeper = threading.Thread(target=self._keep, args=(started,), daemon=True)
        self._keeper.start()
        self._process = started.result()

    @property
    def is_alive(self) -> bool:
        return self._failure is None and self._process.returncode is None

    def assign(self, assignment: Assignment, inbox: Inbox) -> None:
        with self._lock:
            if self._failure is not None:
                inbox.put((self, self._failure))
                return
            watchdog = threading.Timer(STUCK_SECONDS, self.kill)
            watchdog.daemon = True
            self._open.append(_Task(inbox, watchdog))
        self._set_stopped(False)
        self.send(assignment)

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def release(self) -> None:
        """Its run is over. It has a moment to wind up, in the background."""
        self.set_paused(False)
        self.may_be_spent = True
        with self._lock:
            if self._open and self._open[-1].watchdog.ident is None:
                self.send(Stop(0.0))
                self._open[-1].watchdog.start()

    def set_paused(self, is_paused: bool) -> None:
        if is_paused != self.is_paused:
            self.is_paused = is_paused
            self._set_stopped(is_paused)

    def renew_pause(self) -> None:
        """A POSIX job scheduler resumes a job by waking all its processes, paused or not."""
        if self.is_paused and os.name == "posix":
            self._set_stopped(True)

    def set_suspended(self, is_suspended: bool) -> None:
        """Stop and go on with the supervisor. A pause outlasts this."""
        self._set_stopped(is_suspended or self.is_paused)

    def kill(self) -> None:
        self._process.kill()

    def join(self, seconds: float) -> None:
        self._keeper.join(seconds)

    def _set_stopped(self, is_stopped: bool) -> None:
        with suppress(psutil.Error):
            if self._process.poll() is None:
                process = psutil.Process(self._process.pid)
                (process.suspend if is_stopped else process.resume)()

    def _keep(self, started: Future[subprocess.Popen[bytes]]) -> None:
        """Starts the process, as that dies with the thread that did, and hears it to its end."""
        try:
            self._process = process = spawn(self.role)
        except BaseException as error:
            started.set_exception(error)
            return
        started.set_result(process)
        assert process.stdin and process.stdout and process.stderr
        channel = Channel(process.stdout, process.stdin)
        threads = [
            threading.Thread(target=self._send_all, args=(channel,), daemon=True),
            threading.Thread(target=self._keep_last_words, args=(process.stderr,), daemon=True),
        ]
        for thread in threads:
            thread.start()
        with self._ending_on_fault("received from it"):
            if any(line == GREETING for line in process.stdout):
                while True:
                    self._deliver(channel.receive())
        status = process.wait()
        self._outbox.put(None)
        for thread in threads:
            thread.join()
        with suppress(OSError), process:  # This closes the pipes.
            pass
        self._deliver(Failed(self._fault or self._cause(status)))

    def _deliver(self, message: object) -> None:
        with self._lock:
            if isinstance(message, Failed):
                self._failure = self._failure or message
            for task in list(self._open)[: None if self._failure else 1]:
                task.inbox.put((self, message))
                if isinstance(message, Done | Refused | Failed):
                    self._open.popleft().watchdog.cancel()

    @contextmanager
    def _ending_on_fault(self, what: str) -> Iterator[None]:
        """A worker that has missed a message would idle to the limit."""
        try:
            yield
        except Exception as error:
            # Where it is gone, its status says why. Windows calls a closed pipe invalid.
            is_closed = getattr(error, "errno", None) in (errno.EPIPE, errno.EINVAL)
            if not (is_closed or isinstance(error, EOFError)):
                self._fault = self._fault or f"a message could not be {what} ({error!r})"
                self._process.kill()

    def _send_all(self, channel: Channel) -> None:
        with self._ending_on_fault("sent to it"):
            while (message := self._outbox.get()) is not None:
                channel.send(message, keep=isinstance(message, Assignment))

    def _keep_last_words(self, lines: IO[bytes]) -> None:
        for line in lines:
            self._last_words = line.strip() or self._last_words

    def _cause(self, status: int) -> str:
        cause = f"signal {signal.Signals(-status).name}" if status < 0 else f"status {status}"
        if cause == "signal SIGKILL":
            cause += ", perhaps for lack of memory"
        if status == 0 and not self._last_words:
            cause += f", without a word: is sys.executable, {interpreter()}, really Python?"
        if self._last_words:
            cause += f": {self._last_words.decode(errors='replace')}"
        return cause
