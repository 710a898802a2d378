"""Nothing in a workbook is ignored in silence. The inputs are in `tests/cases/years`."""

import io
import json
import random
import re
import shutil
import subprocess
from datetime import date

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from rte_maint import InputError, evaluate, read_instance, read_solution, replan
from rte_maint.formats.instance.instance_file import read_year
from rte_maint.formats.tables.number_formats import formatted
from rte_maint.formats.working_days import read_holidays, read_weekdays
from rte_maint.year.calendar import Calendar, Horizon
from tests.request_lists import workbook
from tests.support import ROOT, run

CASES, TEMPLATE = ROOT / "tests" / "cases" / "years", ROOT / "instances" / "example.xlsx"
WEEKS = [("periods", 8), ("calendar", "2027-01-04:week")]
pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")


def meaning(year):
    """All that bears on a plan."""
    limits = year.resources, year.resource_min, year.resource_max, year.quantile, year.alpha
    return (
        year.names,
        year.work.arrays(),
        limits,
        year.rules,
        year.windows,
        year.calendar,
        year.working_days,
    )


@pytest.mark.parametrize(
    ("name", "plan", "expected"),
    [
        ("duration-heading-says-days", "line-4", 0),
        ("latest-finish", "latest-finish", None),
        ("heading-earliest-start-date", "line-1", None),
        ("resource-span-headed-start-end", "line-1-pylon-1", None),
        ("link-gap-headed-lag", "line-1-pylon-2", None),
        ("rules-sheet-named-constraints", "line-1", None),
        ("risk-total-column", "line-1", 2),
        ("subtotal-row", "line-1", 0),
        ("named-total", "named-total", None),
        ("extra-crew-from-friday", "line-1-pylon-1", None),
        ("latest-after-the-calendar", "line-1", 0),
        ("duration-with-unit", "line-1", 0),
        ("calendar-in-french", "line-1", 0),
        ("duration-in-days-heading", "line-1", 0),
        ("number-with-thousands", "line-1", 154.3125),
        ("risk-two-row-heading", "line-1", 2),
        ("risk-row-per-scenario", "line-1", 2),
    ],
)
def test_the_objective_or_none_for_an_invalid_plan(name, plan, expected):
    instance = read_instance(CASES / f"{name}.xlsx")
    evaluation = evaluate(instance, read_solution(instance, CASES / f"{plan}.txt"))
    assert (evaluation.objective if evaluation.is_valid else None) == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("error-in-workload.ods", "cell C2: it holds the error #DIV/0!"),
        ("risk-calendar-week-numbers.xlsx", "cell B2.*week 2 is ambiguous"),
        ("window-on-one-wednesday.xlsx", "cell D2: work starts when a week begins"),
    ],
)
def test_a_refusal_names_its_cause(name, words):
    with pytest.raises(InputError, match=words):
        read_instance(CASES / name)


def test_changes_as_people_save_them():
    plain, plan = read_instance(CASES / "plain.xlsx"), CASES / "line-1-pylon-4.txt"
    late = replan(plain, baseline=plan, changes=CASES / "overrun-past-the-horizon.toml")
    assert evaluate(late, read_solution(late, plan)).is_valid
    assert replan(plain, changes=CASES / "changes-with-cr-line-ends.toml").deferral_prices == {
        "Pylon": 1
    }
    with pytest.raises(InputError, match="no-break"):
        replan(plain, changes=CASES / "new-name-with-no-break-space.toml")


def test_changes_are_cut_to_the_calendar_and_round_the_safe_way():
    reaching = {"first": "2026-12-01", "last": "2027-01-12"}
    crew = [
        {"resource": "Crew", "max": 2, **reaching},
        {"resource": "Crew", "max": 0, "first": "2027-01-31", "last": 99},
    ]
    changes = {
        "capacity": crew,
        "blackout": [reaching],
        "window": {"Line": {"earliest": "2026-01-01", "latest": 9}},
    }
    today = replan(read_instance(CASES / "plain.xlsx"), changes=changes)
    assert today.problem.resource_max.ravel().tolist() == [2, 1, 1, 0]
    assert "covers only a part of period 2" in today.warnings[0]
    assert [evaluate(today, {"Line": start}).violations[-1].kind for start in (2, 3)] == [
        "blackout",
        "start",
    ]


def read(header, *rows, settings=WEEKS, **sheets):
    resources = [("Name", "Max"), ("Lines", 1)]
    rows = [("Name", "Lines", *header), *((f"J{at}", 1, *row) for at, row in enumerate(rows))]
    return read_year(workbook(Settings=settings, Resources=resources, Interventions=rows, **sheets))


