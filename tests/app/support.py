"""The app as a command with a page on it, and in this process without one."""

import json
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from rte_maint.app.planner import Planner
from rte_maint.app.store.desk import Desk
from rte_maint.app.store.files import Files
from rte_maint.app.store.snapshot import Reader
from rte_maint.app.web.routes import make_app
from tests.browsers import WAIT
from tests.support import EXAMPLE, TINY, ended_afterwards, run, start, wait_until

WORKBOOK = EXAMPLE.with_suffix(".xlsx")
YEAR_PLAN = """\
North line survey 87
North line reconductoring 131
North line insulators 113
North pylon painting 232
River crossing repair 99
South line insulators 204
South tree cutting 15
Harbour transformer swap 162
Harbour breaker overhaul 177
Harbour relay test 190
Hill busbar cleaning 239
Hill relay upgrade 274
Airport transformer test 127
Airport cable joint 92
"""
"""A valid plan for the workbook."""
TINY_PLAN = "Line 1\nPylon 3\nTransformer 4\n"


def with_year(folder, changes=None, plan=YEAR_PLAN):
    return _lay_out(Files.beside(shutil.copy(WORKBOOK, folder / "year.xlsx")), plan, changes)


def with_tiny(folder, changes=None, plan=TINY_PLAN):
    return _lay_out(Files.beside(shutil.copy(TINY, folder / "tiny.json")), plan, changes)


def _lay_out(files, plan, changes):
    for path, text in ((files.plan, plan), (files.changes, changes)):
        if text is not None:
            path.write_bytes(text.encode())
    return files


def checked(instance, plan, changes):
    """What `rte-check` says of a plan in force."""
    terms = "--baseline", plan, "--changes", changes, "--json", "-"
    return json.loads(run("rte-check", instance, plan, *terms).stdout)


class Client:
    """It asks as a page would that shows the files as they are."""

    def __init__(self, files, solver=None, calendar=None):
        files.history.mkdir(exist_ok=True)
        options = dict.fromkeys(("member", "alpha", "quantile")) | {"calendar": calendar}
        self.files, self.planner = files, Planner(Desk(Reader(files, options)), solver)
        self.http = make_app(self.planner).test_client()

    @property
    def seen(self):
        desk = self.planner.desk
        return {"version": desk.refresh().version, "proposal": desk.proposal_key, "show": ""}

    def post(self, path, **content):
        return self.http.post(path, json=self.seen | content)

    def act(self, action, **content):
        """Waits for any run that it starts."""
        response = self.post(f"/actions/{action}", **content)
        assert response.status_code == 200, response.json
        wait_until(lambda: self.planner.runner.task is None)
        return response.json["lines"]

    def submit(self, form, /, **fields):
        texts = {key: one if isinstance(one, list) else [str(one)] for key, one in fields.items()}
        return self.post("/actions/form", name=form, fields=texts)

    def save(self, form, /, **fields):
        response = self.submit(form, **fields)
        assert response.status_code == 200, response.json
        wait_until(lambda: self.planner.runner.task is None)

    def page(self, show=""):
        response = self.http.get("/", query_string={"show": show})
        assert response.status_code == 200
        return response.text


@contextmanager
def serving(*arguments, **options):
    """Gives the process and its address."""
    with ended_afterwards(start("rte-plan", *arguments, "--no-browser", **options)) as process:
        yield process, address_of(process)


def address_of(process):
    """Under Wine, its other lines come on standard output too."""
    addresses = (line.strip() for line in process.stdout if line.startswith("http://127.0.0.1:"))
    return next(addresses, None) or pytest.fail(process.stderr.read())


@contextmanager
def tabs(browser):
    """Gives the function that opens an address. No page may raise an error or open an alert."""
    context, trouble = browser.new_context(viewport={"width": 1400, "height": 1000}), []
    context.set_default_timeout(WAIT)

    def open_tab(address):
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
        page.goto(address)
        expect(page.locator("#count")).to_contain_text("job")
        return page

    yield open_tab
    context.close()
    assert not trouble


def press(page, selector):
    """Clicks a button that sends a request, and waits until the page shows the answer."""
    page.click(selector)
    expect(page.locator("body")).not_to_have_attribute("aria-busy", "true")


def fill(page, **fields):
    """The form that is open."""
    for key, text in fields.items():
        field = page.locator(f"dialog[open] #field-{key}")
        is_choice = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_choice else field.fill)(text)


def save(page, **fields):
    fill(page, **fields)
    press(page, "dialog[open] .main")
    expect(page.locator("dialog")).to_be_hidden()


def open_form(page, name):
    page.click("#add")
    page.click(f".menu [data-form={name}]")


def select(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")
    expect(page.locator("#details h2")).to_contain_text(name)
    page.fill("#search", "")


def drag(page, name, periods):
    """The bar is measured in one step, as the page may be drawn anew between two."""
    x, y, step = page.evaluate(
        """selector => {
            const bar = document.querySelector(selector);
            bar.scrollIntoView({ block: "center", inline: "nearest" });
            const box = bar.getBoundingClientRect();
            const count = document.getElementById("chart").style.getPropertyValue("--periods");
            const step = bar.parentNode.getBoundingClientRect().width / count;
            return [box.x + box.width / 2, box.y + box.height / 2, step];
        }""",
        f'#gantt tr[data-name="{name}"] .bar',
    )
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + periods * step, y, steps=4)
    page.mouse.up()
    expect(page.locator("#trial[aria-busy=false]")).to_be_visible()
