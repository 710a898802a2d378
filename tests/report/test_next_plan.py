"""From the page to the next plan: edit, download, and run the command that it shows."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from rte_maint import Model, write_instance
from rte_maint.report.next_run import _quoted
from tests.support import EXAMPLE, TINY, posix_only, run

MARKUP = "</script><img/src=x/onerror=alert(1)><!--&amp;%{x}"
TOML = "=1+1\"]'\\n#é"
CREW = 'Crew "A"\n[window]\x7f <b>'
STARTS = (5, 4, 5, 16, 16, 17, 9, 17, 3, 1, 4, 2, 14, 13, 17, 7, 7, 1, 12, 6)
"""A valid plan of the example."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def download(page, selector="#download"):
    with page.expect_download() as event:
        page.click(selector)
    event.value.save_as(event.value.suggested_filename)
    return Path(event.value.suggested_filename).read_text("utf-8")


def run_command(page):
    """Returns the new plan."""
    page.fill("#seconds", "800")
    command = page.inner_text("#command")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    shell = ["powershell", "-Command"] if os.name == "nt" else ["sh", "-c"]
    finished = subprocess.run(
        [*shell, command], env=os.environ | {"PATH": path}, capture_output=True
    )
    assert finished.returncode == 0, finished.stderr
    return read_plan(command.split(" -o ")[-1].split()[0])


def read_plan(path):
    return {
        name: int(start)
        for name, start in (line.rsplit(" ", 1) for line in Path(path).read_text().splitlines())
    }


def choose(page, name):
    page.fill("#search", name)
    page.locator("#gantt").get_by_text(name, exact=True).first.click()


def test_a_pin_a_window_and_a_cancellation_join_the_changes_in_force(show):
    Path("week.toml").write_text(
        'now = 2027-02-08\ncancel = ["Intervention_14"]\n'
        '[[capacity]]\nresource = "Ressources_8"\nfirst = 7\nlast = 8\nmax = 0.5\n'
        "[window]\nIntervention_6 = { latest = 15 }\n"
    )
    today = "--changes", "week.toml", "--calendar", "2027-01-04:week", "--alpha", 1
    Path("old.txt").write_text(
        "".join(f"Intervention_{n} {start}\n" for n, start in enumerate(STARTS, 1))
    )
    outputs = "-o", "plan.txt", "--report", "plan.html"
    run(
        "rte-solve", EXAMPLE, *today, "--baseline", "old.txt", "--fewest-moves", "-t", 800, *outputs
    )
    before, page = read_plan("plan.txt"), show(Path("plan.html"))
    assert before["Intervention_4"] != 8 and not 12 <= before["Intervention_8"] <= 13

    choose(page, "Intervention_4")
    page.select_option("#pin-start", "1")
    page.click("button:text-is('Pin')")
    assert "Nothing can start before 6 (2027-02-08)" in page.inner_text("#edit-note")
    page.select_option("#pin-start", "8")
    page.click("button:text-is('Pin')")
    choose(page, "Intervention_8")
    page.select_option("#earliest", "14")
    page.select_option("#latest", "13")
    page.click("text=Set window")
    assert "after the latest" in page.inner_text("#edit-note")
    page.select_option("#earliest", "12")
    page.click("text=Set window")
    for name in ("Intervention_5", "Intervention_15"):
        choose(page, name)
        page.click("button:text-is('Cancel it')")
    page.click("#draft li:has-text('Intervention_15') button")

    assert tomllib.loads(download(page)) == {
        "now": 6,
        "cancel": ["Intervention_14", "Intervention_5"],
        "capacity": [{"resource": "Ressources_8", "first": 7, "last": 8, "max": 0.5}],
        "window": {
            "Intervention_6": {"latest": 15},
            "Intervention_4": {"start": 8},
            "Intervention_8": {"earliest": 12, "latest": 13},
        },
    }
    assert "--alpha 1.0 --calendar 2027-01-04:week" in page.inner_text("#command")
    after = run_command(page)
    assert set(before) - set(after) == {"Intervention_5"} and read_plan("plan.txt") == before
    assert after["Intervention_4"] == 8 and 12 <= after["Intervention_8"] <= 13
    terms = "--baseline", "plan.txt", "--changes", "replan-1.toml"
    assert run("rte-check", EXAMPLE, "replan-1.txt", *terms).returncode == 0

    page = show(Path("replan-1.html"))
    moved = {name for name in after if after[name] != before[name]}
    assert set(page.locator("#moves td:first-child").all_inner_texts()) == moved
    assert "--baseline replan-1.txt --changes replan-2.toml" in page.inner_text("#command")
    assert page.text_content("#toml").count("Intervention_") == 5


