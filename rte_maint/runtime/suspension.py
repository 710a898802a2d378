"""Ctrl-Z, which the terminal does not send to children in process groups of their own."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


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
