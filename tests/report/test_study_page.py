import pytest

from rte_maint import Study, read_instance, replan
from rte_maint.report.study import render_study
from rte_maint.report.study_table import study_table
from tests.support import TINY

NAME = "<script>alert(1)</script>"
CREW = {"name": NAME, "added": 1, "gain": 3, "noise": 1, "is_noise": False, "is_skipped": False}
CREW |= {"objective": 5, "total": 7, "output": NAME}
FIGURES = {
    "confidence": {
        "objective": 90,
        "fresh_objective": 100,
        "fresh_low": 95,
        "fresh_high": 105,
        "fresh_objective_of_mean_plan": 103,
        "output": NAME,
        "mean_plan_output": NAME,
    },
    "tradeoff": {
        "points": [
            {"alpha": 1 - n / 2, "mean_risk": 5 + n * n, "expected_excess": 3 - n}
            | {"prices": n, "output": NAME}
            for n in range(3)
        ]
    },
    "capacity": {
        "objective": 8,
        "total": 10,
        "output": "capacity.txt",
        "resources": [
            CREW | {"periods": [2, 3, 4, 9]},
            CREW | {"gain": None, "noise": None, "is_noise": True, "periods": []},
            CREW | {"gain": 0, "is_skipped": True, "is_noise": True, "periods": []},
        ],
    },
    "moves": {
        "points": [
            {"moves": n, "objective": 9 / n, "total": 9 / n + 1, "noise": 0, "output": NAME}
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
    assert page.locator("#figures-table tbody tr:not(.periods)").count() == 3
    assert ("Periods: 2 to 4 and 9" in page.inner_text("#study")) == (question == "capacity")
    # A resource that was not tried has no bar.
    assert page.locator(".dot, .measure").count() == 3 - (question == "capacity")
    assert NAME in page.inner_text("#figures-table")
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def dated_year():
    baseline = {"Line": 2, "Pylon": 1, "Transformer": 4}
    return replan(read_instance(TINY), baseline=baseline, calendar="2027-01-04:week")


def test_the_page_names_what_is_needed_to_check_it():
    study = Study(
        question="moves", answer="", figures=FIGURES["moves"], settings={"move_cost": 0.5}
    )
    instance = dated_year().with_objective(alpha=0.25, quantile=0.75)
    page = render_study(instance, study, "a.json", [], baseline="old.txt", changes_file="b.toml")
    facts = {"Quantile": 0.75, "Alpha": 0.25, "Baseline": "old.txt", "Changes": "b.toml"}
    assert all(f"<dt>{name}</dt><dd>{value}</dd>" in page for name, value in facts.items())
    assert "from 2027-01-04 to " in page and "Each move must lower the objective by 0.5." in page
    assert "<figcaption>Total with prices</figcaption>" in page


def test_a_table_tells_totals_from_objectives_and_gives_dates():
    figures = FIGURES["capacity"] | {"resources": [CREW | {"periods": [1, 3, 4]}]}
    header, row = study_table(dated_year(), Study(question="capacity", answer="", figures=figures))
    cells = dict(zip(header, row, strict=True))
    assert (cells["Objective"], cells["Total with prices"], cells["Plan"]) == ("5", "7", NAME)
    assert cells["Periods"] == "1 (2027-01-04) and 3 (2027-01-18) to 4 (2027-01-25)"
