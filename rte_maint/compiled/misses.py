"""Tells a process when it has to compile. Importing this does not import Numba."""

import threading
from collections.abc import Callable

_listeners = threading.local()


def hear_misses(listener: Callable[[], None]) -> None:
    """It is called once, when this thread next finds a kernel missing from the cache."""
    _listeners.own = listener


def note_miss() -> None:
    vars(_listeners).pop("own", lambda: None)()
