"""What the user's keys and a job scheduler's signals do to a command and its child processes."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def on_stop_signal(hear: Callable[[int], None]) -> None:
    """`hear` gets SIGINT or SIGTERM. Ctrl-Break, on Windows, counts as Ctrl-C."""
    signal.signal(signal.SIGTERM, lambda *_: hear(signal.SIGTERM))
    for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(number, lambda *_: hear(signal.SIGINT))


@contextmanager
def passing_on_suspension(set_suspended: Callable[[bool], None]) -> Iterator[None]:
    """Calls `set_suspended` before Ctrl-Z stops this process, and again once it goes on.

    Python lets only the main thread hear signals. A handler that is in place still runs.
    """
    previous = signal.getsignal(signal.SIGTSTP) if hasattr(signal, "SIGTSTP") else None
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
