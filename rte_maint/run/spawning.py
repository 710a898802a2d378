"""Starts the workers' processes. It imports little, so a command can do that before all else."""

import subprocess
import time
from contextlib import suppress

from rte_maint.errors import InputError
from rte_maint.host.processes import start_python

SEARCH = "search"
PROVER = "prover"
"""Runs the bounds and the MILP."""


def _start_by_processor_time() -> float:
    return time.perf_counter() - min(time.process_time(), 1.0)


_BEFORE_SPAWNING = _start_by_processor_time()
_early: dict[str, subprocess.Popen[bytes]] = {}


def spawn(role: str) -> subprocess.Popen[bytes]:
    """The process that was started early for this role, or else a new one."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return _early.pop(role, None) or start_python("rte_maint.run.worker:main", role, **pipes)


def spawn_early() -> None:
    """Starts the prover. Call it from the main thread, as it dies with the thread that does.

    It settles a tiny instance alone, and the search's imports would only delay that.
    """
    with suppress(OSError, InputError):  # The run tries again, and reports it.
        _early[PROVER] = spawn(PROVER)


def command_start() -> float:
    """On `time.perf_counter`. So far the command has only started Python and imported.

    Its processor time says how long that took, until an early worker competes for the cores.
    """
    return _BEFORE_SPAWNING if _early else _start_by_processor_time()


def end_unused() -> None:
    """The method `search` needs no prover."""
    while _early:
        with _early.popitem()[1] as process:
            process.kill()
