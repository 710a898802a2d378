"""Signals, deadlines and failures. The tests wait for events, and time nothing."""

import json
import os
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.support import (
    EXAMPLE,
    IS_WINDOWS,
    TINY,
    interrupt,
    is_gone,
    posix_only,
    run,
    start,
    wait_until,
    with_startup_code,
)


def running_search(tmp_path, *arguments):
    outputs = "-o", tmp_path / "sol.txt", "--json", tmp_path / "run.json"
    process = start("rte-solve", EXAMPLE, "--method", "search", "-t", 9999, *outputs, *arguments)
    wait_until((tmp_path / "sol.txt").exists)
    return process, psutil.Process(process.pid).children(recursive=True)


@pytest.mark.parametrize(
    ("end", "status"),
    [
        (interrupt, 130),
        pytest.param(subprocess.Popen.terminate, 143, marks=posix_only("SIGTERM")),
        (subprocess.Popen.kill, 1 if IS_WINDOWS else -9),
    ],
)
def test_a_signal_leaves_a_valid_schedule_and_no_child(tmp_path, end, status):
    process, children = running_search(tmp_path)
    end(process)
    summary, _ = process.communicate(timeout=600)
    assert process.returncode == status and children
    wait_until(lambda: all(map(is_gone, children)))
    checked = run("rte-check", EXAMPLE, tmp_path / "sol.txt")
    assert checked.returncode == 0
    if status > 128:
        assert checked.stdout.splitlines()[1] in summary


@posix_only("SIGSEGV to send")
def test_a_crashed_worker_is_reported_and_loses_nothing(tmp_path):
    process, [worker] = running_search(tmp_path)
    worker.send_signal(signal.SIGSEGV)
    _, log = process.communicate(timeout=600)
    result = json.loads((tmp_path / "run.json").read_text())
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert "SIGSEGV" in log and "SIGSEGV" in result["errors"][0]
    assert result["stop_reason"] == "error"


def test_the_deadline_ends_a_frozen_worker(tmp_path):
    # A worker freezes itself, so that it cannot get ahead of the test.
    freeze = "import sys, time\nif sys.argv[0] == '-c': time.sleep(9999)"
    options = "--method", "cgen", "-t", 2, "-o", tmp_path / "sol.txt"
    finished = run("rte-solve", EXAMPLE, *options, env=with_startup_code(tmp_path, freeze))
    assert finished.returncode == 4 and "the time limit was reached" in finished.stdout


def test_the_deadline_ends_a_read_that_never_would():
    with start("rte-solve", "-", "-t", 1, stdin=subprocess.PIPE) as process:
        assert process.wait(600) == 4
        assert "while reading" in process.stderr.read()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_loses_no_schedule(tmp_path):
    finished = run(
        "rte-solve", TINY, "-o", "/dev/full", env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    assert finished.returncode == 2 and "No space left" in finished.stderr
    rescue = Path(finished.stderr.split("the best schedule is in ")[1].strip())
    assert rescue.read_text() == "Line 1\nPylon 3\nTransformer 4\n"


@posix_only("cache folder that the environment can block")
def test_an_install_with_no_cache_and_nowhere_to_put_one(tmp_path):
    # Root may write anywhere, but not to a folder that is a file.
    (tmp_path / f"rte-solve-{os.getuid()}").touch()
    environment = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(tmp_path)}
    options = "--method", "search", "--first-valid", "-o", tmp_path / "sol.txt", "--json", "-"
    finished = run("rte-solve", EXAMPLE, *options, env=environment)
    assert finished.returncode == 0 and json.loads(finished.stdout)["errors"] == []
    assert run("rte-check", EXAMPLE, tmp_path / "sol.txt").returncode == 0
