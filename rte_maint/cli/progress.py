"""Progress on standard error: a row for each improvement, and on a terminal a live line."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rte_maint.cli.common import printable, say
from rte_maint.cli.solving.improvements import Improvements, LogEntry
from rte_maint.formats.files.source import ReadProgress
from rte_maint.options import DEFAULT_SECONDS
from rte_maint.result import Progress

ROW_SECONDS = 2.0
IDLE_ROW_SECONDS = 30.0
REFRESH_SECONDS = 0.1


def format_figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.6f}"


def format_gap(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.4%}"


def _console() -> Any:
    from rich.console import Console

    class CursorKeepingConsole(Console):
        """A process that is stopped or killed could not show a hidden cursor again."""

        def show_cursor(self, show: bool = True) -> bool:
            return False

    return CursorKeepingConsole(stderr=True, highlight=False)


@contextmanager
def reading_bar(is_quiet: bool = False) -> Iterator[ReadProgress | None]:
    if is_quiet:
        yield None
    elif sys.stderr.isatty():
        from rich import progress

        columns = progress.TextColumn("reading"), progress.BarColumn(), progress.DownloadColumn()
        with progress.Progress(*columns, console=_console(), transient=True) as bar:
            task = bar.add_task("reading", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
    else:
        last_row = time.perf_counter()

        def print_row(done: int, total: int | None) -> None:
            nonlocal last_row
            if time.perf_counter() - last_row >= ROW_SECONDS:
                last_row = time.perf_counter()
                say(f"reading: {done / 1e6:.0f}{f' of {total / 1e6:.0f}' if total else ''} MB")

        yield print_row


@contextmanager
def time_bar(name: str, seconds: float, is_quiet: bool) -> Iterator[tuple[Any, Any]]:
    """Gives a function that shows the seconds spent, and one that logs a line above that."""
    if is_quiet or not sys.stderr.isatty():
        yield lambda _: None, (lambda _: None) if is_quiet else say
        return
    from rich import progress

    columns = (
        progress.TextColumn(name),
        progress.BarColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(*columns, console=_console(), transient=True) as bar:
        task = bar.add_task("", total=seconds)

        def show(spent: float) -> None:
            bar.update(task, completed=spent, description=format_time_left(seconds - spent))

        yield show, lambda line: bar.console.print(printable(line), markup=False)


def format_time_left(seconds: float) -> str:
    minutes, rest = divmod(max(0, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02} left" if hours else f"{minutes}:{rest:02} left"


def _line(progress: Progress, remark: str) -> str:
    return (
        f"{progress.seconds:6.1f} s  objective {format_figure(progress.objective):>12}"
        f"  bound {format_figure(progress.bound):>12}  gap {format_gap(progress.gap):>8}  {remark}"
    )


class ProgressDisplay:
    """Rows for the improvements. The present state is a live line below them or, where there is no
    terminal, a row of its own after a long silence."""

    def __init__(self) -> None:
        self.improvements = Improvements()
        self.time_limit = DEFAULT_SECONDS
        """The run's own is known once its instance is read."""
        self._is_live = sys.stderr.isatty()
        self._live: Any = None
        self._shown_at = -math.inf

    def show(self, progress: Progress) -> None:
        self._print(self.improvements.follow(progress))
        wait = REFRESH_SECONDS if self._is_live else IDLE_ROW_SECONDS
        is_erased = self._is_live and self._live is None
        if progress.seconds - self._shown_at < wait and not is_erased:
            return
        line = _line(progress, format_time_left(self.time_limit - progress.seconds))
        if self._is_live:
            self._draw(line)
        elif rows := self.improvements.close():
            self._print(rows)
        else:
            say(line)
        self._shown_at = progress.seconds

    def clear(self) -> None:
        """Make room for other output. The next `show` brings the live line back."""
        self._print(self.improvements.close())
        self._erase()

    def _print(self, rows: list[LogEntry]) -> None:
        for row in rows:
            self._erase()
            say(_line(row.progress, f"{row.kind}: {row.source}"))
            self._shown_at = row.progress.seconds

    def _draw(self, line: str) -> None:
        if self._live is None:
            from rich.live import Live

            self._live = Live(
                console=_console(),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(line, refresh=True)

    def _erase(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None
