"""The command's side of a run: it shows progress, saves each better schedule and hears signals."""

import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar

from rte_maint.cli.common import say
from rte_maint.cli.progress import ProgressDisplay
from rte_maint.formats.atomic import describe_write_error, is_stream
from rte_maint.formats.solution_file import solution_text, write_solution
from rte_maint.problem.instance import Instance, Ints
from rte_maint.result import Observer, Progress

POLL_SECONDS = 0.02
RETRY_SECONDS = 2.0

Value = TypeVar("Value")


class Session(Observer):
    def __init__(self, output: str | None, is_quiet: bool, is_verbose: bool) -> None:
        self.instance: Instance | None = None
        self.signal: int | None = None
        self.display = ProgressDisplay()
        self._output, self._is_quiet, self._is_verbose = output, is_quiet, is_verbose
        self._unsaved: Ints | None = None
        self._write_error: str | None = None
        self._next_write = 0.0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._hear)

    def before(self, deadline: float, work: Callable[[], Value]) -> Value | None:
        """The work's result, or None if the deadline or a signal comes first."""
        future: Future[Value] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([future], POLL_SECONDS).done:
            if self.should_stop() or time.monotonic() > deadline:
                return None
        return future.result()

    def on_progress(self, progress: Progress) -> None:
        if self._output and time.monotonic() >= self._next_write and not is_stream(self._output):
            self._save()
        if not self._is_quiet:
            self.display.show(progress)

    def on_schedule(self, schedule: Ints) -> None:
        self._unsaved = schedule

    def on_message(self, message: str, is_detail: bool) -> None:
        is_wanted = self._is_verbose if is_detail else not self._is_quiet
        if is_wanted or message.startswith("error"):
            self.display.clear()
            for line in message.splitlines():
                say(line)

    def should_stop(self) -> bool:
        return self.signal is not None

    def finish(self) -> str | None:
        """Save the best schedule, elsewhere if need be. Returns what went wrong, if anything."""
        self.display.clear()
        self._save()
        if self._output is None or self._unsaved is None or self.instance is None:
            return None
        try:
            with tempfile.NamedTemporaryFile(
                prefix="rte-solve-", suffix=".txt", delete=False
            ) as file:
                rescue = Path(file.name)
            write_solution(self.instance, self._unsaved, rescue)
        except OSError:
            for line in solution_text(self.instance, self._unsaved).splitlines():
                say(line, err=False)
            return f"{self._write_error}; the best schedule is on standard output"
        return f"{self._write_error}; the best schedule is in {rescue}"

    def _save(self) -> None:
        if self._output is None or self._unsaved is None or self.instance is None:
            return
        try:
            write_solution(self.instance, self._unsaved, self._output)
            self._unsaved = self._write_error = None
        except OSError as error:
            is_news, self._write_error = (
                not self._write_error,
                describe_write_error(self._output, error),
            )
            self._next_write = time.monotonic() + RETRY_SECONDS
            if is_news:
                self.on_message(f"error: {self._write_error}; trying again", False)

    def _hear(self, number: int, _: Any) -> None:
        self.signal = self.signal or number
