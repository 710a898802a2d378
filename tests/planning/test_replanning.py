import copy
import random
import warnings
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import InputError, InputWarning, evaluate, read_instance, replan
from tests import oracle
from tests.support import TINY, load

BEST = {"Line": 1, "Pylon": 3, "Transformer": 4}
WEEKS = "2027-01-04:week"


def by_hand(document, changes):
    """The same changes in RTE's format, with no rules at all before `now`."""
    document, past = copy.deepcopy(document), changes["now"] - 1
    for name in changes["cancel"]:
        del document["Interventions"][name]
    rules = document["Exclusions"].items()
    document["Exclusions"] = {key: r for key, r in rules if not set(r) & set(changes["cancel"])}
    for change in changes["capacity"]:
        document["Resources"][change["resource"]]["max"][change["first"] - 1] = change["max"]
    for limits in document["Resources"].values():
        limits["min"][:past], limits["max"][:past] = [-99] * past, [99] * past
    for periods in document["Seasons"].values():
        periods[:] = [period for period in periods if period > past]
    return document


@settings(max_examples=120)
@given(oracle.documents, st.integers(0, 2**32))
@pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
def test_every_schedule_is_judged_as_by_hand(document, seed):
    rng, jobs = random.Random(seed), document["Interventions"]
    baseline = {name: rng.randint(1, job["tmax"]) for name, job in list(jobs.items())[:3]}
    now, period = (rng.randint(1, document["T"]) for _ in range(2))
    changes = {
        "now": now,
        "cancel": rng.sample(list(jobs), rng.randint(0, min(2, len(jobs) - 1))),
        "capacity": [{"resource": "R1", "first": period, "last": period, "max": 0.5}],
    }
    instance = replan(load(document), baseline=baseline, changes=changes)
    edited = by_hand(document, changes)
    for starts in oracle.schedules(edited):
        cost, is_valid = oracle.score(edited, starts)
        for name, start in zip(edited["Interventions"], starts, strict=True):
            has_begun = baseline.get(name, now) < now
            is_valid &= start + 1 == baseline[name] if has_begun else start + 1 >= now
        evaluation = evaluate(instance, starts)
        assert (evaluation.objective, evaluation.is_valid) == (pytest.approx(cost), is_valid)


def test_only_the_past_is_forgiven():
    changes = {"now": 2, "capacity": [{"resource": "Crew", "last": 2, "max": 0.5}]}
    with pytest.warns(InputWarning) as caught:
        instance = replan(read_instance(TINY), baseline=BEST | {"Pylon": 1}, changes=changes)
    assert [str(one.message).split(":")[1] for one in caught] == [
        " Crew in period 1",
        " Same_corridor in period 1",
    ]
    [violation] = evaluate(instance, [0, 0, 3]).violations
    assert str(violation) == (
        "Crew in period 2: workload 1 is above its maximum 0.5 by 0.5, as set by [[capacity]] 1; "
        "used by Line (1)"
    )


def test_a_window_that_was_missed_is_past_but_begun_work_cannot_be_put_off():
    def violations(window):
        changes = {"now": 3, "window": {"Line": window}}
        return evaluate(
            replan(read_instance(TINY), baseline=BEST, changes=changes), BEST
        ).violations

    with pytest.warns(InputWarning, match="broken in the past: Line starts at 1"):
        assert not violations({"start": 2})
    assert [one.kind for one in violations({"earliest": 3})] == ["window"]


def test_dates_stand_for_periods(tmp_path):
    (tmp_path / "changes.toml").write_text(
        'now = 2027-01-11\n[window]\nPylon = { earliest = "25 Jan 2027" }\n', "utf-16"
    )
    instance = replan(
        read_instance(TINY), baseline=BEST, changes=tmp_path / "changes.toml", calendar=WEEKS
    )
    assert list(map(str, evaluate(instance, [0, 2, 0]).violations))[:2] == [
        "Pylon starts at 3 (2027-01-18), but [window] Pylon holds it at 4 (2027-01-25)",
        "Transformer starts at 1 (2027-01-04), but now = 2 allows no start before 2 (2027-01-11)",
    ]


def test_a_baseline_may_be_older_than_the_instance():
    with warnings.catch_warnings(record=True, action="always") as caught:
        baseline = {"Line": 1, "Pylon": 3, "Transfomer": 4}
        instance = replan(read_instance(TINY), baseline=baseline, changes={"cancel": ["Line"]})
    assert instance.problem.baseline.tolist() == [2, -1] and not instance.problem.exclusions
    unknown, new = (str(one.message) for one in caught)
    assert "did you mean 'Transformer'" in unknown and "Transformer (taken as new)" in new


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"changes": {"windows": {}}}, "unknown key 'windows'; did you mean 'window'"),
        ({"changes": {"cancel": ["pylone"]}}, "cancel: .* did you mean 'Pylon'"),
        ({"changes": {"cancel": list(BEST)}}, "nothing to schedule"),
        ({"changes": {"now": 5}}, "now: there is no period 5"),
        ({"changes": {"now": True}}, "now: expected a number"),
        ({"changes": {"now": date(2027, 1, 4)}}, "needs a calendar"),
        ({"changes": {"now": date(2027, 2, 1)}, "calendar": WEEKS}, "2027-01-04 to 2027-01-31"),
        ({"changes": {"now": "01/02/2027"}, "calendar": WEEKS}, "ambiguous"),
        ({"changes": {"capacity": {"resource": "Crew"}}}, "two brackets"),
        ({"changes": {"capacity": [{"resource": "crews", "max": 1}]}}, r"\]\] 1: .* mean 'Crew'"),
        ({"changes": {"capacity": [{"resource": "Crew"}]}}, "neither 'min' nor 'max'"),
        ({"changes": {"capacity": [{"resource": "Crew", "min": 2, "max": 1}]}}, "above max"),
        ({"changes": {"window": {"Line": {"earliest": 3, "latest": 2}}}}, "after latest"),
        ({"changes": {"window": {"Line": {"start": 3, "latest": 3}}}}, "either start"),
        ({"changes": {"window": {"Line": 3}}}, "start = 2"),
        ({"changes": {"window": {"now": 3}}}, "before the first heading"),
        ({"changes": TINY}, "tiny.json: this is not TOML.*line 1"),
        ({"baseline": {"Mast": 1}}, "no start for any intervention"),
        ({"baseline": {"Line": 0}}, "outside 1..3"),
        ({"calendar": "2027-01-04:weeks"}, "did you mean 'week'"),
        ({"calendar": "2027-02-30:day"}, "expected a date"),
    ],
)
def test_errors_say_where(arguments, message):
    with pytest.raises(InputError, match=message):
        replan(read_instance(TINY), **arguments)


def test_changes_are_not_applied_twice():
    with pytest.raises(InputError, match="already"):
        replan(replan(read_instance(TINY), baseline=BEST), changes={"now": 2})
