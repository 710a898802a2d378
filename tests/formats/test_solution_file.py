import os

import pytest

from rte_maint import InputError, read_instance, read_solution, write_solution
from rte_maint.formats.plan.solution_file import parse_solution
from tests.support import TINY, posix_only

CLEAN = "Line 1\nPylon 3\nTransformer 4\n"


def parse(tmp_path, data):
    (tmp_path / "sol.txt").write_bytes(data)
    return parse_solution(read_instance(TINY), tmp_path / "sol.txt")


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (CLEAN.encode(), None),
        (CLEAN.replace("\n", "\r\n").encode(), None),
        (CLEAN.strip().encode(), None),
        (CLEAN.replace(" ", "\t").encode(), "separator"),
        (CLEAN.replace(" ", "   ").encode(), "separator"),
        (CLEAN.replace("\n", "\n\n").encode(), "blank line (first at line 2)"),
        (CLEAN.replace("3", "3.0").encode(), "not written as an integer"),
        (CLEAN.encode("utf-8-sig"), "byte-order mark"),
        (CLEAN.encode("utf-16"), "UTF-16"),
    ],
)
def test_spellings(tmp_path, data, warning):
    solution = parse(tmp_path, data)
    assert solution.starts.tolist() == [0, 2, 3]
    assert [warning in line for line in solution.warnings] == ([True] if warning else [])


def test_lines_that_do_not_fit_are_faults(tmp_path):
    solution = parse(tmp_path, b"Line 1\nLine 2\nMast 1\nPylon 0\n")
    assert list(map(str, solution.faults)) == [
        "line 2: Line has a second start",
        "line 3: unknown intervention 'Mast'",
        "line 4: Pylon starts at 0, outside 1..4",
    ]
    with pytest.raises(InputError, match="second start"):
        read_solution(read_instance(TINY), tmp_path / "sol.txt")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"Line 1\nPylon\n", "line 2: expected a name and a start"),
        (b"Line 1.5\n", "line 1: expected a whole number"),
        (b"Line 1\nPyl\xf4ne 1\n", "line 2.*UTF-8"),
        (TINY.read_bytes(), "swapped"),
    ],
)
def test_broken_files(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        parse(tmp_path, data)


@posix_only("modes for a group")
def test_writing_goes_through_links_and_keeps_the_mode(tmp_path):
    (tmp_path / "real").touch(mode=0o640)
    (tmp_path / "link").symlink_to("real")
    write_solution(read_instance(TINY), [0, 2, 3], tmp_path / "link")
    assert (tmp_path / "real").read_text() == CLEAN
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "sol.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_solution(read_instance(TINY), [0, 2, 3], tmp_path / "sol.txt")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
