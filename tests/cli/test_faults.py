"""Signals, deadlines and failures. The tests wait for events, and time nothing."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import EXAMPLE, ROOT, TINY, run, start, wait_until


def running_search(tmp_path, *arguments):
    outputs = "-o", tmp_path / "sol.txt", "--json", tmp_path / "run.json"
    process = start("rte-solve", EXAMPLE, "--method", "search", "-t", 9999, *outputs, *arguments)
    wait_until((tmp_path / "sol.txt").exists)
    return process, psutil.Process(process.pid).children(recursive=True)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_a_valid_schedule_and_no_child(tmp_path, number, status):
    process, children = running_search(tmp_path)
    process.send_signal(number)
    summary, _ = process.communicate(timeout=60)
    assert process.returncode == status and children
    wait_until(lambda: all(map(is_gone, children)))
    checked = run("rte-check", EXAMPLE, tmp_path / "sol.txt")
    assert checked.returncode == 0
    if number != signal.SIGKILL:
        assert checked.stdout.splitlines()[1] in summary


def test_a_crashed_worker_is_reported_and_loses_nothing(tmp_path):
    process, [worker] = running_search(tmp_path)
    worker.send_signal(signal.SIGSEGV)
    _, log = process.communicate(timeout=60)
    result = json.loads((tmp_path / "run.json").read_text())
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert "SIGSEGV" in log and "SIGSEGV" in result["errors"][0]


def test_the_deadline_ends_a_frozen_worker(tmp_path):
    process = start("rte-solve", EXAMPLE, "--method", "cgen", "-t", 2)
    [worker] = wait_until(psutil.Process(process.pid).children)
    worker.suspend()
    process.communicate(timeout=60)
    assert process.returncode == 4
    wait_until(lambda: is_gone(worker))


def test_the_deadline_ends_a_read_that_never_would():
    with start("rte-solve", "-", "-t", 1, stdin=subprocess.PIPE) as process:
        assert process.wait(60) == 4
        assert "while reading" in process.stderr.read()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_loses_no_schedule(tmp_path):
    finished = run(
        "rte-solve", TINY, "-o", "/dev/full", env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    assert finished.returncode == 2 and "No space left" in finished.stderr
    rescue = Path(finished.stderr.split("the best schedule is in ")[1].strip())
    assert rescue.read_text() == "Line 1\nPylon 3\nTransformer 4\n"


def test_an_install_with_no_cache_and_nowhere_to_put_one(tmp_path):
    package = shutil.copytree(
        ROOT / "rte_maint", tmp_path / "rte_maint", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Root may write anywhere, but not to a folder that is a file.
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    environment = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(tmp_path)}
    program = [sys.executable, "-c", "from rte_maint.cli.solve import main; main()"]
    arguments = [EXAMPLE, "--method", "search", "--first-valid", "-o", "sol.txt"]
    subprocess.run([*program, *arguments], cwd=tmp_path, env=environment, check=True)
    assert run("rte-check", EXAMPLE, tmp_path / "sol.txt").returncode == 0
    assert (tmp_path / f"rte-solve-{os.getuid()}").is_dir()
