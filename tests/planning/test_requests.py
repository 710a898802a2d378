"""Working days, crews, finishing dates, at most, notice and distance, against brute force."""

import math

import holidays
import numpy as np
import openpyxl
import pytest

from rte_maint import (
    InputError,
    Model,
    evaluate,
    explain,
    read_instance,
    replan,
    solve,
    study_moves,
)
from rte_maint.auto import loop
from rte_maint.instance.schedules import to_schedule, to_starts
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.pinning import allowed_options, starting_schedule
from rte_maint.run.prover import settle
from rte_maint.search.strategy import search
from tests.request_lists import COMBINATIONS, random_requests
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
COUNT = len(COMBINATIONS)


def placed(plan):
    return {name: start for name, start in plan.items() if start}


def assert_best(year, board, tolerance):
    if (optimum := min(map(year.total, year.plans()))) == math.inf:
        assert board.best is None
        return
    starts = (to_schedule(year.instance, board.best.starts) + 1).tolist()
    plan = {name: start or None for name, start in zip(year.jobs, starts, strict=True)}
    assert (year.total(plan), board.objective) == pytest.approx([optimum] * 2, abs=tolerance)


def test_a_model_and_a_workbook_judge_every_plan_as_by_hand():
    num_valid = 0
    for seed in range(COUNT):
        year = random_requests(seed)
        read = replan(
            read_instance(year.as_workbook()), baseline=year.baseline, changes=year.changes
        )
        instances, terms = (year.instance, read), year.board().terms
        for plan in year.plans()[::3]:
            for instance in instances:
                evaluation = evaluate(instance, placed(plan))
                total = evaluation.objective + terms.charge(
                    instance.problem, to_starts(instance, placed(plan))
                )
                assert (total if evaluation.is_valid else math.inf) == pytest.approx(
                    year.total(plan)
                ), seed
            num_valid += evaluation.is_valid
    assert num_valid > 200


@pytest.mark.parametrize(("number", "method"), list(enumerate(["auto", *PAPER_METHODS])))
def test_each_method_proves_the_optimum(monkeypatch, number, method):
    for name in ("CHECK_ADDITIONS", "RESCUE_ADDITIONS"):
        monkeypatch.setattr(f"rte_maint.milp.proof.{name}", 0)
    for seed in range(number * COUNT, (number + 1) * COUNT):
        year, solver = random_requests(seed), ("cplex", "scip", "highs")[seed % 3]
        board, valid = year.board(), [plan for plan in year.plans() if year.total(plan) < math.inf]
        # With no search beside it, `auto` needs a first schedule to reach its later stages.
        monkeypatch.setattr(loop, "TINY_OPTIONS", 0 if valid else 1000)
        if valid and method == "auto":
            board.offer(to_starts(year.instance, placed(max(valid, key=year.total))))
        assert settle(board, Options(method=method, solver=solver, threads=1), None), seed
        assert_best(year, board, 2e-5)
        assert board.bound == pytest.approx(min(map(year.total, valid), default=math.inf), abs=2e-5)


def test_the_search_finds_the_optimum():
    for year in map(random_requests, range(COUNT)):
        if any(year.total(plan) < math.inf for plan in year.plans()):
            board, options = year.board(), Options(method="search", iterations=100_000, threads=1)
            search(board, options, starting_schedule(board.problem, None, None))
            assert_best(year, board, 5e-3)


def test_explanations_have_every_rule_and_price():
    for year in map(random_requests, range(COUNT)):
        plan = min(year.plans(), key=year.total)
        for name in year.jobs if year.total(plan) < math.inf else ():
            for one in explain(year.instance, placed(plan), name, **year.prices).starts:
                total = year.total(plan | {name: one.start})
                assert one.is_valid == (total < math.inf)
                assert not one.is_valid or one.change == pytest.approx(total - year.total(plan))


def fortnight():
    """From Monday 4 January, with a holiday on the second Monday."""
    model = Model(14, 1, alpha=1, calendar="2027-01-04:day", holidays="2027-01-11")
    model.add_resource("Crew", 1)
    model.add_intervention("A", working_days=3, crew="Crew", risk=np.arange(14.0)[:, None])
    model.add_intervention("B", 1)
    return model.instance()


