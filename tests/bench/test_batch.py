import csv
import shutil
import subprocess

import distributed
import pytest

from rte_maint.bench.references import References
from rte_maint.bench.runner import RunFigures
from rte_maint.host.locks import lock
from tests.support import (
    TINY,
    assert_one_line_error,
    command,
    interrupt,
    needs_cluster,
    run,
    start,
    wait_until,
)


def results(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_failed_run_is_a_row(tmp_path):
    shutil.copy(TINY, tmp_path)
    (tmp_path / "broken.json").write_text("{")
    (tmp_path / "known.csv").write_text("instance,best_known\ntiny,5\n")
    options = "-t", 800, "-o", tmp_path / "out", "--best-known", tmp_path / "known.csv"
    finished = run("rte-bench", tmp_path, *options, "--methods", "cgen,full", "--threads", 1)
    rows = results(tmp_path / "out")
    assert finished.returncode == 0
    assert [row["status"] for row in rows] == ["failed", "failed", "optimal", "optimal"]
    assert "truncated" in rows[0]["error"]
    assert (rows[2]["objective"], rows[2]["gap_to_best_known"]) == ("5.25", "0.05")
    assert "| tiny | 5.00% | 5.00% |" in (tmp_path / "out" / "results.md").read_text()
    assert "lazy constraints" in (tmp_path / "out" / "logs" / "tiny.cgen.0.log").read_text()


def test_an_interrupted_batch_resumes(tmp_path):
    arguments = TINY, "-t", 800, "-o", tmp_path, "--seeds", "1,2,3", "--method", "cgen"
    (tmp_path / "logs").mkdir()
    # The second run waits for its log, so the batch cannot finish before the signal.
    with (tmp_path / "logs" / "tiny.cgen.2.log").open("w") as log:
        assert lock(log)
        process = start("rte-bench", *arguments)
        wait_until((tmp_path / "results.csv").exists)
        interrupt(process)
        process.communicate(timeout=600)
    first = (tmp_path / "logs" / "tiny.cgen.1.log").stat().st_mtime_ns
    assert process.returncode == 130 and len(results(tmp_path)) == 1
    assert run("rte-bench", *arguments).returncode == 0
    assert [row["status"] for row in results(tmp_path)] == ["optimal"] * 3
    assert (tmp_path / "logs" / "tiny.cgen.1.log").stat().st_mtime_ns == first
    assert_one_line_error(run("rte-bench", *arguments, "-t", 5), "another time limit")


def test_local_jobs_do_not_oversubscribe(tmp_path):
    assert_one_line_error(run("rte-bench", TINY, "-o", tmp_path, "--jobs", 5000), "oversubscribe")


@pytest.mark.parametrize(
    ("name", "size", "best"), [("A_07", 36, 2272.782274), ("A_07", 3, None), ("mine", 36, None)]
)
def test_published_values_are_for_rte_instances_alone(name, size, best):
    row = RunFigures(
        instance=name, method="auto", seed=0, status="optimal", interventions=size, periods=17
    )
    assert References().best_known(row) == best


@needs_cluster
def test_a_cluster_survives_the_loss_of_a_worker(tmp_path):
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        worker = command(
            "python",
            "-m",
            "dask",
            "worker",
            cluster.scheduler_address,
            "--nthreads",
            1,
            "--no-nanny",
            "--no-dashboard",
        )
        worker += ["--host", "127.0.0.1"]
        workers = [subprocess.Popen(worker)]
        try:
            options = "-t", 800, "--seeds", "1,2,3", "--method", "cgen", "-o", tmp_path
            process = start("rte-bench", TINY, *options, "--scheduler", cluster.scheduler_address)
            wait_until(lambda: any(tmp_path.glob("logs/*")))
            workers[0].kill()
            workers.append(subprocess.Popen(worker))
            _, log = process.communicate(timeout=900)
        finally:
            for one in workers:
                one.kill()
                one.wait()
    assert process.returncode == 0, log
    assert [row["objective"] for row in results(tmp_path)] == ["5.25"] * 3
