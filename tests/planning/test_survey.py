import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import evaluate, explain, replan
from rte_maint.instance.making import make_instance
from rte_maint.planning.explanation import own_blockers
from rte_maint.planning.survey import Survey
from tests import oracle
from tests.support import load


def rule(violation):
    return violation.kind, violation.name, violation.period


def cause(violation, name):
    if violation.kind == "exclusion":
        return violation.kind, min(set(violation.interventions) - {name}, default=name)
    return violation.kind, violation.name


@settings(max_examples=100)
@given(oracle.documents, st.integers(0, 2**32))
@pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
def test_it_equals_evaluating_each_start_of_each_intervention(document, seed):
    rng = random.Random(seed)
    if rng.random() < 0.3:
        document = document | {"Exclusions": {"alone": ["I1", "I1", "winter"]}}
    instance = load(document)
    if rng.random() < 0.3:
        # A negative workload can mend a maximum that the others break.
        signs = np.array([rng.choice([1, 2, -1]) for _ in instance.loads])
        work = replace(instance.year.work, loads=instance.loads * signs[:, None])
        instance = make_instance(replace(instance.year, work=work))
    schedule = np.array([rng.randrange(count) for count in instance.num_starts])
    if rng.random() < 0.5:
        now, latest = (rng.randint(1, instance.num_periods) for _ in range(2))
        changes = {"now": now, "window": {"I1": {"latest": latest}}}
        instance = replan(instance, baseline=schedule, changes=changes)
        schedule[rng.randrange(len(schedule))] = rng.choice([0, -1, 99])
    survey = Survey(instance, schedule, np.arange(len(schedule)))
    before = evaluate(instance, schedule).objective

    for index, name in enumerate(instance.interventions):
        outlook, explanation = survey.outlook(index), explain(instance, schedule, name)
        is_it = np.arange(len(schedule)) == index
        without, *trials = (
            evaluate(instance, np.where(is_it, start, schedule))
            for start in range(-1, instance.num_starts[index])
        )
        always = set.intersection(*(set(map(rule, trial.violations)) for trial in trials))
        elsewhere = tuple(one for one in without.violations if rule(one) in always)
        summary = survey.summary(index, outlook)
        assert (explanation.broken_elsewhere, explanation.summary) == (elsewhere, summary)
        assert (f"break {len(elsewhere)} rules" in summary) == (len(elsewhere) > 1)

        for start, trial in enumerate(trials):
            assert outlook.changes[start] == pytest.approx(trial.objective - before, abs=1e-12)
            own = own_blockers(explanation.starts[start], name, elsewhere)
            assert own == [
                one
                for one in trial.violations
                if rule(one) not in set(map(rule, elsewhere))
                or (name in one.interventions and one.kind != "resource_min")
            ]
            found = set()
            for obstacle in (one for one in outlook.obstacles if one.blocks[start]):
                names = instance.interventions if obstacle.amounts is None else instance.resources
                found.add(
                    key := (
                        obstacle.kind,
                        names[index if obstacle.subject is None else obstacle.subject],
                    )
                )
                if obstacle.amounts is not None:
                    amounts = {one.period - 1: one.amount for one in own if cause(one, name) == key}
                    worst = pytest.approx(obstacle.amounts[start])
                    assert max(amounts.values()) == worst == amounts[obstacle.periods[start]]
            assert found == {cause(one, name) for one in own}


def test_an_overload_names_its_heaviest_users_and_keeps_them_all():
    instance = load(oracle.random_document(1, interventions=60, periods=2, scenarios=1))
    instance = make_instance(replace(instance.year, resource_max=instance.resource_max * 0))
    overload = evaluate(instance, [0] * 60).violations[0]
    assert len(overload.interventions) > 10 and overload.message.count("(1.3)") == 5
    assert overload.message.endswith(f" and {len(overload.interventions) - 5} more")
