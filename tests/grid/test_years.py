"""Tiny years with a grid and every other kind of rule, against brute force."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rte_maint import evaluate, explain, read_instance, write_instance
from rte_maint.errors import InputWarning
from rte_maint.grid_search.strategy import search_on_grid
from rte_maint.instance.making import make_instance
from rte_maint.instance.schedules import to_schedule, to_starts
from rte_maint.options import Options
from rte_maint.planning.repairs import repairs_for
from rte_maint.planning.survey import Survey
from rte_maint.problem.pinning import is_plainly_infeasible, starting_schedule
from rte_maint.year.changes import ProgressReport
from tests.grid.by_hand import GridYear

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
KINDS = "islanding", "overload"
year_of = cache(GridYear)
YEARS = range(44)


def placed(plan):
    return {name: start for name, start in plan.items() if start}


def plan_of(year, starts):
    starts = (to_schedule(year.instance, starts) + 1).tolist()
    return {name: start or None for name, start in zip("ABC", starts, strict=True)}


def searched(board, iterations=30_000):
    if not is_plainly_infeasible(board.problem, board.allowed, board.terms):
        options = Options(method="search", iterations=iterations, threads=1)
        search_on_grid(board, options, starting_schedule(board.problem, None, None))
    return board.best


def test_every_plan_is_judged_as_by_hand():
    seen = Counter()
    for year in map(year_of, YEARS):
        terms = year.board().terms
        for plan in year.requests.plans()[::11]:
            evaluation, running = evaluate(year.instance, placed(plan)), year.running(plan)
            charge = terms.charge(year.instance.problem, to_starts(year.instance, placed(plan)))
            total = evaluation.objective + charge if evaluation.is_valid else math.inf
            assert total == pytest.approx(year.total(plan))
            found = [one for one in evaluation.violations if one.kind in KINDS]
            faults = {period: year.fault(names, period) for period, names in running.items()}
            assert {one.period: one.kind for one in found} == placed(faults)
            for one in found:
                assert year.fault(one.interventions, one.period) == one.kind
                assert len(one.interventions) == year.fewest_to_blame(
                    running[one.period], one.period
                )
            seen.update([one.kind for one in found] + ["valid"] * evaluation.is_valid)
    assert min(seen[kind] for kind in (*KINDS, "valid")) > 20


def test_the_search_finds_the_optimum_on_the_true_risk():
    num_changed = 0
    for year in map(year_of, YEARS):
        optimum, best = min(map(year.total, year.requests.plans())), searched(year.board())
        assert (best.objective if best else math.inf) == pytest.approx(optimum, rel=1e-5)
        num_changed += year.total(min(year.requests.plans(), key=year.requests.total)) > optimum
    assert num_changed > 10


@pytest.mark.parametrize("terms", [{"fewest_moves": True}, {"max_moves": 1}])
def test_the_search_keeps_to_the_terms_on_moves(terms):
    num_optimal = 0
    for year in map(year_of, YEARS):

        def rank(plan, year=year):
            moves = sum(plan[name] != start for name, start in year.requests.baseline.items())
            if year.total(plan) == math.inf or moves > terms.get("max_moves", 3):
                return math.inf, math.inf
            return moves * ("fewest_moves" in terms), year.total(plan)

        best = searched(year.board(**terms))
        found = rank(plan_of(year, best.starts)) if best else (math.inf, math.inf)
        optimum = min(map(rank, year.requests.plans()))
        assert found[0] == optimum[0]
        num_optimal += found == pytest.approx(optimum, rel=1e-5)
    assert num_optimal >= 0.95 * len(YEARS)  # An annealing proves nothing of the cost.


def test_where_no_plan_is_secure_the_fewest_are_dropped():
    num_repaired = 0
    for year in map(GridYear, range(150)):
        plans = year.requests.plans()
        if (
            min(map(year.requests.total, plans)) == math.inf
            or min(map(year.total, plans)) < math.inf
        ):
            continue
        board, suggested = year.board(), []
        board.suggest = suggested.append
        assert searched(board, 5000) is None and board.closest is not None
        [repair] = repairs_for(year.instance, board.terms, (), suggested[-1])
        repaired = make_instance(year.instance.year.changed([repair.change]))
        assert evaluate(repaired, placed(plan_of(year, suggested[-1]))).is_valid
        num_repaired += 1
    assert num_repaired > 1


def test_an_explanation_equals_a_check_of_each_start():
    for year in map(year_of, YEARS[::2]):
        instance, plans = year.instance, year.requests.plans()
        for plan in (min(plans, key=year.total), plans[len(plans) // 2]):
            present = evaluate(instance, placed(plan))
            survey = Survey(instance, to_starts(instance, placed(plan)), np.arange(3))
            for index, name in enumerate("ABC"):
                obstacles = survey.outlook(index).obstacles
                for at, one in enumerate(explain(instance, placed(plan), name).starts):
                    other = evaluate(instance, placed(plan | {name: one.start}))
                    assert one.change == pytest.approx(other.total - present.total, abs=1e-8)
                    assert list(map(str, one.blockers)) == list(map(str, other.violations))
                    if present.is_valid:
                        assert any(each.blocks[at] for each in obstacles) != other.is_valid


def test_what_begun_work_breaks_is_a_fact_and_the_rest_is_still_judged():
    seen = Counter()
    for year in map(year_of, YEARS):
        if (kind := year.fault("AB", 3)) is None:
            continue
        reports = [ProgressReport(name=name, start=1, end=4) for name in "AB"]
        plain = replace(year.instance.year, changes=tuple(reports), baseline=None)
        instance = make_instance(plain)
        assert any(
            "begun work breaks a rule" in one and "together, A and B" in one
            for one in instance.warnings
        )
        for start in (3, 6):
            found = evaluate(instance, {"A": 2, "B": 2, "C": start}).violations
            found = [one for one in found if one.kind in KINDS and one.period in (3, 6)]
            more = year.risk("ABC", 3).mean() - year.risk("AB", 3).mean() - year.risk("C", 3).mean()
            assert all("C" in one.interventions and start == 3 for one in found)
            if kind == "overload" and start == 3 and more > year.tolerance + 1e-3:
                assert found
            seen[kind, bool(found)] += 1
    assert len(seen) == 4


def test_rtes_format_gets_each_outages_own_lists(tmp_path):
    for year in map(year_of, YEARS[:22]):
        with pytest.warns(InputWarning) as caught:
            write_instance(year.instance, tmp_path / "year.json")
        assert any("cannot hold a grid" in str(one.message) for one in caught)
        plan = next(plan for plan in year.requests.plans() if all(plan.values()))
        ours, written = (
            evaluate(one, plan) for one in (year.instance, read_instance(tmp_path / "year.json"))
        )
        assert (
            written.objective == pytest.approx(ours.added_objective)
            and written.added_objective is None
        )
