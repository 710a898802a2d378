import pytest

from rte_maint import Study, read_instance
from rte_maint.report.study import render_study
from tests.support import TINY

NAME = "<script>alert(1)</script>"
CREW = {"name": NAME, "added": 1, "gain": 3, "noise": 1, "is_noise": False, "is_skipped": False}
FIGURES = {
    "confidence": {
        "objective": 90,
        "fresh_objective": 100,
        "fresh_low": 95,
        "fresh_high": 105,
        "fresh_objective_of_mean_plan": 103,
    },
    "tradeoff": {
        "points": [
            {"alpha": 1 - n / 2, "mean_risk": 5 + n * n, "expected_excess": 3 - n, "output": NAME}
            for n in range(3)
        ]
    },
    "capacity": {
        "resources": [
            CREW | {"periods": [2, 3, 4, 9]},
            CREW | {"gain": None, "noise": None, "is_noise": True, "periods": []},
            CREW | {"gain": 0, "is_skipped": True, "is_noise": True, "periods": []},
        ]
    },
    "moves": {
        "points": [
            {"moves": n, "objective": 9 / n, "total": 9 / n, "noise": 0, "output": NAME}
            for n in (1, 2, 5)
        ]
    },
}


@pytest.mark.parametrize("question", FIGURES)
@pytest.mark.parametrize("width", [390, 1400])
def test_the_page_has_the_answer_a_chart_and_a_table(show, tmp_path, question, width):
    study = Study(question=question, answer=f"Take {NAME}.", figures=FIGURES[question])
    (tmp_path / "a.html").write_text(render_study(read_instance(TINY), study, "year.json", []))
    page = show(tmp_path / "a.html", width, rows="#figures-table")
    assert page.inner_text("#answer") == study.answer
    assert page.locator("#figures-table tbody tr").count() == 3
    assert page.locator(".dot, .measure").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= width
