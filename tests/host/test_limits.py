"""Control groups, as files that the tests make."""

import os

import pytest

from rte_maint.host import limits as cgroups
from rte_maint.host.limits import allowed_cores, available_bytes

MB = 1 << 20
UNIFIED = "30 1 0:26 / {}/unified rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
SEPARATE = (
    "31 1 0:27 / {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "32 1 0:28 / {0}/memory rw - cgroup cgroup rw,memory\n"
)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """It has 64 cores."""
    root = tmp_path / "with space"

    def build(groups, mounts, files):
        mounts = mounts.format(str(root).replace(" ", "\\040"))
        for name, text in {"cgroup": groups, "mountinfo": mounts, **files}.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "PROCESS", root)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return build


@pytest.mark.parametrize(
    ("job", "step", "cores"),
    [("max", "max", 64), (400_000, "max", 4), (400_000, 150_000, 2), (10**8, 1000, 1)],
)
def test_the_tightest_quota_above_the_process_counts(machine, job, step, cores):
    files = {"unified/job/cpu.max": f"{job} 100000", "unified/job/step/cpu.max": f"{step} 100000"}
    machine("0::/job/step", UNIFIED, files | {"unified/neighbour/cpu.max": "1000 100000"})
    assert allowed_cores() == cores


def test_nested_memory_limits_count_the_whole_group_but_not_its_file_cache(machine):
    files = {
        "unified/job/memory.max": 100 * MB,
        "unified/job/memory.current": 90 * MB,
        "unified/job/memory.stat": f"anon 1\nactive_file {20 * MB}\ninactive_file {30 * MB}",
        "unified/job/step/memory.max": "max",
    }
    machine("0::/job/step", UNIFIED, files)
    assert available_bytes() == (100 - 90 + 20 + 30) * MB


def test_version_one(machine):
    files = {
        "cpu/slurm/cpu.cfs_quota_us": 300_000,
        "cpu/slurm/cpu.cfs_period_us": 100_000,
        "cpu/slurm/job/cpu.cfs_quota_us": -1,
        "cpu/slurm/job/cpu.cfs_period_us": 100_000,
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/other/memory.limit_in_bytes": 50 * MB,
        "memory/other/memory.usage_in_bytes": 30 * MB,
        "memory/other/memory.stat": f"inactive_file 0\ntotal_inactive_file {10 * MB}",
    }
    machine("4:memory:/other/job\n2:cpu,cpuacct:/slurm/job\n0::/", SEPARATE, files)
    assert (allowed_cores(), available_bytes()) == (3, 30 * MB)


def test_a_container_whose_own_group_is_the_mount(machine):
    mounts = UNIFIED.replace(" / ", " /docker/abc ")
    machine("0::/docker/abc/inner", mounts, {"unified/inner/cpu.max": "200000 100000"})
    assert allowed_cores() == 2


def test_no_control_groups(machine):
    assert allowed_cores() == 64 and available_bytes() > 0
