"""Helpers that many tests share."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from rte_maint import read_instance
from rte_maint.formats.files.source import Source
from rte_maint.formats.instance.instance_file import parse_year
from rte_maint.instance.making import make_instance

ROOT = Path(__file__).parent.parent
TINY = ROOT / "instances" / "tiny.json"
TINY_OPTIMUM = 5.25
"""Line at 1, Pylon at 3 and Transformer at 4: see `test_evaluation`."""
EXAMPLE = ROOT / "instances" / "example.json"


IS_WINDOWS = os.name == "nt"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def posix_only(what):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {what}")


needs_cluster = pytest.mark.skipif(IS_WINE, reason="Dask's scheduler does not start under Wine")


def grid_library(name):
    if IS_WINE and name == "pypowsybl":
        pytest.skip("under Wine, importing pypowsybl ends the process", allow_module_level=True)
    return pytest.importorskip(name, reason=f"{name} is not installed")


def load(document):
    return make_instance(parse_year(Source(iter([json.dumps(document).encode()]), 0)))


def load_problem(document):
    return load(document).problem


def read_problem(path):
    return read_instance(path).problem


def tiny_document():
    return json.loads(TINY.read_text())


def save(document, path):
    path.write_text(json.dumps(document))
    return path


def command(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def run(name, *arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 900, **options}
    return subprocess.run(command(name, *arguments), **options)


def start(name, *arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    if IS_WINDOWS:  # With a console of its own, for `interrupt`.
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(command(name, *arguments), text=True, **pipes, **options)


def interrupt(process):
    """As Ctrl-C does, to a process from `start`."""
    if IS_WINDOWS:
        subprocess.run([sys.executable, "-c", CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


def wait_until(condition, seconds=600):
    """The limit only keeps a broken test from hanging."""
    deadline = time.perf_counter() + seconds
    while not (value := condition()):
        assert time.perf_counter() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def assert_one_line_error(finished, *words):
    errors = [line for line in finished.stderr.splitlines() if line.startswith("error: ")]
    assert finished.returncode == 2, finished.stderr
    assert len(errors) == 1 and "Traceback" not in finished.stderr
    for word in words:
        assert word in errors[0]


def namesake_document(quantile, scenarios=6):
    """Made up, with the 36 interventions and 17 periods of RTE's A_07, whose quantile is 0.5."""
    job = {"tmax": 1, "Delta": [1], "workload": {}, "risk": {"1": {"1": [17] * scenarios}}}
    return tiny_document() | {
        "T": 17,
        "Scenarios_number": [scenarios] * 17,
        "Quantile": quantile,
        "Resources": {},
        "Exclusions": {},
        "Interventions": {f"J{index}": job for index in range(36)},
    }


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_stopped(process):
    return process.status() == psutil.STATUS_STOPPED


@contextmanager
def ended_afterwards(process):
    """Keeps a test that fails from leaving an endless run behind."""
    with process:
        try:
            yield process
        finally:
            process.kill()


def with_startup_code(folder, code):
    """An environment in which each Python process first runs this code."""
    (folder / "startup").mkdir()
    (folder / "startup" / "sitecustomize.py").write_text(code)
    paths = [str(folder / "startup"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}


def run_in_terminal(name, *arguments, **options):
    """What the command shows on its standard error."""
    if IS_WINDOWS:
        pytest.skip("Windows has no pseudo-terminals")
    ours, theirs = os.openpty()
    options = {"stdout": subprocess.DEVNULL, "env": {**os.environ, "TERM": "xterm"}, **options}
    shown = b""
    with subprocess.Popen(command(name, *arguments), stderr=theirs, **options):
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while block := terminal.read(4096):
                shown += block
    return shown
