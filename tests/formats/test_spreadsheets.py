import io
from datetime import datetime

import openpyxl
import pytest

from rte_maint import InputError, InputWarning, read_instance, read_solution, replan
from rte_maint.report.exports import plan_csv
from tests.support import ROOT, TINY

BEST = [0, 2, 3]
PLAIN = "name,start\nLine,1\nPylon,3\nTransformer,4\n"
DATED = "name,start_date\nLine,{}\nPylon,{}\nTransformer,{}\n"


@pytest.fixture
def read(tmp_path):
    def read(content, calendar="2027-01-04:week", pylon="Pylon"):
        instance = read_instance(io.StringIO(TINY.read_text().replace("Pylon", pylon)))
        (tmp_path / "plan").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_solution(replan(instance, calendar=calendar), tmp_path / "plan").tolist()

    return read


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        (ROOT / "tests" / "stored" / "format-1" / "plan.csv").read_bytes(),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        PLAIN.upper().replace(",", " , "),
        PLAIN.removeprefix("name,start\n"),
        "sep=:\n" + PLAIN.replace(",", ":"),
        'Plan "2027;;\n;;\nNote;Start;NAME\n"two\nlines";1,0;Line\n;;\n;3;Pylon\n;4;Transformer\n',
        DATED.format("04/01/2027", "18/01/2027", "25/01/2027"),
        DATED.format("1/4/27", "1/18/27", "1/31/27"),
        "name,start,start_date\nLine,1,04/01/2027\nPylon,,2027-01-18\nTransformer,4,\n",
        "Line 2027-01-04\nPylon 3\nTransformer 4\n",
    ],
    ids=range(11),
)
def test_as_people_save_it(read, content):
    assert read(content) == BEST


@pytest.mark.parametrize(("name", "page"), [("Pylône", "cp1252"), ("Опора", "cp1251")])
def test_the_names_tell_the_code_page(read, name, page):
    assert read(PLAIN.replace("Pylon", name).encode(page), pylon=name) == BEST


def test_a_stray_byte_spoils_no_name(read):
    content = PLAIN.replace("Pylon", "Pylône").encode().replace(b"1", b"1,\xe9")
    assert read(content, pylon="Pylône") == BEST


@pytest.mark.parametrize("name", ["=1+1", "'=1", "a,b;c", "name"])
def test_our_own_csv_reads_back(read, name):
    instance = read_instance(io.StringIO(TINY.read_text().replace("Pylon", name)))
    instance = replan(instance, baseline=BEST, calendar="2027-01-04:week")
    assert read(plan_csv(instance, instance.problem.baseline), pylon=name) == BEST


def test_a_workbook(read):
    rows = [["Plan"], [], [None, "Start", "Name"], [None, 1.0, "Line"], [None, "3", "Pylon"]]
    rows.append([None, datetime(2027, 1, 26), "Transformer"])
    assert read(workbook(Notes=[["Ring the crews"]], Plan=rows)) == BEST
    with pytest.raises(InputError, match="'Old' and 'New' each hold a plan"):
        read(workbook(Old=rows, New=rows))
    with pytest.raises(InputError, match="sheet 'Plan', row 6: the date 2027-01-26 needs a cal"):
        read(workbook(Plan=rows), calendar=None)
    with pytest.raises(InputError, match="damaged"):
        read(workbook(Plan=rows)[:-30])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,start_date\nLine,03/04/2027\n", "line 2: '03/04/2027' is ambiguous"),
        ("name,start,start_date\nLine,1,2027-01-11\n", "in period 2, but the start is 1"),
        ("name,start_date\nLine,2026-12-31\n", "outside the calendar"),
        ("name;start\nLine;1,5\n", "line 2: expected a number"),
        ("name,start,Start\nLine,1,2\n", "two columns"),
        ("Line,1,2\n", "headings"),
        (PLAIN.replace("Pylon", "Pilon"), "line 3: .* did you mean 'Pylon'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xlsx"),
    ],
)
def test_doubt_gets_a_message(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_what_is_left_out_is_said(read):
    with pytest.warns(InputWarning, match="dates are ignored"):
        assert read("name,start,start_date\nLine,1,2027-01-11\n", calendar=None) == [0, -1, -1]
    with pytest.warns(InputWarning, match="'Total' has no start"):
        assert read(PLAIN + "Total,\n") == BEST
