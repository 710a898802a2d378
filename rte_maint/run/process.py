"""The supervisor's handle on a worker process."""

import os
import queue
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rte_maint.host.processes import interpreter, worker_environment
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Failed

Inbox = queue.SimpleQueue[tuple[str, object]]
"""Each message with the role of its sender."""

_ENTRY = "import sys; sys.path[:] = sys.argv[4:]; from rte_maint.run.worker import main; main()"


class WorkerProcess:
    """Runs `serve(channel)` of a module. However it ends, its last message is `Failed`.

    No method waits for the worker, whatever state that is in.
    """

    def __init__(self, role: str, module: str, inbox: Inbox) -> None:
        self.role, self.is_paused = role, False
        ours, theirs = socket.socketpair()
        with theirs:
            descriptor = theirs.fileno()
            arguments = module, str(descriptor), str(os.getpid()), *sys.path
            self._process = subprocess.Popen(
                [interpreter(), "-c", _ENTRY, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                pass_fds=[descriptor],
                env=worker_environment(),
                process_group=0,  # Ctrl-C is for the supervisor.
            )
        self._channel = Channel(ours)
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._last_words = b""
        self._fault: str | None = None
        self._threads = [
            threading.Thread(target=target, daemon=True)
            for target in (self._keep_last_words, self._send_all, lambda: self._receive_all(inbox))
        ]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def set_paused(self, is_paused: bool) -> None:
        if is_paused != self.is_paused:
            self.is_paused = is_paused
            self._process.send_signal(signal.SIGSTOP if is_paused else signal.SIGCONT)

    def renew_pause(self) -> None:
        """A job scheduler resumes a job by waking all its processes, paused or not."""
        if self.is_paused:
            self._process.send_signal(signal.SIGSTOP)

    def set_suspended(self, is_suspended: bool) -> None:
        """Stop and go on with the supervisor. A pause outlasts this."""
        is_stopped = is_suspended or self.is_paused
        self._process.send_signal(signal.SIGSTOP if is_stopped else signal.SIGCONT)

    def kill(self) -> None:
        self._process.kill()
        self._outbox.put(None)

    def join(self, seconds: float | None) -> None:
        self._threads[-1].join(seconds)

    @contextmanager
    def _ending_on_fault(self, what: str) -> Iterator[None]:
        """A worker that has missed a message would idle to the limit."""
        try:
            yield
        except (EOFError, BrokenPipeError, ConnectionResetError):
            pass  # It is gone, and its status says why.
        except Exception as error:
            self._fault = self._fault or f"a message could not be {what} ({error!r})"
            self._process.kill()

    def _send_all(self) -> None:
        with self._ending_on_fault("sent to it"):
            while (message := self._outbox.get()) is not None:
                self._channel.send(message)

    def _receive_all(self, inbox: Inbox) -> None:
        with self._ending_on_fault("received from it"):
            while True:
                inbox.put((self.role, self._channel.receive()))
        status = self._process.wait()
        self._outbox.put(None)
        for thread in self._threads[:2]:
            thread.join()
        self._channel.close()
        cause = f"signal {signal.Signals(-status).name}" if status < 0 else f"status {status}"
        if status == -signal.SIGKILL:
            cause += ", perhaps for lack of memory"
        if status == 0 and not self._last_words:
            cause += f", without a word: is sys.executable, {interpreter()}, really Python?"
        if self._last_words:
            cause += f": {self._last_words.decode(errors='replace')}"
        inbox.put((self.role, Failed(self._fault or cause)))

    def _keep_last_words(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as lines:
            for line in lines:
                self._last_words = line.strip() or self._last_words


@contextmanager
def passing_on_suspension(set_suspended: Callable[[bool], None]) -> Iterator[None]:
    """Calls `set_suspended` before this process stops, and again once it goes on.

    Python lets only the main thread hear signals. A handler that is in place still runs.
    """
    previous = signal.getsignal(signal.SIGTSTP)
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or previous in (signal.SIG_IGN, None):
        yield
        return

    def suspend(number: int, frame: Any) -> None:
        set_suspended(True)
        try:
            if callable(previous):
                previous(number, frame)
            else:
                signal.signal(number, signal.SIG_DFL)
                signal.raise_signal(number)
        finally:
            signal.signal(number, suspend)
            set_suspended(False)

    signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, previous)
