"""Keeps the best schedule of a run in a file, whatever becomes of the one that was asked for."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

from rte_maint.formats.files.output import (
    describe_write_error,
    is_stream,
    write_atomically,
    write_rescue,
)

RETRY_SECONDS = 2.0


class Keeper:
    """Keeps the best schedule so far in a file, whatever happens to the run."""

    def __init__(self, output: str | None, complain: Callable[[str], None]) -> None:
        """Without an output, the schedule goes to a new file in the temporary folder."""
        self.path = output
        self.is_saved = False
        """Whether `path` holds the best schedule."""
        self.unsaved: str | None = None
        self.error: str | None = None
        self._complain = complain
        self._is_own_file = output is None
        self._next_write = 0.0
        if output is None:
            try:
                self.path = _new_file()
            except OSError as error:
                self.error = describe_write_error("the temporary folder", error)

    def offer(self, text: str) -> None:
        self.unsaved, self.is_saved = text, False

    def save_if_due(self) -> None:
        """A stream cannot take back what it was given, so it waits for `finish`."""
        if self.unsaved is None or self.path is None or time.perf_counter() < self._next_write:
            return
        if not is_stream(self.path):
            was_well = self.error is None
            self._save(self.path)
            if self.error and was_well:
                self._complain(f"error: {self.error}; trying again")

    def finish(self) -> None:
        """Save the best schedule, elsewhere if need be. Failing that, it stays in `unsaved`."""
        if self.path is not None:
            self._save(self.path)
            if self._is_own_file:
                _remove_if_empty(self.path)
        if self.unsaved is None:
            self.error = None
            return
        if rescue := write_rescue(self.unsaved.encode(), "schedule.txt"):
            self.path, self.unsaved, self.is_saved = rescue, None, True

    def _save(self, path: str) -> None:
        if self.unsaved is None:
            return
        try:
            write_atomically(path, self.unsaved.encode())
            self.unsaved, self.error, self.is_saved = None, None, True
        except OSError as error:
            self.error = describe_write_error(path, error)
            self._next_write = time.perf_counter() + RETRY_SECONDS


def _new_file() -> str:
    descriptor, path = tempfile.mkstemp(prefix="rte-solve-", suffix=".txt")
    os.close(descriptor)
    return path


def _remove_if_empty(path: str) -> None:
    with suppress(OSError):
        if os.path.getsize(path) == 0:
            os.unlink(path)
