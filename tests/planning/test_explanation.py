import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import InputError, evaluate, explain, read_instance, replan
from tests import oracle
from tests.support import TINY, load


@settings(max_examples=150)
@given(oracle.documents, st.integers(0, 2**32))
@pytest.mark.filterwarnings("ignore::rte_maint.InputWarning")
def test_it_equals_evaluating_each_start(document, seed):
    rng, instance = random.Random(seed), load(document)
    schedule = [rng.randrange(count) for count in instance.num_starts]
    name = rng.choice(instance.interventions)
    index, is_plain = instance.interventions.index(name), rng.random() < 0.5
    if not is_plain:
        now, latest = (rng.randint(1, instance.num_periods) for _ in range(2))
        changes = {"now": now, "window": {name: {"latest": latest}}}
        instance = replan(instance, baseline=schedule, changes=changes)
        schedule[index] = rng.choice([schedule[index], -1, 99])

    starts = explain(instance, schedule, name).starts
    before = evaluate(instance, schedule).objective
    assert [one.start - 1 for one in starts] == list(range(instance.num_starts[index]))
    for one in starts:
        schedule[index] = one.start - 1
        after = evaluate(instance, schedule)
        assert one.change == pytest.approx(after.objective - before, abs=1e-12)
        assert (one.is_valid, one.blockers) == (after.is_valid, after.violations)
        if is_plain:
            cost, is_valid = oracle.score(document, schedule)
            assert (before + one.change, one.is_valid) == (pytest.approx(cost), is_valid)


def test_the_answer_names_the_free_alternative_and_the_blockers():
    instance, best = read_instance(TINY), {"Line": 1, "Pylon": 3, "Transformer": 4}
    # At 4, Pylon and Transformer give [24, 12, 27]: half the quantile, less (10 + 15) / 2, over 4.
    assert explain(instance, best, "Pylon").summary == (
        "Pylon starts at 3; its cheapest free alternative is 4, which raises the objective by "
        "0.25. 2 cheaper starts are blocked: 1 by the exclusion with Line; 2 by the exclusion "
        "with Line."
    )
    [blocker] = explain(instance, best, "Transformer").starts[2].blockers
    assert (blocker.name, blocker.period, blocker.amount) == ("Crew", 3, 1)
    assert blocker.interventions == ("Pylon", "Transformer")


def test_a_rule_that_others_break_blocks_no_start_of_its_own():
    explanation = explain(read_instance(TINY), [0, 0, 3], "Transformer")
    assert not any(one.is_valid for one in explanation.starts)
    assert [one.name for one in explanation.broken_elsewhere] == ["Same_corridor"]
    assert "cheapest free alternative is 3" in explanation.summary


def test_names_that_cannot_be_explained():
    instance = replan(read_instance(TINY), changes={"cancel": ["Line"]})
    for name, message in (("Line", "cancelled"), ("pilon", "did you mean 'Pylon'")):
        with pytest.raises(InputError, match=message):
            explain(instance, [2, 3], name)
