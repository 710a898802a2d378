"""Progress on standard error: a live line on a terminal, and plain rows elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rte_maint.cli.common import say
from rte_maint.formats.source import ReadProgress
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
        last_row = time.monotonic()

        def print_row(done: int, total: int | None) -> None:
            nonlocal last_row
            if time.monotonic() - last_row >= ROW_SECONDS:
                last_row = time.monotonic()
                say(f"reading: {done / 1e6:.0f}{f' of {total / 1e6:.0f}' if total else ''} MB")

        yield print_row


class ProgressDisplay:
    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._live: Any = None
        self._shown = Progress(-IDLE_ROW_SECONDS, None, None, None)

    def show(self, progress: Progress) -> None:
        last = self._shown
        wait = REFRESH_SECONDS if self._is_live else ROW_SECONDS
        if not self._is_live and (progress.objective, progress.bound) == (
            last.objective,
            last.bound,
        ):
            wait = IDLE_ROW_SECONDS
        if progress.seconds - last.seconds < wait and (last.objective is None) == (
            progress.objective is None
        ):
            return
        self._shown = progress
        line = (
            f"{progress.seconds:7.1f} s  objective {format_figure(progress.objective):>14}"
            f"  bound {format_figure(progress.bound):>14}  gap {format_gap(progress.gap):>8}"
        )
        if not self._is_live:
            say(line)
            return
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

    def clear(self) -> None:
        """Make room for other output. The next `show` brings the line back."""
        if self._live is not None:
            self._live.stop()
            self._live = None
