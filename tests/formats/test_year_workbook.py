"""A workbook as the instance, and the exports."""

import csv
import io
from datetime import date

import icalendar
import openpyxl
import pytest

from rte_maint import (
    InputError,
    InputWarning,
    evaluate,
    read_instance,
    read_solution,
    write_instance,
)
from rte_maint.instance.schedules import to_starts
from rte_maint.report.calendar_export import plan_calendar
from rte_maint.report.exports import plan_csv, plan_workbook
from tests.support import ROOT, TINY, assert_one_line_error, run

TEMPLATE = ROOT / "tests" / "stored" / "format-1-year" / "year.xlsx"
STARTS = [0, 4, -1, 16, 21, 0, 19, 19, 21, 0, 17, 9]


def edited(edit):
    book, data = openpyxl.load_workbook(TEMPLATE), io.BytesIO()
    edit(book)
    book.save(data)
    data.seek(0)
    return data


def setting(sheet, cell, value):
    return lambda book: book[sheet].__setitem__(cell, value)


def assert_is_the_template(instance):
    template = read_instance(TEMPLATE)
    assert evaluate(instance, STARTS).objective == evaluate(template, STARTS).objective
    assert (instance.resource_max == template.resource_max).all()
    assert instance.year.windows == template.year.windows
    assert instance.deferral_prices == template.deferral_prices
    assert instance.year.rules == template.year.rules


def test_the_template_means_what_it_says():
    instance = read_instance(TEMPLATE)
    assert (instance.num_periods, instance.quantile, instance.period_labels[1]) == (
        26,
        0.9,
        "2027-01-11",
    )
    assert instance.resource_max[12:16, 0].tolist() == [2, 1, 1, 2]
    assert [(one.earliest, one.latest) for one in instance.year.windows] == [(8, 23), (0, 17)]
    assert instance.columns["Owner"]["Hill relay upgrade"] == "Protection"
    evaluation = evaluate(instance, STARTS)
    # The survey, the tree cutting and the relay upgrade run in the first week.
    assert evaluation.is_valid and evaluation.period_mean[0] == 5 + 8 + 15
    broken = evaluate(instance, [4, 4, -1, 16, 21, 12, 19, 15, 21, 0, 17, 15]).violations
    assert {"link", "together", "apart", "blackout"} <= {one.kind for one in broken}


def test_titles_french_headings_and_text_make_no_difference():
    def edit(book):
        for sheet in book:
            sheet.insert_rows(1, 2)
            sheet.insert_cols(1)
            sheet["A1"] = "Maintenance 2027"
        book["Resources"].title, book["Rules"].title = "RESSOURCES ", "Règles"
        jobs = book["Interventions"]
        jobs["B3"], jobs["C3"], jobs["D3"], jobs["G6"] = (
            "Nom",
            "Durée (semaines)",
            "line crew",
            "S09",
        )
        book["Settings"]["C6"], book["Settings"]["C7"] = "90%", "0,5"
        book.create_sheet("Notes")["A1"] = "Ring the crews"

    assert_is_the_template(read_instance(edited(edit)))


@pytest.mark.parametrize("title", ["Settings", "Resources", "Interventions", "Risk", "Rules"])
def test_columns_may_stand_in_any_order(title):
    def reverse(book):
        for row in book[title].rows:
            for cell, value in zip(row, [one.value for one in row[::-1]], strict=True):
                cell.value, cell.number_format = value, "General"

    assert_is_the_template(read_instance(edited(reverse)))


