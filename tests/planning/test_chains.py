"""Links that cannot fit are found by reasoning, and large sets stay small."""

import itertools
import random

import numpy as np
import pytest

from rte_maint import InputError, Model, evaluate, replan, solve
from rte_maint.milp.diagnosis.chains import chain_conflict
from rte_maint.planning.unplannable import find_unplannable
from rte_maint.problem.demands import PairDemand
from rte_maint.problem.pinning import allowed_options
from rte_maint.problem.rules.chains import Chains, precedences
from rte_maint.problem.scoring import score


def jobs(count, periods):
    model = Model(periods, 1)
    for number in range(count):
        model.add_intervention(f"J{number}", 1, 1)
    return model


def test_the_reasoning_never_refuses_links_that_some_schedule_meets():
    verdicts = set()
    for seed in range(150):
        rng, model = random.Random(seed), Model(5, 1)
        is_plain = seed % 2 == 0
        for name in "ABC":
            duration = rng.randint(1, 2) if is_plain else [rng.randint(1, 3) for _ in range(3)]
            model.add_intervention(name, duration, 1, earliest_start=rng.randint(1, 2))
            if rng.random() < 0.3:
                model.add_optional(name, 1)
        for _ in range(rng.randint(1, 3)):
            model.add_link(
                *rng.sample("ABC", 2), least := rng.randint(0, 1), rng.choice([None, least])
            )
        problem = model.instance().problem
        allowed = allowed_options(problem, None)
        schedules = itertools.product(*map(range, problem.num_starts))
        is_feasible = any(score(problem, starts).is_valid for starts in schedules)
        fit = Chains(problem, allowed, precedences(problem)).fit
        assert fit == is_feasible if is_plain else fit >= is_feasible, seed
        if not fit:
            conflict = chain_conflict(problem, np.ones_like(allowed), np.inf)
            links = [
                problem.pair_rules[one.rule]
                for one in conflict.demands
                if isinstance(one, PairDemand)
            ]
            assert not Chains(problem, allowed, links).fit, seed
        verdicts.add(fit)
    assert verdicts == {False, True}


def test_a_cycle_is_named_without_the_links_that_lead_to_it():
    model = jobs(60, 365)
    for first, then in ((5, 0), (0, 1), (1, 2), (2, 0), (2, 6)):
        model.add_link(f"J{first}", f"J{then}")
    result = solve(model.instance(), method="search")
    assert sorted(one.name for one in result.cause.requirements) == ["link 2", "link 3", "link 4"]
    assert [repair.kind for repair in result.repairs] == ["lift"]
    [found] = find_unplannable(model.instance())
    assert sorted(found.interventions) == ["J0", "J1", "J2"]


def test_a_chain_that_is_too_long_is_named_with_the_window_that_shortens_it():
    model = jobs(100, 365)
    for number in range(99):
        model.add_link(f"J{number}", f"J{number + 1}", min_gap=1)
    result = solve(replan(model.instance(), changes={"window": {"J0": {"earliest": 300}}}))
    # J0 at 300 leaves J32 at 364, and no room for J33.
    names = [one.name for one in result.cause.requirements]
    assert names == [*(f"link {number}" for number in range(1, 34)), "[window] J0"]
    assert len(result.repairs) == 1


def test_a_large_set_is_kept_apart_by_one_count():
    names = [f"J{number}" for number in range(300)]
    changes = {"apart": [{"names": names, "first": 2}], "new": [{"name": "N", "like": "J0"}]}
    changes["lift"] = [{"rule": "apart", "names": ["J1", "J2"]}]
    instance = replan(jobs(300, 3).instance(), changes=changes)
    assert len(instance.problem.pair_rules) < 5 * len(names)

    def is_valid(*late):
        return evaluate(instance, dict.fromkeys([*names, "N"], 1) | dict.fromkeys(late, 2)).is_valid

    assert is_valid("J5") and is_valid("J1", "J2") and is_valid("N", "J0")
    assert not (is_valid("J5", "J6") or is_valid("J1", "J6") or is_valid("N", "J6"))


@pytest.mark.parametrize("later", [{"duration": 2000}, {"like": "N0"}])
def test_new_work_past_the_limit_is_refused_before_it_is_made(later):
    new = [
        {"name": f"N{number}", **(later if number else {"duration": 2000})} for number in range(40)
    ]
    with pytest.raises(InputError, match="in new work are past the limit"):
        replan(jobs(1, 4000).instance(), changes={"new": new})
