import errno
import sys
import time

import numpy as np
import psutil
import pytest

import rte_maint
from rte_maint.basics import shared_array
from rte_maint.options import Options
from rte_maint.run.channel import Channel
from rte_maint.run.state import RunState
from tests.support import TINY, TINY_OPTIMUM


def test_the_python_api_is_silent_and_observable(capfd, monkeypatch):
    class Watcher(rte_maint.Observer):
        def on_schedule(self, schedule):
            seen.append(schedule.tolist())

    monkeypatch.setattr(shared_array, "PRIVATE_BYTES", 0)
    seen = []
    result = rte_maint.solve(rte_maint.read_instance(TINY), observer=Watcher(), time_limit=9999)
    assert (result.status, result.objective, result.errors) == ("optimal", TINY_OPTIMUM, ())
    assert seen[-1] == result.schedule.tolist() == [0, 2, 3]
    assert capfd.readouterr() == ("", "")


def test_a_bound_above_a_valid_schedule_proves_nothing():
    instance = rte_maint.read_instance(TINY)
    state = RunState(
        instance, Options(), instance.option_start >= 0, rte_maint.Observer(), time.perf_counter()
    )
    state.prove(99.0)
    state.offer(np.array([0, 3, 2]))
    result = state.result(None)
    assert (result.status, result.bound, len(result.errors)) == ("feasible", None, 1)


def test_a_message_that_cannot_be_sent_ends_the_run_with_an_error(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EMSGSIZE, "Message too long")

    monkeypatch.setattr(Channel, "send", refuse)
    result = rte_maint.solve(TINY, time_limit=9999)
    assert result.stop_reason == "error" and "Message too long" in result.errors[0]


def test_workers_do_not_inherit_what_harms_them(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    environments = []

    class Watcher(rte_maint.Observer):
        def on_schedule(self, _):
            environments.extend(child.environ() for child in psutil.Process().children())

    result = rte_maint.solve(TINY, method="search", iterations=100, observer=Watcher())
    assert result.schedule is not None and result.errors == ()
    assert environments and not any("MALLOC_TRIM_THRESHOLD_" in one for one in environments)


def test_a_program_that_embeds_python(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", "embedder")
    assert rte_maint.solve(TINY, time_limit=9999).status == "optimal"
    for name in ("exec_prefix", "base_exec_prefix"):
        monkeypatch.setattr(sys, name, str(tmp_path))
    with pytest.raises(rte_maint.InputError, match=r"sys\.executable .* is not Python"):
        rte_maint.solve(TINY)
