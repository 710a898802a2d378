"""Ordinary files that are easily misread, and others of their kinds."""

import io
import zipfile

import openpyxl
import pytest

from rte_maint import InputError, InputWarning, replan
from rte_maint.formats import limits
from tests.formats.conftest import WEEKS, year
from tests.support import ROOT, TINY, assert_one_line_error, run

CASES = ROOT / "tests" / "cases" / "plans"
USUAL = [3, 4, 5]
ROWS = [["name", "start"], ["Line", 3], ["Pylon", 4], ["Cable", 5]]


def workbook(rows=ROWS, edit=lambda sheet: None, xml=lambda text: text):
    book, data, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(data)
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, xml(old.read(name)) if "sheet1" in name else old.read(name))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("semaine.csv", [9, 4, 5]),
        ("weekday_dot.csv", [9, 9, 5]),
        *((name, USUAL) for name in ("wrapped_heading.csv", "name_and_intervention.csv")),
        *((f"{name}.xlsx", USUAL) for name in ("title_block", "strict", "backslashes")),
        *((f"{name}.xlsx", USUAL) for name in ("empty_fill", "print_titles")),
        *((name, USUAL) for name in ("plan.ods", "plan.xls")),
        *((name, [11, 14, 0]) for name in ("french_weekday.csv", "task_name.csv")),
        ("end_tells_order.csv", [9, 14, 0]),
        ("pasted.tsv", [11, 12, 0]),
        ("serial_with_time.xlsx", [11, 0, 0]),
    ],
)
def test_a_file_is_read_right(starts, name, expected):
    assert starts((CASES / name).read_bytes()) == expected


@pytest.mark.parametrize(
    "content",
    [
        "ID,Name,Begin date,Predecessors\n0,Line,1/18/27,\n1,Pylon,1/25/27,Line\n"
        "2,Cable,2/1/27,Pylon\n\n\nID,Name,Default role,e-mail\n0,Crew,Default:0,\n",
        "Ouvrage;Début prévu;Fin\nLine;3;4\nPylon;4;5\nCable;5;6\n",
        "Name,Start date\nPlan,2027-01-04\n\nname,start\nLine,3\nPylon,4\nCable,5\n",
        "name,start\nLine,3\n\nstart,name\n4,Pylon\n5,Cable\n",
        "name,start,baseline_start,Earliest start\nLine,3,1,1\nPylon,4,1,1\nCable,5,1,1\n",
        "name,start,planned start\nLine,,3\nPylon,,4\nCable,,5\n",
        "name,note,start\nLine,start,3,\nPylon,,4,\nCable,,5,\n",
        'name,start,note\nLine,3,"after\nPylon, in spring"\nPylon,4,\nCable,5,\n',
        "Line,mend it,3\nPylon,paint it,4\nCable,pull it,5\n",
        "Line 18 January 2027\nPylon 4\nCable 5\n",
    ],
    ids=range(10),
)
def test_the_cells_choose_the_columns(starts, content):
    assert starts(content) == USUAL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((CASES / "no_saved_value.xlsx").read_bytes(), "row 3: the start is a formula with no sav"),
        ((CASES / "extra_cell.csv").read_bytes(), "line 2 has 4 cells where 3"),
        ("name,start\nLine,1,5\n", "line 2 has 3 cells"),
        ("name,note,start\nLine,7\nPylon,,4\n", "'7' is not under the start"),
        ("name,job,start\nLine,Pylon,3\n", r"column A \('name'\) and column B \('job'\)"),
        ("name,start,début\nLine,3,4\n", r"\('start'\) and column C \('début'\)"),
        ("name,end\nLine,3\n", r"if column B \('end'\) has the starts"),
        (workbook([*ROWS[:3], ["Cable", "#N/A"]]), "row 4: .*#N/A"),
        (
            workbook([["name", "note", "start"], ["Line", 3]], lambda s: s.merge_cells("B2:C2")),
            "row 2: the start is a cell that is merged",
        ),
        (workbook(xml=lambda text: text[:-200]), "damaged"),
    ],
    ids=range(10),
)
def test_doubt_is_refused(starts, content, message):
    with pytest.raises(InputError, match=message):
        starts(content)


