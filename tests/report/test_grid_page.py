"""What the page says of a grid."""

from rte_maint import evaluate, read_instance, schedule_from_dict
from rte_maint.instance.schedules import to_starts
from rte_maint.report.page import render_report
from tests.support import ROOT

STARTS = {
    "Oil Yew-Cedar": 74,
    "Insulators Larch-Willow": 74,
    "Insulators Ash-Elm": 158,
    "Breakers Nutmeg-Pine": 256,
    "Restring Nutmeg-Pine": 242,
}


def test_it_says_why_for_a_period_and_for_a_job(show, tmp_path):
    year = read_instance(ROOT / "instances" / "grid" / "year.xlsx")
    schedule = schedule_from_dict(year, STARTS)
    text = render_report(year, to_starts(year, schedule), evaluate(year, schedule), "year.xlsx")
    (tmp_path / "plan.html").write_text(text, "utf-8")
    page = show(tmp_path / "plan.html")

    def on_grid(period):
        track = page.locator("#risk [role=slider]").first
        width = track.bounding_box()["width"]
        track.click(position={"x": (period - 0.5) / 365 * width, "y": 10})
        return page.locator("#on-grid").inner_text()

    assert "Losing Maple-Willow overloads Nutmeg-Pine by up to 243.6 MW, at 4:00" in on_grid(78)
    assert "MW hangs on Elm-Juniper" in on_grid(160)

    page.click("#gantt .name >> text=Insulators Ash-Elm")
    assert "Footings Elm-Juniper: together they split the grid" in page.inner_text("#clashes")
    page.click("#gantt .name >> text=Breakers Nutmeg-Pine")
    assert "MW less than apart" in page.inner_text("#savings")
