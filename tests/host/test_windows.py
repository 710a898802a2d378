"""What a planner's laptop does: Excel holds files, paths have accents, and the console is old."""

import json
import os
import shutil
import subprocess
from contextlib import nullcontext
from pathlib import Path

import openpyxl
import pytest

from tests.support import (
    EXAMPLE,
    IS_WINDOWS,
    ROOT,
    TINY,
    assert_one_line_error,
    command,
    ended_afterwards,
    interrupt,
    run,
    save,
    start,
    tiny_document,
    wait_until,
)

holding_files = pytest.mark.skipif(
    not IS_WINDOWS, reason="only Windows refuses to replace an open file"
)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "Région Łódź 東").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def test_every_command_takes_accented_paths():
    year = shutil.copy(ROOT / "instances" / "example.xlsx", Path("année ł.xlsx").absolute())
    plan, environment = "été ł.txt", os.environ | {"PYTHONIOENCODING": "cp850"}
    for arguments in (
        ("rte-solve", year, "-o", plan, "--first-valid", "--export", "été.xlsx"),
        ("rte-check", year, "été.xlsx"),
        ("rte-report", year, plan, "-o", "été.html"),
        ("rte-explain", year, plan, "Harbour relay test"),
        ("rte-bench", shutil.copy(TINY, "tîny ł.json"), "-o", "lot ł", "--method", "cgen"),
    ):
        finished = run(*arguments, env=environment, encoding="cp850")
        assert finished.returncode == 0, finished.stderr
    assert "tîny ł,cgen,0,optimal" in Path("lot ł", "results.csv").read_text("utf-8-sig")
    assert "année ł.xlsx" in Path("été.html").read_text("utf-8")


def test_a_legacy_code_page_loses_no_name():
    document = tiny_document() | {"Exclusions": {}}
    document["Interventions"]["Łódź é"] = document["Interventions"].pop("Line")
    Path("plan.txt").write_text("Pylon 3\nTransformer 4\n")
    program = command("rte-check", save(document, Path("a.json")), "plan.txt")
    environment = os.environ | {"PYTHONIOENCODING": "cp850"}
    finished = subprocess.run(program, env=environment, capture_output=True)
    assert finished.returncode == 1 and "\\u0141ód\\u017a é".encode("cp850") in finished.stdout


def interrupted_run(meanwhile):
    outputs = "-o", "sol.txt", "--json", "run.json", "--export", "plan.xlsx", "--report", "a.html"
    with ended_afterwards(start("rte-solve", EXAMPLE, "--method", "search", *outputs)) as process:
        wait_until(Path("sol.txt").exists)
        with meanwhile():
            interrupt(process)
            _, log = process.communicate()
    assert process.returncode == 2 and Path("a.html").exists() and Path("run.json").exists()
    rescue = log.split("its content is kept in ")[1].strip()
    assert openpyxl.load_workbook(rescue).active.max_row == 21
    return log


@holding_files
def test_an_export_that_is_open_elsewhere_is_named_and_kept():
    log = interrupted_run(lambda: open("plan.xlsx", "wb"))  # noqa: SIM115
    assert "plan.xlsx: cannot be written, as it is open in Excel" in log


def test_one_output_that_fails_loses_neither_itself_nor_the_others():
    def block():
        Path("plan.xlsx").mkdir()
        return nullcontext()

    assert "plan.xlsx: cannot be written" in interrupted_run(block)


@holding_files
def test_a_file_that_excel_has_is_refused_before_solving():
    import _winapi

    Path("plan.xlsx").touch()
    only_readers = 1
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile("plan.xlsx", access, only_readers, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        assert_one_line_error(run("rte-solve", TINY, "--export", "plan.xlsx"), "open in Excel")
    finally:
        _winapi.CloseHandle(handle)


@pytest.mark.parametrize("solver", ["cplex", "scip", "highs"])
def test_each_solver_loads_in_a_worker(solver):
    if solver == "cplex":
        pytest.importorskip(solver)
    finished = run("rte-solve", TINY, "--method", "cgen", "--solver", solver, "--json", "-")
    result = json.loads(finished.stdout)
    assert (result["status"], result["solver"], result["errors"]) == ("optimal", solver, [])
