"""How to start another Python like this one, and to tie its life to its parent's."""

import ctypes
import functools
import gc
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from rte_maint.errors import InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1
_EXTENDED_LIMITS, _LIMITS_WORDS, _FLAGS_WORD, _KILL_ON_CLOSE = 9, 36, 4, 0x2000
_ENTRY = (
    "import sys; sys.path[:] = {path!a}; from rte_maint.host.processes import die_with_parent; "
    "die_with_parent({parent}); from {module} import {function}; {function}()"
)


def interpreter() -> str:
    """In a program that embeds Python, `sys.executable` is that program, or nothing."""
    name = f"bin/python{sys.version_info.major}.{sys.version_info.minor}"
    paths = [
        Path(prefix, "python.exe" if os.name == "nt" else name)
        for prefix in (sys.exec_prefix, sys.base_exec_prefix)
    ]
    for path in map(str, (sys.executable, *paths)):
        if Path(path).name.casefold().startswith("python") and shutil.which(path):
            return path
    raise InputError(
        f"sys.executable is {sys.executable!r}, which is not Python, and there is no {paths[0]}: "
        "set it to the path of a Python like this one, which the work needs for its child processes"
    )


def start_python(entry: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Calls `module:function` in a new process, which Ctrl-C does not reach.

    The process dies with this one, even if this one is killed. On Linux it dies with the calling
    thread already, so that thread must wait for it. `options` are those of `Popen`.
    """
    module, function = entry.split(":")
    path = list(map(str, sys.path))
    code = _ENTRY.format(path=path, parent=os.getpid(), module=module, function=function)
    command, environment = [interpreter(), "-c", code, *arguments], _child_environment()
    if sys.platform != "win32":
        return subprocess.Popen(command, env=environment, process_group=0, **options)
    if sys.prefix != sys.base_prefix:
        # A virtual environment's python.exe only starts the real one, which is the one to pause.
        environment["__PYVENV_LAUNCHER__"] = command[0]
        command[0] = str(Path(sys.base_exec_prefix, "python.exe"))
    flags = subprocess.DETACHED_PROCESS
    process = subprocess.Popen(command, env=environment, creationflags=flags, **options)
    kernel = ctypes.windll.kernel32
    kernel.AssignProcessToJobObject(_job(kernel), int(process._handle))
    return process


def _child_environment() -> dict[str, str]:
    """Kernels cannot run uncompiled. And Dask sets a threshold at which each large array is given
    back to the system and asked for again, which costs the prover a third of its time."""
    inherited = {key: value for key, value in os.environ.items() if key != "MALLOC_TRIM_THRESHOLD_"}
    return inherited | _ONE_THREAD | {"NUMBA_DISABLE_JIT": "0", "PYTHONIOENCODING": "utf-8"}


def collect_seldom() -> None:
    """Imports make many objects and little garbage, so the usual collections only slow them."""
    gc.set_threshold(100_000)


def die_with_parent(parent: int) -> None:
    """On Linux the kernel sees to it, even when the parent is killed and this process is busy."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


@functools.cache
def _job(kernel: Any) -> int:
    """Windows ends a job's processes when its handle closes, as it does with this process."""
    job, limits = kernel.CreateJobObjectW(None, None), (ctypes.c_uint32 * _LIMITS_WORDS)()
    limits[_FLAGS_WORD] = _KILL_ON_CLOSE
    kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    return job
