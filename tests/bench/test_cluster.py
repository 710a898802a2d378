"""Runs that outlive their batch or their worker."""

import re
import signal
import subprocess
import sys
import types
from contextlib import suppress

import distributed
import psutil
import pytest
from dask.utils import parse_timedelta

from rte_maint.host.locks import lock
from tests.support import (
    EXAMPLE,
    ROOT,
    TINY,
    command,
    ended_afterwards,
    is_gone,
    posix_only,
    start,
    wait_until,
)


@pytest.fixture
def cluster():
    """Gives the scheduler's address, and its one worker, which has room for two runs."""
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with distributed.LocalCluster(n_workers=0, **local) as scheduler:
        options = "--nthreads", 2, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"
        program = command("dask", "worker", scheduler.scheduler_address, *options)
        with ended_afterwards(subprocess.Popen(program)) as worker:
            yield scheduler.scheduler_address, psutil.Process(worker.pid)


def new_solver(worker, known=None):
    """Once it has started its search."""

    def find():
        with suppress(psutil.NoSuchProcess):  # An earlier one may end while we look.
            return [one for one in worker.children() if one != known and one.children()]

    [solver] = wait_until(find)
    return solver


@posix_only("SIGTERM")
def test_runs_end_with_their_batch_and_one_ended_by_a_walltime_is_repeated(tmp_path, cluster):
    address, worker = cluster
    arguments = EXAMPLE, "--method", "search", "-t", 9999, "-o", tmp_path, "--scheduler", address
    for number, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        with ended_afterwards(start("rte-bench", *arguments)) as batch:
            solver = new_solver(worker)
            batch.send_signal(number)
            assert batch.wait() == status
        wait_until(lambda: is_gone(solver))  # noqa: B023

    with ended_afterwards(start("rte-bench", *arguments)):
        solver = new_solver(worker)
        solver.terminate()
        new_solver(worker, known=solver)
    assert not list(tmp_path.glob("rows/*"))


def test_a_run_leaves_the_files_alone_while_an_earlier_solver_has_them(tmp_path):
    from rte_maint.bench.runner import run_task
    from rte_maint.bench.tasks import Task

    task = Task("tiny", TINY, "cgen", 0, None, 1, "auto", tmp_path)
    for kind in ("logs", "solutions", "json"):
        task.path(kind).parent.mkdir()
        task.path(kind).write_text("earlier")
    seen = []

    def let_go_at_the_third_call():
        if not earlier.closed:
            seen.append((task.path("logs").read_text(), task.path("solutions").read_text()))
        if len(seen) == 3:
            earlier.close()

    with task.path("logs").open("a") as earlier:
        assert lock(earlier)
        assert run_task(task, let_go_at_the_third_call).status == "optimal"
    assert seen == [("earlier", "earlier")] * 3 and "earlier" not in task.path("logs").read_text()


def test_the_slurm_recipe_replaces_workers_before_their_walltime(monkeypatch):
    class Cluster:
        scheduler_address, is_adaptive = "here", False

        def __init__(self, walltime, worker_extra_args=(), **_):
            hours, minutes, seconds = map(int, walltime.split(":"))
            self.walltime = 3600 * hours + 60 * minutes + seconds
            self.lifetime = sum(map(parse_timedelta, worker_extra_args[1::2]))

        def adapt(self, **_):
            self.is_adaptive = True

    monkeypatch.setitem(sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=Cluster))
    [recipe] = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text())
    exec(recipe, names := {"input": print})
    assert names["cluster"].is_adaptive
    assert 0 < names["cluster"].lifetime < names["cluster"].walltime
