"""What shells, job schedulers and calling programs do to a run."""

import signal
import socket
import subprocess
import sys

import psutil
import pytest

import rte_maint
from rte_maint.auto.cores import Share
from tests.support import (
    EXAMPLE,
    IS_WINDOWS,
    TINY,
    command,
    ended_afterwards,
    is_stopped,
    posix_only,
    run_in_terminal,
    wait_until,
)

ENDLESS = EXAMPLE, "--method", "search", "-t", 9999, "--threads", 1
CALL = """
import sys, rte_maint
rte_maint.solve(rte_maint.read_instance(sys.argv[1]), method="search", time_limit=9999, threads=1)
"""


def test_a_default_socket_timeout_in_the_calling_program():
    socket.setdefaulttimeout(30)
    try:
        result = rte_maint.solve(rte_maint.read_instance(TINY), method="cgen")
    finally:
        socket.setdefaulttimeout(None)
    assert (result.status, result.errors) == ("optimal", ())
    assert IS_WINDOWS or signal.getsignal(signal.SIGTSTP) == signal.SIG_DFL


@pytest.mark.parametrize(
    ("program", "num_children"),
    [
        (command("rte-solve", *ENDLESS, "-o", "sol.txt"), 1),
        (command("rte-bench", *ENDLESS, "-o", "batch"), 2),
        ([sys.executable, "-c", CALL, EXAMPLE], 1),
    ],
    ids=["rte-solve", "rte-bench", "python"],
)
@posix_only("Ctrl-Z")
def test_ctrl_z_stops_every_process_and_fg_wakes_them(tmp_path, program, num_children):
    def has_started_all():
        # A worker starts threads only after its parent has taken it on.
        children = parent.children(recursive=True)
        return len(children) == num_children and children[-1].num_threads() > 1 and children

    with ended_afterwards(subprocess.Popen(program, cwd=tmp_path, process_group=0)) as process:
        parent = psutil.Process(process.pid)
        family = [parent, *wait_until(has_started_all)]
        for _ in range(2):
            process.send_signal(signal.SIGTSTP)
            wait_until(lambda: all(map(is_stopped, family)))
            process.send_signal(signal.SIGCONT)
            wait_until(lambda: not any(map(is_stopped, family)))


def test_the_cursor_is_never_hidden(tmp_path):
    shown = run_in_terminal("rte-solve", TINY, "--method", "cgen", "-o", tmp_path / "sol.txt")
    assert b"objective" in shown and b"\x1b[?25l" not in shown


@posix_only("SIGCONT")
def test_a_paused_prover_that_a_scheduler_wakes_is_paused_again(monkeypatch):
    class Scheduler(rte_maint.Observer):
        prover, ticks_since_waking = None, 0

        def should_stop(self):
            if self.prover is None:
                paused = list(filter(is_stopped, psutil.Process().children()))
                for self.prover in paused:
                    self.prover.resume()
                return False
            self.ticks_since_waking += 1
            if self.ticks_since_waking < 2:
                return False
            return wait_until(lambda: is_stopped(self.prover))

    monkeypatch.setattr(
        sys.modules["rte_maint.run.supervisor"], "share_cores", lambda *_: Share(1, False)
    )
    instance = rte_maint.read_instance(EXAMPLE)
    result = rte_maint.solve(instance, observer=Scheduler(), time_limit=9999, threads=1)
    assert result.stop_reason == "interrupted"