def days_of(instance, plan):
    """The periods in which the crew works, and those with a risk."""
    evaluation = evaluate(instance, plan)
    assert evaluation.is_valid
    return [
        (np.flatnonzero(one) + 1).tolist() for one in (evaluation.usage, evaluation.period_mean)
    ]


def test_work_is_out_of_service_over_days_off_and_needs_no_crew_then():
    assert days_of(fortnight(), {"A": 4, "B": 1}) == [[4, 5, 9], [4, 5, 6, 7, 8, 9]]
    [violation] = evaluate(fortnight(), {"A": 6, "B": 1}).violations
    assert str(violation) == "A starts at 6 (2027-01-09), which is no working day"


def test_progress_and_new_work_keep_to_the_working_days():
    overrun = {"now": 3, "progress": {"A": {"start": 2, "end": 10}}}
    assert days_of(replan(fortnight(), changes=overrun), {"B": 3})[0] == [2, 3, 4, 5, 9, 10]
    early = {"progress": {"A": {"start": "2027-01-01"}}}  # A Friday before the calendar.
    assert days_of(replan(fortnight(), changes=early), {"B": 3})[0] == [1, 2]
    for new in (
        {"like": "A"},
        {"working_days": 3, "crew": "Crew"},
        {"duration": "3 working days", "crew": ["Crew"]},
    ):
        today = replan(fortnight(), changes={"cancel": ["A"], "new": [{"name": "N", **new}]})
        assert days_of(today, {"N": 5, "B": 1})[0] == [5, 9, 10]
        assert not evaluate(today, {"N": 8, "B": 1}).is_valid
    with pytest.raises(InputError, match="calendar of its own"):
        replan(fortnight(), calendar="2027-01-05:day")


def test_work_that_did_not_start_is_exempt_from_the_notice():
    changes = {"now": 3, "notice": "1 week", "progress": {"A": {"started": False, "as_of": 3}}}
    today = replan(fortnight(), baseline={"A": 1, "B": 12}, changes=changes)
    verdicts = [evaluate(today, {"A": 3, "B": start}).is_valid for start in (9, 10)]
    assert verdicts == [False, True]


def test_a_run_and_a_study_price_the_distance():
    today = replan(fortnight(), baseline={"A": 10, "B": 1})
    # Each day earlier saves 3 / 14, and a weekend in the run costs more.
    result = solve(today, distance_cost=0.2, move_cost=0.1)
    assert result.moves == [{"name": "A", "from": 10, "to": 1}]
    assert (
        result.total == pytest.approx(3 / 14 + 9 * 0.2 + 0.1)
        and "per period moved" in result.bound_refers_to
    )
    points = study_moves(today, time_limit=900, distance_cost=0.25).figures["points"]
    assert [point["moves"] for point in points] == [0]


def test_the_starts_and_spans_of_a_real_year():
    path = ROOT.parent / "shared" / "grid" / "year-230.xlsx"
    if not path.exists():
        pytest.skip(f"{path} is absent")
    problem, closed = read_instance(path).problem, list(holidays.country_holidays("US", years=2027))
    allowed, days = allowed_options(problem, None), np.datetime64("2027-01-01") + np.arange(365)
    rows = list(openpyxl.load_workbook(path)["Interventions"].values)[1:]
    for index, (_, _, count, _, opens, closes, _) in enumerate(rows):
        lasts = np.busday_offset(days, count - 1, "forward", holidays=closed)
        fits = (
            np.is_busday(days, holidays=closed) & (opens.date() <= days) & (lasts <= closes.date())
        )
        starts = np.flatnonzero(allowed[problem.own_options(index)])
        assert starts.tolist() == np.flatnonzero(fits).tolist()
        assert (days[problem.spans(index, starts).end - 1] == lasts[starts]).all()


def test_new_work_has_no_risk_list_for_the_days_off_that_end_the_year():
    new = {"name": "N", "working_days": 3, "crew": "Crew"}
    problem = replan(fortnight(), changes={"new": [new]}).problem
    assert len(problem.least_loads) == len(set(problem.cell_risk.tolist()))