@pytest.mark.parametrize(
    ("heading", "cell", "weeks"),
    [
        ("Duration", "8 days", 2),
        ("Duration [days]", "1.5 weeks", 2),
        ("Durée en jours", 15, 3),
        ("Durée (jours ouvrés)", 11, 3),
        ("Duration", "6 working days", 2),
        ("Working days", 5, 1),
        ("Duration (h)", 170, 2),
        ("Days", 7, 1),
    ],
)
def test_a_unit_is_converted_and_said(heading, cell, weeks):
    year, account = read([heading], [cell])
    assert year.work.first_cell[1] == weeks and account.conversions and not account.warnings


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Duration (months)", 1), ("Duration", "2 months"), ("Duration (man-days)", 4)],
)
def test_a_unit_of_no_known_length_is_refused(heading, cell):
    with pytest.raises(InputError, match="cell C2"):
        read([heading], [cell])


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Riks", 3, "did you mean 'risk'"),
        ("Permit from", date(2027, 2, 1), "head it 'Not before'"),
        ("Earliest (finish)", date(2027, 2, 1), "is kept as your own"),
        ("Waits for", "J0", "sheet 'Rules'"),
        ("Crew", "Team 9", "is kept as your own"),
        ("Deadline", "soon", "is kept as your own"),
        (None, 3, "no heading"),
        ("Permit from (own)", date(2027, 2, 1), None),
        ("Priority", 1, None),
        ("Weather", "dry", None),
    ],
)
def test_a_column_that_looks_as_if_it_should_count(heading, cell, words):
    year, account = read(["Duration", heading], [1, cell])
    assert not year.windows and len(account.warnings) == bool(words)
    assert all("cell D1" in warning and words in warning for warning in account.warnings)


def test_other_things_that_would_not_count():
    risk = [
        ("Name", "Period", "S1", "S2"),
        *(("J0", t, 1, 2 if t > 1 else None) for t in range(1, 9)),
    ]
    settings = [*WEEKS, ("holidays", "US"), ("Tolerance", 3), ("Author", "Ann")]
    sheets = {"Holidays": [[date(2027, 1, 5)]], "Other": [("Rule", "Names")], "Notes": [["Hello"]]}
    _, account = read(["Duration"], [1], settings=settings, Risk=risk, **sheets)
    places = "'Holidays'", "'Other'", "'Tolerance'", "cell D2 is empty", "cell A3"
    assert len(account.warnings) == len(places)
    assert all(place in warning for place, warning in zip(places, account.warnings, strict=True))
    assert [item.sheet for item in account.items if not item.place] == list(sheets)


def edits(rng, book):
    """Makes one slip in a heading or a sheet, and gives the words of which one must name it."""
    sheet, kind = rng.choice(book.worksheets), rng.choice(["rename", "misspell", "add", "move"])

    def other(word):
        at = rng.randrange(len(word) - 1)
        slips = word[:at] + word[at + 1 :], word[:at] + word[at + 1] + word[at] + word[at + 2 :]
        return rng.choice(
            slips if kind == "misspell" else ["Extra", "Zzz 2", f"My {word}", f"{word} 2027"]
        )

    if rng.random() < 0.25:
        if kind == "move":
            book.move_sheet(sheet, rng.randint(-4, 4))
        elif kind == "add":
            (sheet := book.copy_worksheet(sheet)).title = other(sheet.title.removesuffix(" Copy"))
        else:
            sheet.title = other(sheet.title)
        return [repr(sheet.title)]
    is_setting = sheet.title == "Settings"
    cell = sheet.cell(rng.randint(1, sheet.max_row), 1) if is_setting else rng.choice(sheet[1])
    if kind == "add" and is_setting:
        sheet.append([other(cell.value), 3])
    elif kind == "add":
        sheet.insert_cols(column := rng.randint(1, sheet.max_column + 1))
        filling = rng.choice([2, "J", date(2027, 5, 3)])
        for row in range(1, sheet.max_row + 1):
            cell = sheet.cell(
                row, column, filling if row > 1 else rng.choice(["Extra", "Start", "Total"])
            )
        cell = sheet.cell(1, column)
    elif kind == "move":
        sheet.cell(cell.row, sheet.max_column + 1, cell.value)
        cell.value = None
    else:
        cell.value = other(cell.value)
    column = get_column_letter(cell.column)
    return [rf"{sheet.title}', cell {column}\d", rf"{sheet.title}'(, row|, cell|: no row| has no)"]


