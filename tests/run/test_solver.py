"""A solver whose workers live from run to run."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import rte_maint
from rte_maint.run import process
from tests import oracle
from tests.support import EXAMPLE, TINY, TINY_OPTIMUM, is_gone, load, wait_until, with_startup_code

STUCK = """
import sys, time
if sys.argv[0] == "-c" and not Path(MARK).exists():
    Path(MARK).touch()
    time.sleep(9999)
"""


@pytest.fixture
def workers():
    """Gives the live processes that the test has started."""
    earlier = set(psutil.Process().children())
    return lambda: {one for one in psutil.Process().children() if not is_gone(one)} - earlier


@pytest.fixture
def solver(workers, monkeypatch):
    monkeypatch.setattr(process, "STUCK_SECONDS", 9999)  # The machine may be busy.
    with rte_maint.Solver(threads=2) as solver:
        yield solver
    wait_until(lambda: not workers())


def assert_solves_tiny(solver, **options):
    result = solver.solve(TINY, time_limit=9999, **options)
    assert (result.status, result.objective, result.errors) == ("optimal", TINY_OPTIMUM, ())
    return result


def test_no_run_leaves_a_trace_in_the_next(solver, workers):
    first = workers()
    for seed in range(12):
        document = oracle.random_document(seed)
        optimum = oracle.optimum(document)
        result = solver.solve(load(document), method=("auto", "cgen")[seed % 2], time_limit=9999)
        assert result.errors == () and result.threads == 2
        if result.status == "infeasible":
            assert optimum == float("inf")
        else:
            assert (result.objective, result.bound) == pytest.approx((optimum, optimum))
    assert workers() == first and len(first) == 2


def test_an_iteration_limit_gives_what_a_new_solver_gives(solver):
    instance = rte_maint.read_instance(EXAMPLE)
    plan = solver.solve(instance, method="search", iterations=5000).schedule
    today = rte_maint.replan(instance, baseline=plan, changes={"now": 5})
    for case in (today, instance):
        options = {"method": "search", "iterations": 5000, "seed": 3, "threads": 2}
        warm, cold = solver.solve(case, **options), rte_maint.solve(case, **options)
        assert warm.schedule.tolist() == cold.schedule.tolist()


def test_workers_that_die_or_freeze_between_runs_are_replaced_or_woken(solver, workers):
    for harm in (psutil.Process.kill, psutil.Process.suspend):
        assert_solves_tiny(solver)
        for worker in workers():
            harm(worker)
        assert_solves_tiny(solver)
        assert solver.solve(TINY, method="search", first_valid=True).errors == ()


def test_a_worker_that_is_stuck_is_replaced(workers, monkeypatch, tmp_path):
    code = f"from pathlib import Path\nMARK = {str(tmp_path / 'mark')!r}\n{STUCK}"
    monkeypatch.setenv("PYTHONPATH", with_startup_code(tmp_path, code)["PYTHONPATH"])

    class UntilStuck(rte_maint.Observer):
        def should_stop(self):
            return (tmp_path / "mark").exists()

    solver = rte_maint.Solver()
    assert solver.solve(TINY, method="cgen", observer=UntilStuck()).stop_reason == "interrupted"
    assert_solves_tiny(solver, method="cgen")
    del solver
    gc.collect()
    wait_until(lambda: not workers())


def test_a_crash_in_a_run_is_told_and_the_next_is_whole(solver, workers):
    class Killer(rte_maint.Observer):
        def on_schedule(self, _):
            for worker in workers():
                worker.kill()

    result = solver.solve(EXAMPLE, method="search", observer=Killer(), time_limit=9999)
    assert result.stop_reason == "error" and result.evaluation.is_valid
    assert_solves_tiny(solver)


def test_errors_leave_it_usable(solver):
    class Faulty(rte_maint.Observer):
        def on_schedule(self, _):
            raise KeyboardInterrupt

    with pytest.raises(rte_maint.InputError, match="no parameter"):
        solver.solve(TINY, method="cgen", solver="highs", parameters={"no": "1"})
    with pytest.raises(rte_maint.InputError, match="cannot be read"):
        solver.solve("absent.json")
    with pytest.raises(KeyboardInterrupt):
        solver.solve(EXAMPLE, observer=Faulty())
    assert assert_solves_tiny(solver, threads=1).threads == 1
    solver.close()
    with pytest.raises(ValueError, match="closed"):
        solver.solve(TINY)


def test_workers_outlive_the_threads_that_asked_for_them(solver, workers):
    together = threading.Barrier(2)

    class Meeting(rte_maint.Observer):
        has_met = False

        def on_progress(self, _):
            self.has_met = self.has_met or together.wait() >= 0

    def solve(_):
        assert_solves_tiny(solver, method="cgen", observer=Meeting())

    with ThreadPoolExecutor(2) as executor:
        list(executor.map(solve, range(2)))
    before = workers()
    assert_solves_tiny(solver, method="cgen")
    assert workers() == before and len(before) == 3
