"""The commands' entry points. Left to Python, any failure would exit with 1, which means that a
plan is invalid. That includes a failure to import, so this module imports nothing of ours first."""

import functools
import importlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

BAD_INPUT, FAILURE = 2, 70


@contextmanager
def failures_as_statuses() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        _end("there is not enough memory", BAD_INPUT)
    except (Exception, SystemExit) as error:  # Click exits with 1 on a closed pipe.
        if isinstance(error, SystemExit) and error.code != 1:
            raise
        with suppress(OSError):
            traceback.print_exc()
        _end(f"an unforeseen failure, which says nothing about the plan: {error!r}", FAILURE)


def _end(message: str, status: int) -> None:
    with suppress(OSError):
        print(f"error: {message}", file=sys.stderr, flush=True)
    os._exit(status)


def _run(command: str) -> None:
    with failures_as_statuses():
        from rte_maint.host.processes import collect_seldom
        from rte_maint.run.spawning import spawn_early

        collect_seldom()
        # Otherwise OpenBLAS's idle threads spin after NumPy's import, on cores that others need.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
        if command == "solve":
            spawn_early()
        importlib.import_module(f"rte_maint.cli.{command}").main()


solve, plan, check, report, explain, study, bench = (
    functools.partial(_run, command)
    for command in ("solve", "plan", "check", "report", "explain", "study", "bench")
)
