"""Reading a plan in a browser."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from rte_maint import Model, evaluate, explain, read_instance, replan, write_instance
from rte_maint.report.page import render_report
from tests import oracle
from tests.support import EXAMPLE, TINY, load, run, save, tiny_document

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
    assert shown(page) == ["Pylon"] and page.inner_text("#count") == "1 of 3 jobs"
    page.click("#clear")
    page.select_option("#first", "3")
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
    summary = explain(read_instance(TINY), [0, 2, 3], "Pylon").summary
    assert "alternative is 4, which raises the objective by 0.25" in summary
    assert "Best other start: period 4 (+0.25)." in page.inner_text("#answer")
    assert periods_of(page, ".strip .barred") == [(1, 2)] == periods_of(page, "#dock .partner .bar")
    assert periods_of(page, ".strip .area.dearer") == [(4, 4)]
    assert page.inner_text("#gantt .partner .name") == "Line"
    assert "Crew: 1" in page.inner_text("#panel")
    click_period(page, ".strip .track", 4)
    assert page.inner_text("#other-start").split("\n") == ["Period 4: +0.25", "Nothing blocks it."]

    page.click("#table >> text=Transformer")
    click_period(page, ".strip .track", 3)
    assert "Crew in period 3 would be 1 above its maximum" in page.inner_text("#other-start")
    page.click("#other-start button")
    assert page.locator("#users td").all_inner_texts() == ["Pylon", "1"]
    page.click("text=Back")
    assert page.inner_text("#panel h2").strip() == "Transformer"


def test_a_violation_and_a_period_lead_to_their_interventions(show, tmp_path):
    page = show(write_page(tmp_path / "a.html", read_instance(TINY), [0, 2, 2]))
    page.check("#only-violation")
    assert shown(page) == ["Pylon", "Transformer"]
    click_period(page, "#resources [role=slider]", 2)
    assert page.locator("#users td").all_inner_texts() == ["Line", "1"]
    page.click("text=Show 1 job on the chart")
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
    assert page.locator("#proof dd").all_inner_texts() == ["5.5", "5.5", "0.00%"]
    assert page.inner_text("#comparison h2") == "1 move from the plan in force, costing 0.25"
    assert "+0.25 from 5.25" in page.inner_text("#figures")
    assert page.locator("#moves td").all_inner_texts() == [
        *("Pylon", "Crew", "18 Jan 2027", "25 Jan 2027", "+0.25", "Blocked by Crew")
    ]
    assert page.locator("#gantt .tick").all_inner_texts() == ["Jan", "4", "11", "18", "25"]
    for kind, periods in {"before": (3, 3), "windowed": (3, 4), "pinned": (4, 4)}.items():
        assert periods_of(page, f"#gantt .{kind}") == [periods]
    assert periods_of(page, "#resources .mark.changed") == [(3, 3)]
    assert periods_of(page, "#scroller .mark.past") == [(1, 1)]
    # Each of the four changes is named once, as messages name it.
    assert page.locator("#conditions code").all_inner_texts() == [
        *("now = 2", "[[capacity]] 1", "[window] Transformer", "[window] Pylon")
    ]
    assert page.locator("#conditions li").count() == 4
    for status, name in {"moved": "Pylon", "pinned": "Transformer", "begun": "Line"}.items():
        page.check(f"#only-{status}")
        assert shown(page) == [name]
        page.click("#clear")
    click_period(page, "#resources [role=slider]", 3)
    assert "Maximum 0 (it was 1)" in page.inner_text("#panel")


def test_a_tiny_excess_fills_its_own_scale(show, tmp_path):
    document = tiny_document()
    for job in document["Interventions"].values():
        job["risk"] = {t: dict.fromkeys(row, (9, 9, 9.00003)) for t, row in job["risk"].items()}
    page = show(write_page(tmp_path / "a.html", load(document), [0, 2, 3]))
    assert page.inner_text("[data-figure=expected_excess]") == "2e-05"
    assert page.locator("#risk .area.excess").bounding_box()["height"] > 40


@pytest.mark.parametrize("start", [0, -1, 7])
def test_one_period_without_resources_seasons_or_duration(show, tmp_path, start):
    job = {"tmax": 1, "Delta": [0], "workload": {}, "risk": {}}
    bare = {"T": 1, "Scenarios_number": [1], "Resources": {}, "Seasons": {}, "Exclusions": {}}
    instance = load(tiny_document() | bare | {"Interventions": {"Only": job}})
    page = show(write_page(tmp_path / "a.html", instance, [start]))
    page.click("#gantt .name")
    assert "NaN" not in page.inner_html("main")
    page.click("#risk [role=slider] >> nth=0")
    assert "No job is running" in page.inner_text("#panel") and "NaN" not in page.inner_html("main")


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
    assert page.inner_text("#other-start h3") == "Period 4: +0.25"
    press("Enter", "Escape")
    assert page.evaluate("document.activeElement.textContent") == "Pylon"
    tab_to("#resources [role=slider]")
    press("End", "Enter")
    tab_to("#users button")
    press("Enter")
    assert page.inner_text("#panel h2").strip() == "Transformer"
    press("/", "l", "i", "Enter")
    assert page.inner_text("#panel h2").strip() == "Line"


def test_a_large_invalid_plan_on_a_desk_a_phone_and_paper(show, tmp_path):
    document = oracle.random_document(1, interventions=706, periods=12, scenarios=3)
    starts = [*(n % 5 for n in range(705)), -1]
    path = write_page(tmp_path / "a.html", load(document), starts)
    assert path.stat().st_size < 12e6
    page = show(path, width=390)
    assert len(shown(page)) == 706 and page.locator("#gantt .bar").count() == 705
    page.click("#violations >> text=I706 has no start")
    assert shown(page) == ["I706"]
    page.click("#filtered >> text=Show all")
    page.click("#gantt tbody tr >> nth=600")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    axis, row, strip, panel = (
        page.locator(selector).bounding_box()
        for selector in ("#gantt .axis", "#gantt .selected", ".strip", "#panel")
    )
    assert (
        0 < axis["y"] < row["y"] < strip["y"] < panel["y"] - strip["height"] and row["height"] < 40
    )

    page.emulate_media(media="print")
    hidden = "all => all.filter(one => one.scrollHeight > one.clientHeight + 1).length"
    assert page.eval_on_selector_all("#scroller, #table-frame", hidden) == 0
    assert not page.is_visible("#filters") and page.is_visible("#legend")


def data_of(page):
    return json.loads(page.text_content("#data"))


def named(tmp_path, names, columns=None):
    """A page on which each job runs in the first of two periods."""
    model = Model(2, 1)
    for name in names:
        model.add_intervention(name, 1, 1, {})
    instance = model.instance()
    year = replace(instance.year, columns=columns or {})
    return write_page(tmp_path / "a.html", replace(instance, year=year), 0)


def test_long_names_are_told_apart_and_found_as_they_are_typed(show, tmp_path):
    names = [f"Remplacement disjoncteur Nîmes poste {n} 400 kV" for n in (40, 14, 4)]
    page = show(named(tmp_path, [*names, "Manœuvre à L\u2019Isle"]), width=390)
    is_cut = "all => all.some(one => one.scrollWidth > one.clientWidth)"
    assert not page.eval_on_selector_all("#gantt .name", is_cut)
    page.fill("#search", f" {names[2]} ")
    assert shown(page)[0] == names[2]
    page.fill("#search", "manoeuvre a l'isle")
    assert shown(page) == ["Manœuvre à L\u2019Isle"]


def test_own_columns_sort_as_numbers_and_names_stay_text(show, tmp_path):
    names = ["</script><b>a", "<img src=x onerror=alert(1)>", "__proto__", "d"]
    costs = dict(zip(names, ["0.5", "0.25", "1,200", "-3"], strict=True))
    page = show(named(tmp_path, names, {"<i>Cost": costs}))
    page.click("#table th.own-0 button")
    assert shown(page) == [names[3], names[1], names[0], names[2]]
    page.click("#gantt .name >> nth=1")
    assert "<i>Cost: 0.25" in page.inner_text("#facts") and not page.locator("img").count()


def test_a_bar_of_the_excess_ranks_by_the_excess_and_the_panel_steps(show, tmp_path):
    model = Model(4, 4, quantile=1)
    model.add_intervention("Steady", 2, 9, {})
    model.add_intervention("Stormy", 1, np.tile([0.0, 0, 0, 8], (4, 1)), {})
    page = show(write_page(tmp_path / "a.html", model.instance(), 0), width=390)
    click_period(page, "#risk [role=slider] >> nth=0", 1)
    assert page.locator("#users td").all_inner_texts() == ["Steady", "9", "Stormy", "2"]
    click_period(page, "#risk [role=slider] >> nth=1", 1)
    assert page.locator("#users td").all_inner_texts() == ["Stormy", "6", "Steady", "0"]
    page.click("#later")
    assert page.inner_text("#panel h2") == "Risk in period 2"


def test_rounding_noise_is_no_excess_and_no_cost(show, tmp_path):
    model = Model(3, 7)
    for number in range(1, 9):
        model.add_intervention(f"J{number}", 1, np.full((3, 7), 0.1 * number), {})
    page = show(write_page(tmp_path / "a.html", model.instance(), 0))
    data = data_of(page)
    assert not any(data["excess"]) and not any(any(job["changes"]) for job in data["jobs"])
    assert "e-1" not in page.inner_text("main")


def test_a_pin_is_the_reason_and_cannot_move(show, tmp_path):
    (tmp_path / "plan.txt").write_text(BEST)
    run("rte-report", TINY, "plan.txt", "--fix", "plan.txt", "-o", "a.html", cwd=tmp_path)
    page = show(tmp_path / "a.html")
    assert "costliest" not in page.inner_text("#panel")
    assert "rte-plan" in page.inner_text("#pointer") and page.locator("form").count() == 1
    page.click("#gantt tr:has-text('Pylon')")
    assert page.inner_text("#answer li >> nth=0") == "It is pinned to start in period 3."


def test_violations_are_counted_as_listed_and_escape_ends_their_filter(show, tmp_path):
    document = tiny_document()
    document["Resources"]["Spare"] = {"min": [1] * 4, "max": [1] * 4}
    (tmp_path / "plan.txt").write_text("Line 1\nPylon 3\nTransformer 3\nLime 1\n")
    run("rte-report", save(document, tmp_path / "a.json"), "plan.txt", "-o", "a.html", cwd=tmp_path)
    page = show(tmp_path / "a.html")
    assert page.inner_text(".alert h2") == "3 violations"
    for words in ("Lime", "Spare"):
        page.click(f"#violations >> text={words}")
        assert len(shown(page)) == 3
    page.click("#violations >> text=Crew")
    assert len(shown(page)) == 2
    page.evaluate("scrollTo(0, 2000)")
    page.keyboard.press("Escape")
    assert len(shown(page)) == 3
    expect(page.locator(":focus")).to_be_in_viewport()


def test_a_daily_year_has_months_says_its_zoom_and_prints_one_crews_month(show, tmp_path):
    year = read_instance(EXAMPLE.with_suffix(".xlsx"))
    plan = {name: 100 + 15 * at for at, name in enumerate(year.interventions)}
    today = replan(year, baseline=plan, changes={"now": 20, "optional": {"North line survey": 1}})
    page = show(write_page(tmp_path / "a.html", today, today.problem.baseline))
    assert "The year's peak is" in page.inner_text("#risk .zoomed")
    page.click("#resources >> text=Show the whole year")
    assert page.locator("#gantt .ticks >> nth=0").inner_text().split()[:2] == ["Jan", "Feb"]
    assert not re.search(r"\d{4}-\d\d-\d\d", page.inner_text("main"))
    page.select_option("#month", "Jun 2027")
    page.select_option("#resource", "Crane")
    assert shown(page) == ["River crossing repair"]
    page.emulate_media(media="print")
    assert page.locator("#resources .name:visible").all_inner_texts() == ["Crane"]
    assert not page.is_visible("#comparison") and not page.is_visible("#changes")


def test_a_conflict_gives_each_rule_once(show, tmp_path):
    model = Model(6, 1)
    model.add_resource("Crew", 1)
    for name in "ABCD":
        model.add_intervention(name, 2, 1, {"Crew": 1})
    write_instance(model.instance(), tmp_path / "a.json")
    assert run("rte-solve", "a.json", "-t", 800, "--report", "a.html", cwd=tmp_path).returncode == 3
    page = show(tmp_path / "a.html")
    assert page.inner_text("#conflict li >> nth=0") == (
        "Crew in period 2: maximum 1. The rule binds for period 4 and period 6 too"
    )
    assert page.locator("#repair li").count()


def test_a_resource_with_no_room_for_one_more_is_full(show, tmp_path):
    model = Model(2, 1)
    model.add_resource("Crew", 2.8)
    for name in "ABC":
        model.add_intervention(name, 1, 1, {"Crew": 1})
    page = show(write_page(tmp_path / "a.html", model.instance(), [0, 0, 1]))
    assert data_of(page)["resources"][0]["full"] == [[1, 1]]
