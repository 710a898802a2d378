"""A planner at the page, against the real server."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from rte_maint.app.store.history import list_records
from tests.app.support import (
    TINY_PLAN,
    address_of,
    checked,
    drag,
    fill,
    open_form,
    press,
    save,
    select,
    serving,
    tabs,
    with_tiny,
    with_year,
)
from tests.browsers import launched
from tests.support import ROOT, ended_afterwards, is_gone, wait_until

SWAP = "Harbour transformer swap"


def put_in_force(page):
    """Stops the run at its first valid plan, unless it has ended by then."""
    found = page.locator("#task:visible:has-text('Valid plan found'), #accept:enabled").first
    expect(found).to_be_visible()
    page.evaluate("document.getElementById('stop').click()")
    expect(page.locator("#task")).to_be_hidden()
    press(page, "#accept")
    expect(page.locator("#state h2")).to_contain_text("Plan in force")
    expect(page.locator("#verdict")).to_have_text("valid")


def assert_rte_check_agrees(page, files):
    verdict = checked(files.instance, files.plan, files.changes)
    assert page.inner_text("#verdict") == ("valid" if verdict["valid"] else "invalid")
    assert float(page.inner_text("#objective")) == pytest.approx(verdict["objective"], rel=1e-9)
    jobs = json.loads(page.request.get(page.url).text().split('id="data">')[1].split("</")[0])[
        "jobs"
    ]
    starts = {f"{job['name']} {job['start']}" for job in jobs if job["start"]}
    assert starts == set(files.plan.read_text("utf-8").splitlines())


@pytest.mark.parametrize("name", ["chromium", "firefox"])
def test_several_weeks_of_the_example(tmp_path, name):
    comment = "# Agreed with the port\n"
    pin = f'{comment}[window]\n"{SWAP}" = {{ start = 2027-06-14 }}\n'
    files = with_year(tmp_path, pin, plan=None)
    with launched(name) as browser, tabs(browser) as open_tab, serving(files.instance) as served:
        page = open_tab(served[1])
        expect(page.locator("main")).to_contain_text("14 jobs and 4 resources")
        put_in_force(page)

        # In May, the swap is dragged a week earlier, and what is linked to it has to follow.
        page.click("#today")
        save(page, now="2027-05-03")
        drag(page, SWAP, -7)
        expect(page.locator("#trial")).to_contain_text("7 Jun to 2 Jul 2027")
        page.keyboard.press("Shift+ArrowLeft")
        expect(page.locator("#trial")).to_contain_text("31 May to 25 Jun 2027")
        expect(page.locator("#breaks")).to_contain_text(f"Link: {SWAP} and Harbour relay test")
        press(page, "#pin")
        expect(page.locator("#moves")).to_contain_text("Protection, Protection team")
        put_in_force(page)

        # In June it has not started, and urgent work comes in.
        page.click("#today")
        save(page, now="2027-06-02")
        select(page, SWAP)
        press(page, "#job-changes button")
        page.click("#offer-missed")
        save(page)
        open_form(page, "new")
        fill(page, name="Urgent repair", working_days="5", workload="Crane", finish_by="2027-06-04")
        press(page, "dialog .main")
        expect(page.locator("#error-finish_by")).to_have_text("It cannot finish by then.")
        save(page, finish_by="2027-06-11")
        expect(page.locator("#verdict")).to_have_text("invalid")
        assert_rte_check_agrees(page, files)
        press(page, "#plan")
        put_in_force(page)

        # In July the workbook loses a crew, which no plan survives. The repair may suit the plan in
        # force as it stands, so it is the new job that makes sure of a proposal.
        page.click("#today")
        save(page, now="2027-07-26")
        open_form(page, "new")
        save(page, name="Storm damage", working_days="2", workload="Line crew")
        book = openpyxl.load_workbook(files.instance)
        book["Resources"].append(["Protection team", 0, "2027-09-01", "2027-12-31"])
        book.save(tmp_path / "saved.xlsx")
        (tmp_path / "saved.xlsx").replace(files.instance)
        expect(page.locator("#violations")).to_contain_text("Protection team is up to 1 above")
        press(page, "#plan")
        expect(page.locator("#conflict")).to_contain_text("Protection team")
        press(page, "#repair-all, #repairs li:only-child [data-action]")
        put_in_force(page)

        assert_rte_check_agrees(page, files)
        assert comment in files.changes.read_text("utf-8")
        assert page.locator("#records li").count() == len(list_records(files.history)) == 4


def test_nothing_is_lost_and_the_page_shows_what_the_files_say(tmp_path, open_tab):
    files = with_tiny(tmp_path, '[[capacity]]\nresource = "Crew"\nmax = 2\n')
    with serving(files.instance) as (process, address):
        page, other = open_tab(address), open_tab(address)
        open_form(other, "now")
        fill(other, now="3")
        page.bring_to_front()
        page.click("#today")
        save(page, now="2")
        expect(other.locator("#today")).to_have_text("Today: period 2")
        press(other, "dialog .main")
        expect(other.locator("#form-error")).to_contain_text("changed meanwhile")
        expect(other.locator("#error-now")).to_have_text("The changes now have: 2.")
        assert tomllib.loads(files.changes.read_text())["now"] == 2
        other.close()

        open_form(page, "blackout")
        fill(page, first="2", last="2")
        page.dblclick("dialog .main")
        expect(page.locator("#changes li")).to_have_count(3)
        page.dblclick("#undo", delay=150)
        expect(page.locator("#changes li")).to_have_count(2)

        page.goto("about:blank")
        files.changes.write_text(files.changes.read_text().replace("now = 2", "now = 3  # By hand"))
        page.go_back()
        expect(page.locator("#today")).to_have_text("Today: period 3")
        drag(page, "Pylon", 1)
        page.click("#plan")
        expect(page.locator("#toast")).to_contain_text("You are trying a move")
        files.changes.write_text(files.changes.read_text().replace("max = 2", "max = 3"))
        expect(page.locator("#changes")).to_contain_text("max 3")
        press(page, "#keep")
        expect(page.locator("#state")).to_be_focused()
        expect(page.locator("#trial")).to_be_hidden()
        page.reload()
        expect(page.locator("#moves")).to_contain_text("Pylon")

        if sys.platform == "linux":  # No file may grow.
            psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (0, 0))
            press(page, "#accept")
            expect(page.locator("#toast")).to_contain_text("cannot be written")
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        expect(page.locator("#toast")).to_contain_text("rte-plan does not answer")
        wait_until(lambda: all(map(is_gone, workers)))
    assert files.plan.read_text() == TINY_PLAN
    with serving(files.instance) as (_, again):
        page = open_tab(again)
        press(page, "#accept")
        page.click("#export")
        with page.expect_download() as download:
            page.click("text=Solution file")
        assert download.value.path().read_text() == files.plan.read_text() != TINY_PLAN
        assert_rte_check_agrees(page, files)


def test_users_text_stays_text(tmp_path, open_tab):
    job, crew = "</script><img src=x onerror=alert(1)>", '"><svg onload=alert(2)>'
    files = with_tiny(tmp_path, plan=TINY_PLAN.replace("Pylon", job))
    text = files.instance.read_text().replace("Pylon", job)
    files.instance.write_text(text.replace('"Crew"', json.dumps(crew)))
    with serving(files.instance) as (_, address):
        page = open_tab(address)
        drag(page, "Transformer", -1)
        expect(page.locator("#breaks")).to_contain_text(crew)
        open_form(page, "new")
        save(page, name="<b>'New\\", duration="1", workload=crew, after=job)
        select(page, job)
        page.click("#offer-window")
        expect(page.locator("#field-name")).to_have_value(job)
        save(page, earliest="2")
        expect(page.locator("#changes")).to_contain_text(f"<b>'New\\ starts after {job}")
        assert not page.locator("img, [onload], [onerror]").count()


@pytest.mark.skipif(
    "RTE_WINDOWS_PYTHON" not in os.environ,
    reason="set RTE_WINDOWS_PYTHON to the python that scripts/windows.sh sets up",
)
def test_it_starts_under_wine(tmp_path, open_tab):
    python = os.environ["RTE_WINDOWS_PYTHON"]
    files = with_tiny(tmp_path, "# Été\r\n", plan=None)
    command = [python, "scripts/start.py", "plan", f"Z:{files.instance}", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with ended_afterwards(subprocess.Popen(command, cwd=ROOT, text=True, **pipes)) as process:
        try:
            page = open_tab(address_of(process))
            put_in_force(page)
            open_form(page, "pin")
            save(page, name="Pylon", start="4")
            press(page, "#plan")
            put_in_force(page)
            assert_rte_check_agrees(page, files)
        finally:
            subprocess.run([Path(python).with_name("wine"), "wineboot", "--kill", "--force"])
