"""How to start another Python like this one, and to tie its life to its parent's."""

import ctypes
import os
import shutil
import signal
import sys
from pathlib import Path

from rte_maint.errors import InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def interpreter() -> str:
    """In a program that embeds Python, `sys.executable` is that program, or nothing."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    paths = [Path(prefix, "bin", name) for prefix in (sys.exec_prefix, sys.base_exec_prefix)]
    for path in map(str, (sys.executable, *paths)):
        if Path(path).name.casefold().startswith("python") and shutil.which(path):
            return path
    raise InputError(
        f"sys.executable is {sys.executable!r}, which is not Python, and there is no {paths[0]}: "
        f"set it to the path of a {name}, which the work needs for its child processes"
    )


def worker_environment() -> dict[str, str]:
    """Kernels cannot run uncompiled. And Dask sets a threshold at which each large array is given
    back to the system and asked for again, which costs the prover a third of its time."""
    inherited = {key: value for key, value in os.environ.items() if key != "MALLOC_TRIM_THRESHOLD_"}
    return inherited | _ONE_THREAD | {"NUMBA_DISABLE_JIT": "0"}


_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int) -> None:
    """On Linux the kernel sees to it, even when the parent is killed and this process is busy."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
