"""Tells a process when it first has to compile. Importing this does not import Numba."""

from collections.abc import Callable

_listeners: list[Callable[[bool], None]] = []


def on_first_miss(listener: Callable[[bool], None]) -> None:
    """It learns whether there is a cache to keep the result in."""
    _listeners.append(listener)


def note_miss(has_cache: bool) -> None:
    while _listeners:
        _listeners.pop()(has_cache)
