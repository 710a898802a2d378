"""What a calendar and a spreadsheet get, from one plan to the next."""

import subprocess

import icalendar
import openpyxl

from rte_maint import read_instance, read_solution, replan
from rte_maint.formats.tables.workbook import read_sheets
from rte_maint.instance.schedules import to_starts
from rte_maint.report.calendar_export import plan_calendar
from rte_maint.report.exports import plan_csv, plan_workbook
from tests.request_lists import workbook
from tests.support import ROOT, assert_one_line_error, command, posix_only, run

CASES = ROOT / "tests" / "cases" / "years"
WEEKS = [("periods", 8), ("calendar", "2027-01-04:week")]


def year(*settings, notes=("a", "b", "c", "d")):
    rows = [(name, 1, note, "North") for name, note in zip("ABCD", notes, strict=True)]
    resources, header = [("Name", "Max")], ("Name", "Duration", "Note", "Week (own)")
    return workbook(
        Settings=[*WEEKS, *settings], Resources=resources, Interventions=[header, *rows]
    )


def events(content):
    return {
        str(one["summary"]): one for one in icalendar.Calendar.from_ical(content).walk("vevent")
    }


def test_a_calendar_follows_the_plan(tmp_path):
    def exported(plan, *terms):
        (tmp_path / "plan.txt").write_text(plan)
        run("rte-report", "year.xlsx", "plan.txt", "--export", "a.ics", *terms, cwd=tmp_path)
        return events((tmp_path / "a.ics").read_bytes())

    (tmp_path / "year.xlsx").write_bytes(year().read())
    (tmp_path / "old.txt").write_text("A 1\nB 2\nC 3\nD 4\nStruck 5\n")
    (tmp_path / "c.toml").write_text('cancel = ["B"]\n[optional]\nC = 1')
    old = exported("A 1\nB 2\nC 3\nD 4\n")
    new = exported("A 2\nD 4\n", "--baseline", "old.txt", "--changes", "c.toml")
    assert [name for name in sorted(new) if new[name]["status"] == "CANCELLED"] == [
        "B",
        "C",
        "Struck",
    ]
    for name, event in old.items():
        assert new[name]["uid"] == event["uid"] and new[name]["sequence"] > event["sequence"]
    assert (new["A"].decoded("dtstart") - old["A"].decoded("dtstart")).days == 7


def test_plans_with_other_names_have_other_events():
    instances = [
        read_instance(one) for one in (year(), year(("Plan name", "N")), year(("plan name", "S")))
    ]
    starts = to_starts(instances[0], [0] * 4)
    assert len({events(plan_calendar(one, starts))["A"]["uid"] for one in instances}) == 3


def test_the_workbook_has_a_sheet_of_what_changed_and_still_reads_back(tmp_path):
    changes = {"cancel": ["B"], "optional": {"C": 1, "D": 1}, "new": [{"name": "N", "like": "A"}]}
    today = replan(read_instance(year()), baseline={"A": 1, "B": 2, "C": 3}, changes=changes)
    (tmp_path / "a.xlsx").write_bytes(
        plan_workbook(today, to_starts(today, {"A": 4, "D": 1, "N": 2}))
    )
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Changes"]
    assert [(*row[:5], row[7]) for row in sheet.values] == [
        ("name", "change", "was", "now", "shift", "Note"),
        ("A", "moved", 1, 4, 3, "a"),
        ("C", "put off", 3, None, None, "c"),
        ("D", "back", None, 1, None, "d"),
        ("N", "new", None, 2, None, None),
        ("B", "cancelled", 2, None, None, "b"),
    ]
    assert sheet.auto_filter.ref and read_solution(today, tmp_path / "a.xlsx").tolist() == [
        3,
        -1,
        0,
        1,
    ]


def test_odd_text_stays_or_becomes_a_space():
    instance = read_instance(year(notes=("one_x000B_two", "x_xFFFE_y", r"a\Nb;", "_x005F_x000D_")))
    starts, expected = to_starts(instance, [0] * 4), ["one two", "x y", r"a\Nb;", "_x000D_"]
    [sheet] = read_sheets(plan_workbook(instance, starts))
    assert [row.cells[7] for row in sheet.rows[1:]] == expected
    content = plan_calendar(instance, starts).decode()
    assert all(f"Note: {text}" in content for text in (*expected[:2], r"a\\Nb\;", expected[3]))


def test_own_columns_keep_their_form_and_a_heading_may_be_a_name(tmp_path):
    instance = read_instance(CASES / "own-columns-lose-their-form.xlsx")
    assert b'"2027-03-01 08:30","25%","00123"' in plan_csv(instance, to_starts(instance, [0]))
    instance = read_instance(CASES / "heading-is-a-name.xlsx")
    (tmp_path / "a.csv").write_bytes(plan_csv(instance, to_starts(instance, [0, 1])))
    assert read_solution(instance, tmp_path / "a.csv").tolist() == [0, 1]


@posix_only("limit on the size of files")
def test_a_limit_on_the_size_of_files_gives_one_line(tmp_path):
    import resource

    arguments = CASES / "plain.xlsx", CASES / "line-1-pylon-2.txt", "--export", tmp_path / "p.xlsx"
    finished = subprocess.run(
        command("rte-report", *arguments),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048)),
    )
    assert_one_line_error(finished, "p.xlsx")
    assert not list(tmp_path.iterdir())