def test_odd_names_stay_text_in_the_page_the_file_and_the_command(show):
    text = TINY.read_text()
    names = {"Line": MARKUP, "Pylon": TOML, "Transformer": "__proto__", "Crew": CREW}
    for old, new in (names | {"winter": MARKUP, "Same_corridor": MARKUP}).items():
        text = text.replace(f'"{old}"', json.dumps(new))
    instance, plan = "-it's $(a) <b>\t.json", "my  `plan`.txt"
    Path(instance).write_text(text)
    Path("pins.txt").write_text(f"{MARKUP} 1\n")
    run(
        "rte-solve",
        "-t",
        800,
        "-o",
        plan,
        "--fix",
        "pins.txt",
        "--report",
        "a.html",
        "--",
        instance,
    )
    page = show(Path("a.html"))
    assert page.locator("#gantt tbody .name").all_text_contents() == [MARKUP, TOML, "__proto__"]
    assert page.text_content("#gantt .season") == MARKUP
    assert page.text_content("#resources .name") == CREW
    assert page.locator("#history path").count() == 2

    page.click("#gantt tbody tr >> nth=1")
    assert f"{MARKUP} runs in periods 1 to 2" in page.inner_text("#panel")
    page.select_option("#pin-start", "4")
    page.click("button:text-is('Pin')")
    page.click("#gantt tbody tr >> nth=2")
    page.click("button:text-is('Cancel it')")
    page.press("#resources [role=slider]", "End")
    page.fill("#capacity", "1.5")
    page.click("text=Set maximum")
    assert tomllib.loads(download(page)) == {
        "cancel": ["__proto__"],
        "capacity": [{"resource": CREW, "first": 4, "last": 4, "max": 1.5}],
        "window": {MARKUP: {"start": 1}, TOML: {"start": 4}},
    }
    assert run_command(page) == {MARKUP: 1, TOML: 4} and not page.locator("img").count()


def test_a_plan_that_is_in_no_file_is_offered_too(show):
    best = "Line 1\nPylon 3\nTransformer 4\n"
    run("rte-report", TINY, "-", "-o", "a.html", input=best)
    page = show(Path("a.html"))
    page.select_option("#now", "2")
    page.click("#gantt tr:has-text('Line')")
    assert "It has begun" in page.inner_text("#panel") and not page.locator("#pin-start").count()
    assert download(page, "#download-plan") == best and tomllib.loads(download(page)) == {"now": 2}
    assert run_command(page) == {"Line": 1, "Pylon": 3, "Transformer": 4}


def test_a_plan_that_rewrites_the_past_is_not_the_next_baseline(show):
    Path("old.txt").write_text("Line 1\nPylon 3\nTransformer 4\n")
    Path("now.toml").write_text("now = 2\n")
    terms = "--baseline", "old.txt", "--changes", "now.toml"
    run("rte-report", TINY, "-", *terms, "-o", "a.html", input="Line 3\nPylon 2\nTransformer 2\n")
    page = show(Path("a.html"))
    assert "--baseline old.txt" in page.inner_text("#command")
    page.click("#kept summary")
    page.click("#kept button")
    assert tomllib.loads(download(page)) == {} and "No longer" in page.inner_text("#draft")


def test_a_page_says_what_its_file_would_lack():
    Path("plan.txt").write_text("Line 1\nPylon 3\nTransformer 4\n")
    Path("changes.toml").write_text("[window]\nPylon = { latest = 3 }\n")
    terms = "--changes", "changes.toml", "--fix", "plan.txt"
    run("rte-solve", TINY, *terms, "-t", 800, "-o", "new.txt", "--json", "run.json")
    report = "rte-report", "-", "new.txt", "-o", "-", "--run", "run.json"
    bare, whole = (run(*report, *more, input=TINY.read_text()).stdout for more in ((), terms))
    for words in ("without the run's changes", "without the run's pins"):
        assert words in bare and words not in whole
    assert "write its path in place of" in whole


@pytest.mark.parametrize("word", ["", "a b", "'\"$x`y`\\", "~", "a\n\tb%s\r", "caf\udce9", "é*"])
@posix_only("POSIX shell")
def test_a_shell_reads_a_quoted_word_back(word):
    printed = subprocess.check_output(["sh", "-c", f"printf '[%s]' {_quoted(word)}".encode()])
    assert printed == b"[" + os.fsencode(word) + b"]"


def week_eight(changes="now = 8\n"):
    Path("plan.txt").write_text("".join(f"Intervention_{n} {s}\n" for n, s in enumerate(STARTS, 1)))
    Path("week.toml").write_text(changes)
    return "--baseline", "plan.txt", "--changes", "week.toml"


