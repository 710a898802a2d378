"""The command's side of a run: it shows progress, saves each better schedule and hears signals."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from rte_maint.basics.arrays import Ints
from rte_maint.cli.common import say
from rte_maint.cli.progress import ProgressDisplay
from rte_maint.cli.solving.keeper import Keeper
from rte_maint.formats.plan.solution_file import solution_text
from rte_maint.host.signals import on_stop_signal
from rte_maint.planning.replanning import Revision
from rte_maint.result import Observer, Progress

POLL_SECONDS = 0.02
WARNING = "warning: "

Value = TypeVar("Value")


class Session(Observer):
    """Follows a run for `rte-solve`: shows its progress, saves it, and takes signals."""

    def __init__(self, output: str | None, is_quiet: bool, is_verbose: bool) -> None:
        self.revision: Revision | None = None
        self.pins: Ints | None = None
        self.signal: int | None = None
        self.display = ProgressDisplay()
        self.warnings: list[str] = []
        self._is_quiet, self._is_verbose = is_quiet, is_verbose
        on_stop_signal(self._hear)
        self.keeper = Keeper(output, lambda message: self.on_message(message, False))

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
            if self.should_stop() or time.perf_counter() > deadline:
                return None
        return future.result()

    def on_progress(self, progress: Progress) -> None:
        self.keeper.save_if_due()
        if not self._is_quiet:
            self.display.show(progress)

    def on_schedule(self, schedule: Ints) -> None:
        assert self.revision is not None
        self.keeper.offer(solution_text(self.revision.instance, schedule))
        self.display.improvements.note_schedule()

    def on_message(self, message: str, is_detail: bool) -> None:
        is_wanted = self._is_verbose if is_detail else not self._is_quiet
        if message.startswith(WARNING):
            self.warnings.append(message.removeprefix(WARNING))
        if is_wanted or message.startswith(("error", WARNING)):
            self.display.clear()
            for line in message.splitlines():
                say(line)

    def should_stop(self) -> bool:
        return self.signal is not None

    def warn(self, message: str) -> None:
        self.on_message(f"{WARNING}{message}", False)

    def finish(self) -> None:
        self.display.clear()
        self.keeper.finish()

    def _hear(self, number: int) -> None:
        self.signal = self.signal or number
