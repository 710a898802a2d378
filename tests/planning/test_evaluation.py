import numpy as np
import pytest
from hypothesis import given

from rte_maint import InputError, evaluate, read_instance, read_solution
from rte_maint.problem.rules.capacity import implied_minimums, resource_limits
from tests import oracle
from tests.support import TINY, TINY_OPTIMUM, load, tiny_document


def test_objective_worked_by_hand():
    # Totals: [4, 6, 8], [3, 3, 9], [10, 7, 7], [15, 6, 6]. Means 6, 5, 8, 9. Maxima 8, 9, 10, 15.
    evaluation = evaluate(read_instance(TINY), [0, 2, 3])
    assert (evaluation.mean_risk, evaluation.expected_excess) == (7.0, 3.5)
    assert evaluation.objective == TINY_OPTIMUM == oracle.optimum(tiny_document())
    assert evaluation.is_valid


@given(oracle.documents)
def test_every_schedule_scores_as_the_rules_say(document):
    instance = load(document)
    for starts in oracle.schedules(document):
        evaluation = evaluate(instance, starts)
        objective, is_valid = oracle.score(document, starts)
        assert evaluation.objective == pytest.approx(objective, abs=1e-12)
        assert evaluation.is_valid == is_valid


@given(oracle.documents)
def test_tightened_limits_keep_every_valid_schedule(document):
    instance = load(document)
    least, most = resource_limits(instance)
    least = np.maximum(least, implied_minimums(instance, most))
    for starts in oracle.schedules(document):
        evaluation = evaluate(instance, starts)
        is_within = (least - 1e-9 <= evaluation.usage) & (evaluation.usage <= most + 1e-9)
        assert is_within.all() == all(one.kind == "exclusion" for one in evaluation.violations)


def test_violations_name_the_rule_and_the_period():
    document = tiny_document()
    document["Resources"]["Crew"]["min"][3] = 1
    violations = evaluate(load(document), [1, 1, 2]).violations
    assert [(one.kind, one.name, one.period) for one in violations] == [
        ("resource_max", "Crew", 3),
        ("resource_min", "Crew", 4),
        ("exclusion", "Same_corridor", 2),
    ]


def test_starts_that_are_missing_or_late_are_violations():
    messages = list(map(str, evaluate(read_instance(TINY), [3, -1, 0]).violations))
    assert messages == ["Line starts at 4, outside 1..3", "Pylon has no start"]


@pytest.mark.parametrize(("capacity", "is_valid"), [(1 - 0.9e-5, True), (1 - 1.1e-5, False)])
def test_resource_tolerance(capacity, is_valid):
    document = tiny_document()
    document["Resources"]["Crew"]["max"][0] = capacity
    assert evaluate(load(document), [0, 2, 3]).is_valid == is_valid


def test_rank_uses_the_double_precision_product():
    # 100 * 0.07 is 7.000000000000001, whose ceiling is 8.
    document = {**oracle.random_document(1, periods=1), "Quantile": 0.07, "Scenarios_number": [100]}
    for job in document["Interventions"].values():
        job["risk"] = {}
    assert load(document).quantile_rank.tolist() == [93]


@pytest.mark.parametrize("schedule", [[0, 0], [0.5, 0, 0], "abc"])
def test_a_schedule_of_the_wrong_shape_is_refused(schedule):
    with pytest.raises(InputError, match="one integer start"):
        evaluate(read_instance(TINY), schedule)


@pytest.mark.parametrize(
    ("name", "solution", "objective"),
    [
        ("A_01", "A_01.best", 1767.815611),
        ("A_07", "A_07.best", 2272.782275),
        ("A_08", "A_08.best", 744.293235),
        ("A_09", "A_09.best", 1507.284784),
        ("A_10", "A_10.best", 2994.848736),
        ("example1", "example", 4.5),
        ("example2", "example", 6.0),
    ],
)
def test_agrees_with_the_checker_of_rte(real_data, name, solution, objective):
    instance = read_instance(real_data(f"{name}.json"))
    evaluation = evaluate(instance, read_solution(instance, real_data(f"{solution}.txt")))
    assert evaluation.objective == pytest.approx(objective, abs=1e-6)
