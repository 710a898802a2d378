"""Every repair that is offered works, when its text is added to the changes file as it stands."""

import random
from collections import Counter

import numpy as np
import pytest

from rte_maint import Model, evaluate, replan, solve
from rte_maint.instance.schedules import to_schedule
from rte_maint.problem.enumeration import find_optimum
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options, is_plainly_infeasible
from rte_maint.year.rules import KINDS
from tests.replanning import diagnosed
from tests.weeks import random_week

pytestmark = pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")


def pins_of(instance, pins):
    return np.array([pins.get(name, -1) for name in instance.interventions])


def has_valid_plan(instance, pins, max_moves):
    """By trying every schedule."""
    problem, terms = instance.problem, MoveTerms(max_moves=max_moves)
    allowed = allowed_options(problem, pins_of(instance, pins), terms)
    if is_plainly_infeasible(problem, allowed, terms):
        return False
    starts = find_optimum(problem, allowed, np.inf, lambda: False, terms).starts
    return starts is not None and evaluate(instance, to_schedule(instance, starts)).is_valid


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_each_repair_as_written_gives_a_valid_plan(tmp_path, monkeypatch, first_seed):
    if first_seed:
        monkeypatch.setattr("rte_maint.instance.constraints.MOST_PAIRED", 0)
    seen = Counter()
    for seed in range(first_seed, first_seed + (150 if first_seed else 300)):
        week, rng = random_week(seed), random.Random(seed)
        instance = week.today(tmp_path)
        pins = {rng.choice(instance.interventions): 0} if rng.random() < 0.15 else {}
        limit = rng.choice([None, None, 0, 1])
        if has_valid_plan(instance, pins, limit):
            continue
        conflict, repairs = diagnosed(instance, pins_of(instance, pins), max_moves=limit)
        assert conflict.requirements and repairs, seed
        for repair in repairs:
            seen[getattr(repair.change, "rule", repair.kind)] += 1
            seen["alternative"] += bool(repair.alternative_text)
            limit = repair.max_moves or limit
            if repair.kind == "pin":
                del pins[repair.interventions[0]]
        for texts in {
            tuple(one.text for one in repairs),
            tuple(one.alternative_text or one.text for one in repairs),
        }:
            assert has_valid_plan(week.today(tmp_path, "\n".join(texts)), pins, limit), seed
    expected = KINDS.keys() - {"optional"}
    expected |= {
        "notice",
        "exclusion",
        "window",
        "cancel",
        "capacity",
        "pin",
        "max_moves",
        "alternative",
    }
    assert expected <= (+seen).keys()


def linked():
    model = Model(4, 1)
    for name in "AB":
        model.add_intervention(name, 1, 1)
    model.add_link("A", "B")
    model.add_blackout(1, 2, ["A"])
    model.add_optional("B", 0)
    return model.instance()


def lifted(*lifts):
    return replan(linked(), changes={"lift": list(lifts)})


def test_a_lift_frees_only_what_it_names():
    def kinds(instance, plan):
        return [one.kind for one in evaluate(instance, plan).violations]

    assert kinds(linked(), {"A": 2, "B": 1}) == ["link", "blackout"]
    assert kinds(lifted({"rule": "link", "names": ["A", "B"]}), {"A": 2, "B": 1}) == ["blackout"]
    second_period = lifted({"rule": "blackout", "first": 2, "last": 2})
    assert [kinds(second_period, {"A": start}) for start in (1, 2)] == [["blackout"], []]
    assert kinds(lifted({"rule": "optional", "names": ["B"]}), {"A": 3}) == ["start"]


def test_a_lift_that_lifts_nothing_is_named():
    with pytest.warns(UserWarning, match=r"\[\[lift\]\] 1: there is no such rule"):
        instance = lifted({"rule": "link", "names": ["B", "A"]})
    assert not evaluate(instance, {"A": 4, "B": 1}).is_valid


def test_the_only_work_of_a_year_is_put_off_and_not_cancelled():
    model = Model(4, 1)
    model.add_intervention("A", 3, 1)
    result = solve(replan(model.instance(), changes={"now": 3}))
    assert result.repair == ("let A be put off",)
    assert result.repair_text == "[optional.A]\nprice = 0.0\n"
    assert [one.kind for one in result.cause.requirements] == ["window"]