def test_a_week_is_recorded_on_the_page_and_planned(show):
    expired = '[[capacity]]\nresource = "Ressources_8"\nlast = 2\nmax = 9\n'
    run("rte-report", EXAMPLE, "plan.txt", *week_eight(f"now = 8\n{expired}"), "-o", "a.html")
    page = show(Path("a.html"))
    assert "running in 7 to 17" in page.inner_text("#filtered")
    assert "Ressources_8" in page.text_content(
        "#expired"
    ) and "Ressources_8" not in page.inner_text("#conditions")

    choose(page, "Intervention_16")
    assert not page.locator("#pin-start, #trial, .strip, button:text-is('Cancel it')").count()
    page.select_option("#real-end", "8")
    page.click("text=Set end")
    choose(page, "Intervention_17")
    page.click("button:text-is('Did not start')")
    choose(page, "Intervention_8")
    page.click("summary:text-is('Link')")
    page.fill("#partner", "Intervention_16")
    page.fill("#min-gap", "1")
    page.fill("#max-gap", "1")
    page.click("text=Add link")
    choose(page, "Intervention_4")
    page.click("#panel summary:text-is('Blackout')")
    page.select_option("#blackout-last", "16")
    page.click("text=Add blackout")
    choose(page, "Intervention_15")
    page.click("summary:text-is('Put off')")
    page.fill("#deferral-price", "0")
    page.click("text=Allow putting off")
    page.click("summary:text-is('New work')")
    page.fill("#new-name", "Urgent repair")
    page.fill("#like", "Intervention_8")
    page.click("text=Add it")
    written = tomllib.loads(download(page))
    assert written["progress"] == {
        "Intervention_16": {"start": 7, "end": 8},
        "Intervention_17": {"started": False, "as_of": 8},
    }
    assert written["link"] == [
        {"first": "Intervention_16", "then": "Intervention_8", "min_gap": 1, "max_gap": 1}
    ]

    page.select_option("#goal", "price")
    after = run_command(page)
    assert after["Intervention_16"] == 7 and after["Intervention_8"] == 10
    assert after["Intervention_17"] >= 8 <= after["Urgent repair"] and after["Intervention_4"] == 17
    assert "Intervention_15" not in after

    page = show(Path("replan-1.html"))
    assert "Intervention_15 is put off" in page.inner_text("#placed")
    assert "Total with prices" in page.inner_text("#figures")
    gains = [float(one) for one in page.locator("#moves td:nth-child(4)").all_inner_texts() if one]
    assert gains == sorted(gains)
    # The new plan has answered the late start, so next week's file no longer reports it.
    del written["progress"]["Intervention_17"]
    assert tomllib.loads(page.text_content("#toml")) == written


def test_an_infeasible_run_still_has_the_chart_and_the_controls(show):
    terms = week_eight("now = 8\n[window]\nIntervention_7 = { latest = 6 }\n")
    assert run("rte-solve", EXAMPLE, *terms, "-t", 800, "--report", "a.html").returncode == 3
    page = show(Path("a.html"))
    assert "Intervention_7" in page.inner_text("#conflict")
    choose(page, "Intervention_7")
    page.click("#job-changes button")
    assert tomllib.loads(download(page)) == {"now": 8}
    assert run_command(page)["Intervention_7"] == 9


def test_own_columns_full_resources_and_parts_in_the_excess(show):
    run("rte-solve", EXAMPLE.with_suffix(".xlsx"), "--gap", 0.03, "--report", "a.html")
    page = show(Path("a.html"))
    page.fill("#search", "protection")
    assert sorted(page.locator("#gantt tbody .name").all_text_contents()) == [
        "Airport transformer test",
        "Harbour relay test",
        "Hill relay upgrade",
    ]
    page.click("#gantt tbody .name >> text=Harbour relay test")
    assert "Owner: Protection" in page.inner_text("#own")
    data = json.loads(page.text_content("#data"))
    period = data["excess"].index(max(data["excess"])) + 1
    page.focus("#risk [role=slider] >> nth=0")
    for key in ("Home", *["ArrowRight"] * (period - 1)):
        page.keyboard.press(key)
    page.select_option("#ranking", "excesses")
    parts = list(map(float, page.locator("#users td:nth-child(2)").all_inner_texts()))
    assert parts == sorted(parts, reverse=True) and sum(parts) == pytest.approx(
        max(data["excess"]), rel=1e-4
    )


def test_a_resource_with_no_room_for_one_more_is_full(show):
    model = Model(2, 1)
    model.add_resource("Crew", 2.8)
    for name in "ABC":
        model.add_intervention(name, 1, 1, {"Crew": 1})
    write_instance(model.instance(), "a.json")
    run("rte-report", "a.json", "-", "-o", "a.html", input="A 1\nB 1\nC 2\n")
    assert json.loads(show(Path("a.html")).text_content("#data"))["resources"][0]["full"] == [
        [1, 1]
    ]