@pytest.mark.parametrize(
    "template", [TEMPLATE, ROOT / "tests" / "stored" / "format-1-year" / "year.xlsx"]
)
def test_one_slip_in_a_heading_or_a_sheet_changes_nothing_or_is_named(template):
    book, sound = openpyxl.load_workbook(template), io.BytesIO()
    book["Risk"].delete_rows(20, 1000)  # It is quicker to save, and each job gets a plain risk.
    for row in book["Interventions"].iter_rows(min_row=2):
        row[[cell.value for cell in book["Interventions"][1]].index("Risk")].value = 7
    book.save(sound)
    year, account = read_year(io.BytesIO(sound.getvalue()))
    assert not account.warnings
    for seed in range(70):
        book, edited = openpyxl.load_workbook(sound), io.BytesIO()
        places = edits(random.Random(seed), book)
        book.save(edited)
        try:
            found, account = read_year(io.BytesIO(edited.getvalue()))
            said = account.warnings
        except InputError as error:
            found, said = None, [str(error)]
        if not any(re.search(place, line) for place in places for line in said):
            assert found is not None, (seed, said)
            np.testing.assert_equal(meaning(found), meaning(year), f"{seed}: {said}")


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_each_format_of_libreoffice_means_the_same(tmp_path, suffix):
    if shutil.which("soffice") is None:
        pytest.skip("LibreOffice is not on the PATH")
    names = ["merged", "error"]
    for name in names:
        rows = [
            ("Name", "Duration", "Crew", "Order"),
            ("A", 1, 1, 123),
            ("B", 1, "=1/0" if name == "error" else None),
        ]
        book = openpyxl.load_workbook(
            workbook(Settings=WEEKS, Resources=[("Name", "Max"), ("Crew", 1)], Interventions=rows)
        )
        book["Interventions"]["D2"].number_format = "00000"
        if name == "merged":
            book["Interventions"].merge_cells("C2:C3")
        book.save(tmp_path / f"{name}.xlsx")
    profile, saved = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "saved"
    files = TEMPLATE, *(tmp_path / f"{name}.xlsx" for name in names)
    arguments = "--headless", "--convert-to", suffix, "--outdir", saved, *files
    subprocess.run(["soffice", profile, *arguments], check=True, capture_output=True)

    year, account = read_year(saved / f"example.{suffix}")
    np.testing.assert_equal(meaning(year), meaning(read_year(TEMPLATE)[0]))
    assert not account.warnings
    merged = read_instance(saved / f"merged.{suffix}")
    assert not evaluate(merged, [0, 0]).is_valid and merged.year.columns == {
        "Order": {"A": "00123"}
    }
    with pytest.raises(InputError, match="cell C3: it holds the error #DIV/0!"):
        read_instance(saved / f"error.{suffix}")


def test_rte_check_shows_how_a_workbook_is_understood(tmp_path):
    header = "Name", "Working days", "Crew", "Lines", "Finish by", "Owner"
    rows = ("A", 6, "Lines", None, date(2027, 1, 8), "Ann"), ("B", 1, None, 2), ("C", 1, "Lines")
    sheets = {"Resources": [("Name", "Max"), ("Lines", 1)], "Interventions": [header, *rows]}
    (tmp_path / "a.xlsx").write_bytes(workbook(Settings=WEEKS, **sheets, Notes=[["Hello"]]).read())
    finished = run("rte-check", tmp_path / "a.xlsx", "--json", tmp_path / "a.json")
    for words in (
        r"column B, 'Working days' +its duration, in working days",
        r"column F, 'Owner' +kept as your own",
        r"Sheet 'Notes' is not read",
        r"3 durations in working days became weeks",
        r"Can never be planned:\n  A: .* the window of A\n  B: .* the maximum of Lines\n",
    ):
        assert re.search(words, finished.stdout), finished.stdout
    assert (
        finished.returncode == 1
        and len(json.loads((tmp_path / "a.json").read_text())["unplannable"]) == 2
    )
    sound = run("rte-check", TEMPLATE)
    assert (sound.returncode, sound.stderr) == (0, "")


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Thu, Sat", "01235"),
        ("Sunday to Thursday", "01236"),
        ("du lundi au vendredi", "01234"),
        ("6", "012345"),
        ("mon tue", "01"),
    ],
)
def test_working_days(text, days):
    assert read_weekdays(text, "here") == set(map(int, days))


def test_holidays():
    def closed(text):
        return read_holidays([(text, "here")], Horizon(365, Calendar(date(2027, 1, 1), 1)))

    assert date(2027, 1, 6) in closed("de-by") - closed("Germany")
    assert closed("Jan 4, 2027; 2027-03-01 to 2027-03-02") == {
        date(2027, 1, 4),
        date(2027, 3, 1),
        date(2027, 3, 2),
    }
    assert closed("US, 2027-02-01") == closed("US") | {date(2027, 2, 1)}
    for text, words in (
        ("XX", "not known"),
        ("DE-ZZ", "no region"),
        ("25 December", "with its year"),
    ):
        with pytest.raises(InputError, match=words):
            closed(text)


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (0.256, "0.0%", "25.6%"),
        (225, '0" kV"', "225 kV"),
        (1234.5, "#,##0.00", "1,234.50"),
        (1234, "000-000", "001-234"),
        (3, "General", None),
        (3, "0.00E+00", None),
    ],
)
def test_numbers_keep_their_form(value, code, text):
    assert formatted(value, code) == text