def test_a_number_is_a_name_only_if_it_can_be_no_other(starts):
    content = (CASES / "name_1.10.xlsx").read_bytes()
    assert starts(content, names=["1.2", "1.10"]) == [0, 9]
    with pytest.raises(InputError, match=r"may be '1\.1' or '1\.10'"):
        starts(content, names=["1.1", "1.10"])


def test_stray_quotes_swallow_no_row(starts):
    with pytest.warns(InputWarning, match="line 2: a quote is not closed"):
        assert starts((CASES / "two_quotes.csv").read_bytes()) == USUAL


def test_merged_and_hidden_cells_are_read(starts):
    def edit(sheet):
        sheet.merge_cells("B2:B3")
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["B"].hidden = True

    assert starts(workbook(edit=edit)) == [3, 3, 5]


def test_what_is_not_read_is_said(starts):
    def hide_a_copy(sheet):
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"

    with pytest.warns(InputWarning, match="'Sheet Copy' is hidden"):
        assert starts(workbook(edit=hide_a_copy)) == USUAL
    with pytest.warns(InputWarning, match="line 1 is not part"):
        assert starts("Line,3\nname,start\nPylon,4\n") == [0, 4, 0]


def test_dates_in_changes():
    def changed(name):
        return replan(year(), baseline=[9, 9, 10], changes=CASES / name, calendar=WEEKS).year

    assert changed("semaine.toml").changes[-1].latest == 8
    assert changed("toml_compactq.toml").now == 1


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ("toml_accent.toml", 'needs quotes: write "Poste-É"'),
        ("toml_append_echo.toml", r"put it under the heading \[window\]"),
        ("toml_deccomma.toml", "line 3: 0,5 has a decimal comma"),
        ("toml_dot.toml", 'a dot needs quotes, as in "L.1"'),
        ("toml_dupwin.toml", "line 4: .* second table"),
        ("toml_frdate.toml", 'write "15/01/2027"'),
        ("toml_smart.toml", "curly quotes"),
        ("cancel = [Line]", 'write "Line"'),
        ("now: 3", "write now = 3"),
        ("now = 09", "as 9"),
        ("now = 3\nnow = 4\n", "line 2: .* set already"),
        ('cancel = ["a" "b"]', "comma is missing"),
        ('cancel = "a", "b"', "square brackets"),
        ('cancel = ["a]', "quote is not closed"),
        ("[window]\na = { start = 2\n", "{ is not closed"),
        ("now = 2027-02-30", "no date 2027-02-30"),
    ],
)
def test_slips_in_toml_are_named(tmp_path, slip, message):
    (tmp_path / "c.toml").write_text(slip)
    path = CASES / slip if slip.endswith(".toml") else tmp_path / "c.toml"
    with pytest.raises(InputError, match=message):
        replan(year(["Line", "L.1", "Poste-É"]), changes=path)


def with_rows(rows):
    return workbook(xml=lambda text: text.replace(b"</sheetData>", rows + b"</sheetData>"))


def test_empty_cells_far_to_the_right_cost_nothing(starts):
    rows = b"".join(b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (n, n) for n in range(9, 200_000))
    assert starts(with_rows(rows)) == USUAL


@pytest.mark.parametrize(
    ("option", "content", "words"),
    [
        (
            "--baseline",
            lambda: with_rows(b"<row>" + b"<c/>" * (limits.WORKBOOK_CELLS + 1) + b"</row>"),
            "limit",
        ),
        (
            "--baseline",
            lambda: with_rows(b'<row r="999999"><c r="XFD999999"><v>1</v></c></row>'),
            "memory",
        ),
        ("--changes", lambda: b"now = " + b"9" * 5000, "a number is too long"),
        ("--changes", lambda: b"a." * 30_000 + b"a = 1", "a key is too long"),
        ("--run", lambda: b'{"bound":' + b"[" * 1000 + b"]" * 1000 + b"}", "expected a number"),
    ],
)
def test_oversize_files_are_bad_input(tmp_path, option, content, words):
    (tmp_path / "file").write_bytes(content())
    plan = ROOT / "tests" / "stored" / "format-1" / "sol.txt"
    ended = run("rte-report", TINY, plan, "-o", tmp_path / "a.html", option, tmp_path / "file")
    assert_one_line_error(ended, words)
    assert "damaged" not in ended.stderr
