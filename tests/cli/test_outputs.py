"""Standard output, the schedule of a run without -o, and why a run stopped."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support import (
    EXAMPLE,
    TINY,
    assert_one_line_error,
    ended_afterwards,
    interrupt,
    posix_only,
    run,
    save,
    start,
    tiny_document,
    wait_until,
)

BEST = "Line 1\nPylon 3\nTransformer 4\n"
QUICK = TINY, "--method", "search", "--warm-start", "best.txt", "--first-valid"
"""It ends before its worker has done anything."""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    Path("best.txt").write_text(BEST)


def redirected(name, *arguments):
    """As `> out` does. Returns that file's content, and standard error."""
    with open("out", "w") as file:
        finished = run(name, *arguments, capture_output=False, stdout=file, stderr=subprocess.PIPE)
    assert finished.returncode == 0, finished.stderr
    return Path("out").read_text(encoding="utf-8-sig"), finished.stderr


@pytest.mark.parametrize(
    "name",
    [
        "-",
        "/dev/stdout",
        pytest.param("out", marks=posix_only("way to replace a file that is open")),
        *(
            pytest.param(name, marks=posix_only("such paths"))
            for name in ("/proc/self/fd/1", "link")
        ),
    ],
)
def test_a_schedule_has_standard_output_to_itself(name):
    if name == "link":
        Path("link").symlink_to("/dev/stdout")
    text, log = redirected("rte-solve", *QUICK, "-o", name, "-name")
    assert text == BEST and "5.250000" in log


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_json_on_standard_output_is_json(name):
    assert json.loads(run("rte-solve", *QUICK, "--json", name).stdout)["objective"] == 5.25
    text, log = redirected("rte-check", TINY, "best.txt", "--json", name)
    assert json.loads(text)["valid"] and "5.250000" in log


def test_reports_on_standard_output():
    assert redirected("rte-report", TINY, "best.txt", "--csv", "-")[0].startswith("name,start")
    page = redirected("rte-solve", *QUICK, "--report", "-")[0].strip()
    assert page.startswith("<!doctype html>") and page.endswith("</html>")


def test_a_schedule_on_standard_error_is_not_overwritten():
    with open("log", "w") as log:
        run(
            "rte-solve",
            *QUICK,
            "-o",
            "/dev/stderr",
            "--json",
            "-",
            capture_output=False,
            stderr=log,
        )
    assert BEST in Path("log").read_text() and "5.250000" in Path("log").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["rte-solve", TINY, "-o", "-", "--json", "/dev/stdout"], "only one output"),
        (["rte-report", TINY, "best.txt", "-o", "-", "--csv", "-"], "only one output"),
        (["rte-solve", TINY, "-o", "/dev/fd/99"], "cannot be written"),
        (["rte-bench", TINY, "-o", "-"], "folder"),
        (["rte-check", "-", "-"], "not both"),
    ],
)
def test_streams_that_cannot_serve_are_refused_at_once(arguments, cause):
    finished = run(*arguments, stdin=subprocess.DEVNULL)
    assert_one_line_error(finished, cause)
    assert not finished.stdout


def test_a_reader_that_has_gone_loses_no_schedule():
    reading, writing = os.pipe()
    os.close(reading)
    pipes = {"capture_output": False, "stdout": writing, "stderr": subprocess.PIPE}
    assert_one_line_error(run("rte-solve", *QUICK, "-o", "-", **pipes), "the best schedule is in")
    os.close(writing)
    assert [file.read_text() for file in Path("temporary").iterdir()] == [BEST]


def test_without_an_output_the_schedule_is_kept_from_the_start():
    arguments = (
        EXAMPLE,
        "--method",
        "search",
        "-t",
        9999,
        "-q",
        "--threads",
        1,
        "--json",
        "run.json",
    )
    with ended_afterwards(start("rte-solve", *arguments)) as process:
        [kept] = wait_until(lambda: [*Path("temporary").absolute().glob("rte-solve-*.txt")])
        wait_until(kept.read_text)
        assert str(kept) in process.stderr.readline()
        interrupt(process)
        summary, _ = process.communicate()
    result = json.loads(Path("run.json").read_text())
    assert str(kept) in summary and "interrupted" in summary
    assert (result["output"], result["stop_reason"]) == (str(kept), "interrupted")
    assert f"{result['objective']:.6f}" in run("rte-check", EXAMPLE, kept).stdout


def test_a_limit_that_ends_during_reading_is_named():
    arguments = "-", "-t", 0.1, "-q", "--json", "run.json"
    with start("rte-solve", *arguments, stdin=subprocess.PIPE) as process:
        assert process.wait() == 4
        assert "time limit was reached while reading" in process.stdout.read()
    assert json.loads(Path("run.json").read_text())["stop_reason"] == "time_limit_while_reading"
    assert not list(Path("temporary").glob("*.txt"))


def test_so_is_the_files_own_limit():
    path = save(tiny_document() | {"ComputationTime": 1e-6}, Path("hasty.json"))
    finished = run("rte-solve", path, "--json", "-")
    assert json.loads(finished.stdout)["stop_reason"] == "time_limit_while_reading"
