"""Reading a plan in a browser."""

import re

import pytest

from rte_maint import evaluate, explain, read_instance
from rte_maint.report.page import render_report
from tests import oracle
from tests.support import TINY, load, run, tiny_document

BEST = "Line 1\nPylon 3\nTransformer 4\n"
CHANGES = """now = 2
[[capacity]]
resource = "Crew"
first = 3
last = 3
max = 0
[window]
Transformer = { start = 4 }
Pylon = { earliest = 3 }
"""


def write_page(path, instance, starts):
    starts = instance.num_starts * 0 + starts
    path.write_text(render_report(instance, starts, evaluate(instance, starts), "a.json"), "utf-8")
    return path


@pytest.fixture
def best(tmp_path):
    return write_page(tmp_path / "best.html", read_instance(TINY), [0, 2, 3])


@pytest.fixture(scope="module")
def replanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replanned")
    (folder / "plan.txt").write_text(BEST)
    (folder / "changes.toml").write_text(CHANGES)
    today = "--baseline", "plan.txt", "--changes", "changes.toml", "--calendar", "2027-01-04:week"
    finished = run(
        "rte-solve", TINY, *today, "-t", 800, "-o", "new.txt", "--report", "a.html", cwd=folder
    )
    assert finished.returncode == 0, finished.stderr
    return folder / "a.html"


def shown(page):
    names = page.locator("#gantt tbody .name").all_text_contents()
    assert names == page.locator("#table td:first-child").all_text_contents()
    return names


def periods_of(page, selector, num_periods=4):
    """Where the marks lie on the screen, measured against the chart's axis."""
    axis = page.locator("#gantt .axis .track").bounding_box()
    boxes = [one.bounding_box() for one in page.locator(selector).all()]
    edges = [(box["x"], box["x"] + box["width"]) for box in boxes]
    scaled = [[(x - axis["x"]) * num_periods / axis["width"] for x in pair] for pair in edges]
    assert all(abs(x - round(x)) < 0.05 for pair in scaled for x in pair)
    return [(round(left) + 1, round(right)) for left, right in scaled]


def click_period(page, selector, period):
    box = page.locator(selector).bounding_box()
    page.click(selector, position={"x": box["width"] * (period - 0.5) / 4, "y": 10})


def test_the_chart_and_the_table_follow_search_sort_and_filters(show, best):
    page = show(best)
    assert shown(page) == ["Line", "Pylon", "Transformer"]
    assert periods_of(page, "#gantt .bar") == [(1, 2), (3, 3), (4, 4)]
    assert page.locator("#gantt .season").all_inner_texts() == ["winter", "summer"]
    assert periods_of(page, "#gantt .season") == [(1, 2), (3, 4)]
    page.click("#table th.mean button")  # 2.75, 2.25 and 2.
    assert shown(page) == ["Line", "Transformer", "Pylon"]
    page.check("#reverse")
    assert shown(page) == ["Pylon", "Transformer", "Line"]
    page.fill("#search", "LÔN")
    assert shown(page) == ["Pylon"] and page.inner_text("#count") == "1 of 3 interventions"
    page.click("#clear")
    page.select_option("#first", "3")
    page.check("#zoom")
    assert shown(page) == ["Pylon", "Transformer"]
    assert periods_of(page, "#gantt .bar", 2) == [(1, 1), (2, 2)]


def test_the_filter_by_resource_looks_at_the_chosen_periods(show, tmp_path):
    document = tiny_document()
    document["Interventions"]["Pylon"]["workload"] = {}
    document["Interventions"]["Line"]["workload"]["Crew"]["2"]["1"] = 0
    page = show(write_page(tmp_path / "a.html", load(document), [0, 2, 3]))
    page.select_option("#resource", label="Crew")
    assert shown(page) == ["Line", "Transformer"]
    page.select_option("#first", "2")
    assert shown(page) == ["Transformer"]


def test_an_intervention_shows_what_rte_explain_knows(show, best):
    page = show(best)
    page.click("#gantt tr:has-text('Pylon')")
    assert page.inner_text("#answer") == explain(read_instance(TINY), [0, 2, 3], "Pylon").summary
    assert periods_of(page, ".strip .barred") == [(1, 2)] == periods_of(page, "#dock .partner .bar")
    assert periods_of(page, ".strip .area.dearer") == [(4, 4)]
    assert page.inner_text("#gantt .partner .name") == "Line"
    assert "Crew: 1 in each period" in page.inner_text("#panel")
    click_period(page, ".strip .track", 4)
    assert re.search(r"Start 4: objective \+0.25.*Nothing", page.inner_text("#trial"), re.S)

    page.click("#table >> text=Transformer")
    click_period(page, ".strip .track", 3)
    assert "Crew in period 3 would be 1 above its maximum" in page.inner_text("#trial")
    page.click("#trial button")
    assert page.locator("#users td").all_inner_texts() == ["Pylon", "1"]
    page.click("text=Back")
    assert page.inner_text("#panel h2").strip() == "Transformer"


