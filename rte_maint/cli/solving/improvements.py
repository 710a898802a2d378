"""Decides which better schedules and bounds get a row in the log."""

import math
from dataclasses import dataclass

from rte_maint.result import Progress

MERGING_SECONDS = 2.0
"""The improvements that one source makes within this time share a row."""


@dataclass(frozen=True)
class LogEntry:
    """A line of the log: a better schedule or bound, and its source."""

    kind: str
    """`schedule` or `bound`."""
    source: str | None
    progress: Progress
    """At the last of its improvements."""
    due: float
    """When it takes no more."""


class Improvements:
    """Schedules and bounds come side by side, so each kind has a row that is still open."""

    def __init__(self) -> None:
        self._open: dict[str, LogEntry] = {}
        self._last = Progress(0.0, None, None, None)
        self._has_new_schedule = False

    def note_schedule(self) -> None:
        """The figures need not show it: a plan that moves less may cost the same."""
        self._has_new_schedule = True

    def follow(self, now: Progress) -> list[LogEntry]:
        """The rows that are complete by now, oldest first."""
        last, self._last, rows = self._last, now, []
        if self._has_new_schedule:
            self._has_new_schedule = False
            rows += self._add("schedule", now.objective_source, now, last.objective is None)
        if now.bound is not None and (last.bound is None or now.bound > last.bound):
            rows += self._add("bound", now.bound_source, now, last.bound is None)
        due = [row.progress.seconds for row in self._open.values() if row.due <= now.seconds]
        return rows + self.close(max(due, default=-math.inf))

    def close(self, until: float = math.inf) -> list[LogEntry]:
        """Gives up the open rows up to this time. Older ones go too, to keep the log in order."""
        kinds = [kind for kind, row in self._open.items() if row.progress.seconds <= until]
        return [self._open.pop(kind) for kind in kinds]

    def _add(self, kind: str, source: str | None, now: Progress, is_first: bool) -> list[LogEntry]:
        row, rows = self._open.get(kind), []
        if row and (row.source != source or row.due <= now.seconds):
            rows = self.close(row.progress.seconds)
        # Taking it out keeps the open rows in the order of their last improvements.
        row = self._open.pop(kind, None)
        due = row.due if row else now.seconds + (0 if is_first else MERGING_SECONDS)
        self._open[kind] = LogEntry(kind, source, now, due)
        return rows