def test_a_remark_is_no_scenario_and_a_total_no_intervention():
    def edit(book):
        book["Risk"]["M1"], book["Risk"]["M5"] = "Remark", "checked in May"
        book["Interventions"].append(["Total", 20, 7])

    with pytest.warns(InputWarning) as caught:
        assert_is_the_template(read_instance(edited(edit)))
    assert "row 14 is a total" in str(caught[0].message)
    assert "M1: this column is not read" in str(caught[1].message)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            setting("Interventions", "B3", "five"),
            "sheet 'Interventions', cell B3: expected a number",
        ),
        (setting("Interventions", "B3", None), "cell B3: the duration is missing"),
        (setting("Interventions", "C3", "=1+1"), "cell C3: it is a formula with no saved value"),
        (setting("Interventions", "C3", "1,000"), "cell C3: expected a number"),
        (setting("Interventions", "A3", "North line survey"), "cell A3: .* is in row 2 too"),
        (setting("Interventions", "F3", 25), "cell F3: it is after 22"),
        (setting("Settings", "B4", 95), "sheet 'Settings', cell B4: quantile"),
        (setting("Settings", "B3", None), "cell D5: the date 2027-04-05 needs a calendar"),
        (setting("Resources", "D2", 3), "Line crew has no max in period 1"),
        (setting("Risk", "D4", None), "sheet 'Risk', cell D[0-9]+: "),
        (setting("Risk", "B3", 1), "cell B3: .* has a row for this period already"),
        (setting("Rules", "D2", "North line"), "cell D2: unknown intervention 'North line'"),
        (setting("Rules", "A3", "beside"), "cell A3: expected one of link"),
        (setting("Rules", "H3", 4), "cell H3: a row for together has no price"),
        (lambda book: book.remove(book["Settings"]), "no sheet 'Settings'"),
    ],
)
def test_errors_name_the_sheet_and_the_cell(edit, message):
    with pytest.raises(InputError, match=message):
        read_instance(edited(edit))


def test_a_misspelt_resource_is_not_passed_over():
    with pytest.warns(InputWarning, match="no column 'Crane'.*'Cranes'"):
        read_instance(edited(setting("Interventions", "E1", "Cranes")))


def test_users_text_stays_text_and_the_exports_read_back(tmp_path):
    name, note = "=1+1, or; so", '@SUM(1)\nEND:VEVENT;"x"'

    def edit(book):
        sheet = book["Interventions"]
        sheet["A11"], sheet["I11"], sheet["J1"] = name, note, "Start"
        sheet["A11"].data_type = "s"

    instance = read_instance(edited(edit))
    starts = to_starts(instance, STARTS)
    for writer in (plan_csv, plan_workbook):
        (tmp_path / "plan").write_bytes(writer(instance, starts))
        assert read_solution(instance, tmp_path / "plan").tolist() == STARTS
    rows = {
        row[0].value: row
        for row in openpyxl.load_workbook(io.BytesIO(plan_workbook(instance, starts))).active
    }
    assert [(cell.value, cell.data_type) for cell in rows[name][::8]] == [(name, "s"), (note, "s")]
    assert (
        rows[name][5].value.date() == date(2027, 1, 4)
        and rows["North pylon painting"][7].value == "yes"
    )
    table = {
        row["name"]: row
        for row in csv.DictReader(io.StringIO(plan_csv(instance, starts).decode("utf-8-sig")))
    }
    assert (
        table[f"'{name}"]["Substation"] == f"'{note}"
        and table["North pylon painting"]["start"] == ""
    )
    events = {
        one["summary"]: one
        for one in icalendar.Calendar.from_ical(plan_calendar(instance, starts)).events
    }
    assert len(events) == 12 and note in events[name]["description"]
    assert (events[name].start, events[name].end) == (date(2027, 1, 4), date(2027, 1, 25))


def test_what_json_cannot_hold_is_said(tmp_path):
    with pytest.warns(InputWarning) as caught:
        write_instance(read_instance(TEMPLATE), tmp_path / "a.json")
    assert (
        "links" in str(caught[1].message)
        and len(read_instance(tmp_path / "a.json").exclusions) == 2
    )


def test_the_suffix_chooses_the_format(tmp_path):
    plan = ROOT / "tests" / "stored" / "format-1" / "sol.txt"
    run("rte-report", TINY, plan, "--csv", "a.xlsx", "--export", "b.csv", cwd=tmp_path, check=True)
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].value == "Line"
    assert (tmp_path / "b.csv").read_bytes() == plan.with_name("plan.csv").read_bytes()
    for option, path, words in (
        ("--export", "c.ics", "needs dates"),
        ("--export", "c.pdf", "ends in .csv"),
        ("-o", "c.xlsx", "use --export"),
    ):
        assert_one_line_error(run("rte-solve", TINY, option, path, cwd=tmp_path), words)