def test_a_violation_and_a_period_lead_to_their_interventions(show, tmp_path):
    page = show(write_page(tmp_path / "a.html", read_instance(TINY), [0, 2, 2]))
    page.check("#only-violation")
    assert shown(page) == ["Pylon", "Transformer"]
    click_period(page, "#resources [role=slider]", 2)
    assert page.locator("#users td").all_inner_texts() == ["Line", "1"]
    page.click("text=Show 1 intervention on the chart")
    assert shown(page) == ["Line"]
    page.click("#violations button")
    assert (
        shown(page)
        == ["Pylon", "Transformer"]
        == page.locator("#panel li button").all_inner_texts()
    )
    assert periods_of(page, "#resources .broken") == [(3, 3)]


def test_moves_and_changes(show, replanned):
    page = show(replanned)
    assert page.locator("#figures dd").all_inner_texts()[3::2] == ["5.5000", "0.00%"]
    assert "cost 0.2500 against the baseline's 5.2500" in page.inner_text("#comparison")
    assert page.locator("#moves td").all_inner_texts() == [
        *("Pylon", "3 (2027-01-18)", "4 (2027-01-25)", "+0.2500", "is blocked by Crew")
    ]
    assert page.inner_text("#gantt .tick >> nth=1").split() == ["2", "2027-01-11"]
    for kind, periods in {"before": (3, 3), "windowed": (3, 4), "pinned": (4, 4)}.items():
        assert periods_of(page, f"#gantt .{kind}") == [periods]
    assert periods_of(page, "#resources .mark.changed") == [(3, 3)]
    assert " 25%" in page.eval_on_selector(
        "#gantt tbody .horizon", "e => getComputedStyle(e).backgroundImage"
    )
    # Each of the four changes is named once.
    assert [text[:7] for text in page.locator("#conditions li").all_inner_texts()] == [
        "Change:"
    ] * 4
    for status, name in {"moved": "Pylon", "pinned": "Transformer", "begun": "Line"}.items():
        page.check(f"#only-{status}")
        assert shown(page) == [name]
        page.click("#clear")
    click_period(page, "#resources [role=slider]", 3)
    assert "maximum of 0 (it was 1)" in page.inner_text("#panel")


def test_a_tiny_excess_fills_its_own_scale(show, tmp_path):
    document = tiny_document()
    for job in document["Interventions"].values():
        job["risk"] = {t: dict.fromkeys(row, (9, 9, 9.00003)) for t, row in job["risk"].items()}
    page = show(write_page(tmp_path / "a.html", load(document), [0, 2, 3]))
    assert page.inner_text("#figures dd >> nth=2") == "2e-05"
    assert page.locator("#risk .area.excess").bounding_box()["height"] > 60


@pytest.mark.parametrize("start", [0, -1, 7])
def test_one_period_without_resources_seasons_or_duration(show, tmp_path, start):
    job = {"tmax": 1, "Delta": [0], "workload": {}, "risk": {}}
    bare = {"T": 1, "Scenarios_number": [1], "Resources": {}, "Seasons": {}, "Exclusions": {}}
    instance = load(tiny_document() | bare | {"Interventions": {"Only": job}})
    page = show(write_page(tmp_path / "a.html", instance, [start]))
    page.click("#gantt .name")
    page.click("button:text-is('Cancel it')")
    assert "One intervention must be left" in page.inner_text("#edit-note")
    page.click("#risk [role=slider] >> nth=0")
    assert "No intervention is running" in page.inner_text(
        "#panel"
    ) and "NaN" not in page.inner_html("main")


def test_the_keyboard_reaches_everything(show, best):
    page = show(best)

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("/")
    tab_to("#gantt button")
    press("ArrowDown", "Enter", "Tab", "ArrowRight")
    assert page.inner_text("#trial h3") == "Start 4: objective +0.25"
    tab_to(".editor button")
    press("Enter", "Escape")
    assert page.evaluate("document.activeElement.textContent") == "Pylon"
    tab_to("#resources [role=slider]")
    press("End", "Enter")
    tab_to("#users button")
    press("Enter")
    assert page.inner_text("#panel h2").strip() == "Transformer"
    tab_to("#download")
    with page.expect_download() as download:
        press("Enter")
    assert '"Pylon" = { start = 4 }' in download.value.path().read_text()


def test_a_large_invalid_plan_on_a_desk_a_phone_and_paper(show, tmp_path):
    document = oracle.random_document(1, interventions=706, periods=12, scenarios=3)
    starts = [*(n % 5 for n in range(705)), -1]
    path = write_page(tmp_path / "a.html", load(document), starts)
    assert path.stat().st_size < 12e6
    page = show(path, width=390)
    assert len(shown(page)) == 706 and page.locator("#gantt .bar").count() == 705
    page.click("#violations >> text=I706 has no start")
    assert shown(page) == ["I706"]
    page.click("text=Show all")
    page.click("#gantt tbody tr >> nth=600")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    axis, row, strip, panel = (
        page.locator(selector).bounding_box()
        for selector in ("#gantt .axis", "#gantt .selected", ".strip", "#panel")
    )
    assert (
        0 < axis["y"] < row["y"] < strip["y"] < panel["y"] - strip["height"] and row["height"] < 30
    )

    page.emulate_media(media="print")
    hidden = "all => all.filter(one => one.scrollHeight > one.clientHeight + 1).length"
    assert page.eval_on_selector_all("#scroller, #table-frame, .short", hidden) == 0
    assert not page.is_visible("#filters") and page.is_visible("#legend")
