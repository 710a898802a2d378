import csv
import json
import shutil

import pytest
from playwright.sync_api import sync_playwright

from rte_maint import evaluate, read_instance
from rte_maint.report.plan import plan_rows
from tests import oracle
from tests.support import TINY, assert_one_line_error, run, save

HOSTILE = "</script><img/src=x/onerror=alert(1)><b>&amp;%{x}"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def show(browser, path):
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("#risk .main-svg")
    return page, trouble


def test_a_run_with_a_hostile_name(browser, tmp_path):
    instance = tmp_path / "instance.json"
    instance.write_text(TINY.read_text().replace("Line", HOSTILE).replace("Crew", HOSTILE))
    assert run("rte-solve", instance, "--report", tmp_path / "report.html").returncode == 0
    page, trouble = show(browser, tmp_path / "report.html")
    assert page.locator("#figures dd").all_inner_texts() == [
        "valid",
        "5.2500",
        "7.0000",
        "3.5000",
        "5.2500",
        "0.00%",
    ]
    assert page.locator("#history .trace").count() == 2
    assert page.inner_text("h3") == HOSTILE == page.inner_text("#costliest td")
    page.locator("#gantt .point").first.hover(force=True)
    assert page.text_content("#gantt .hovertext").startswith(f"{HOSTILE}periods 1 to 2")
    assert not trouble and not page.locator("img").count()


def test_a_large_invalid_plan(browser, tmp_path):
    document = oracle.random_document(1, interventions=700, periods=12, scenarios=3)
    (tmp_path / "sol.txt").write_text("".join(f"I{n + 1} {1 + n % 5}\n" for n in range(699)))
    finished = run(
        "rte-report",
        save(document, tmp_path / "a.json"),
        tmp_path / "sol.txt",
        "-o",
        tmp_path / "a.html",
    )
    assert finished.returncode == 0 and "invalid" in finished.stderr
    page, trouble = show(browser, tmp_path / "a.html")
    assert page.locator("#gantt .point").count() == page.locator("#overview .point").count() == 699
    assert "I700 has no start" in page.inner_text("#violations") and not trouble


def test_the_csv_holds_no_formula(tmp_path):
    (tmp_path / "a.json").write_text(
        TINY.read_text().replace("Line", "=1+1").replace("Pylon", "Pylône,2")
    )
    (tmp_path / "sol.txt").write_text("=1+1 1\nPylône,2 3\nTransformer 4\n")
    run("rte-report", tmp_path / "a.json", tmp_path / "sol.txt", "--csv", tmp_path / "plan.csv")
    # Mean risks: (6 + 5) / 4, 8 / 4 and 9 / 4.
    assert list(csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())) == [
        ["name", "start", "end", "duration", "mean_risk"],
        ["'=1+1", "1", "2", "2", "2.75"],
        ["Pylône,2", "3", "3", "1", "2.0"],
        ["Transformer", "4", "4", "1", "2.25"],
    ]


def test_a_saving_is_the_objective_without_the_intervention():
    instance = read_instance(TINY)
    starts = instance.num_starts * 0
    for row in plan_rows(instance, starts):
        rest = [-1 if name == row.name else 0 for name in instance.interventions]
        assert row.saving == pytest.approx(
            evaluate(instance, starts).objective - evaluate(instance, rest).objective
        )


def test_the_json_of_another_run_lends_no_bound(tmp_path):
    (tmp_path / "sol.txt").write_text("Line 1\nPylon 3\nTransformer 4\n")
    (tmp_path / "run.json").write_text(
        json.dumps({"objective": 5.25, "bound": 4.8765, "alpha": 0.5})
    )
    arguments = (
        TINY,
        tmp_path / "sol.txt",
        "-o",
        tmp_path / "a.html",
        "--json",
        tmp_path / "run.json",
    )
    run("rte-report", *arguments)
    assert "<dd>4.8765</dd>" in (tmp_path / "a.html").read_text()
    assert "left out" in run("rte-report", *arguments, "--alpha", 0.2).stderr
    assert "<dd>4.8765</dd>" not in (tmp_path / "a.html").read_text()
    assert_one_line_error(run("rte-report", *arguments[:-1], TINY), "has no 'bound'")
