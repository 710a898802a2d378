"""Values from pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest

import rte_maint
from rte_maint import InputError, Model, evaluate, read_instance, replan, schedule_to_dict
from tests.formats.conftest import WEEKS, year
from tests.support import TINY_OPTIMUM, tiny_document

PLAN = {"Cable": 5, "Line": 3, "Pylon": 4}


def cost(*risks, scenarios=2, duration=1, **options):
    """The mean risk of starting all in period 1, or with `alpha=0` the excess."""
    model = Model(2, scenarios, **{"alpha": 1, "quantile": 1} | options)
    for name, risk in zip(np.array(["A", "B"]), risks, strict=False):
        model.add_intervention(name, duration, risk)
    return evaluate(model.instance(), [0] * len(risks)).objective


@pytest.mark.parametrize("dtype", ["int64", "Int64", "float64"])
def test_a_series_is_a_schedule_by_name(dtype):
    plan = pd.Series(PLAN, dtype=dtype)
    assert schedule_to_dict(year(), plan) == PLAN
    assert replan(year(), baseline=plan).problem.baseline.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (pd.Series([3, 4, 5]), "names as its labels"),
        (pd.DataFrame({"start": PLAN}), "names as its labels"),
        (pd.Series([3, 4], index=["Line", "Line"]), "Line has a second start"),
        (pd.Series({"Line": 3, "Pylon": None}, dtype="Int64"), "Pylon"),
        (np.ma.array([2, 3, 4], mask=[0, 1, 0]), "Pylon, at index 1, is missing"),
        (pd.array([2, 3, None], dtype="Int64"), "Cable, at index 2, is missing"),
    ],
)
def test_a_schedule_in_doubt_is_refused(schedule, message):
    with pytest.raises(InputError, match=message):
        evaluate(year(), schedule)


@pytest.mark.parametrize("index", [[2, 1], pd.to_datetime(["2027-01-11", "2027-01-04"])])
def test_periods_are_matched_by_label(index):
    assert cost(pd.DataFrame([[9, 9], [1, 1]], index=index)) == 0.5


def test_scenarios_are_matched_by_label():
    first = pd.DataFrame({"calm": [0, 0], "storm": [4, 4]})
    # Both peak in the storm, which is 4 above the mean in one of two periods.
    assert cost(first, first[["storm", "calm"]], alpha=0) == 2
    with pytest.raises(InputError, match="its scenarios"):
        cost(first, first.rename(columns={"calm": "wind"}))


@pytest.mark.parametrize("index", [[1, 0], [5, 6], ["a", "b"], [1, 1]])
def test_other_labels_are_refused(index):
    with pytest.raises(InputError, match="to_numpy"):
        cost(pd.DataFrame(np.ones((2, 2)), index=index))


def test_missing_values_matter_only_where_they_are_used():
    assert cost(pd.DataFrame([[1.5, 1.5], [2, 2]]).convert_dtypes()) == 0.75
    assert cost([[1, np.nan], [1, 2]], scenarios=[1, 2]) == 0.5
    assert cost([[[1, 1], [None, None]], [[None, None], [2, 2]]]) == 0.5
    masked = np.ma.array(np.ones((2, 2)), mask=[[0, 0], [1, 0]])
    for risk in (masked, list(masked), pd.DataFrame([[1, 1], [None, 1]]).convert_dtypes()):
        with pytest.raises(InputError, match=r"'A', risk, period 2, scenario 1: .*missing"):
            cost(risk)


def test_numpy_and_pandas_stand_for_plain_values():
    model, names = Model(2, 1), np.array(["A", "B"])
    model.add_resource(np.str_("Crew"), pd.Series([1, 2], index=[2, 1]))
    for name in names:
        model.add_intervention(name, np.int64(1), [[1], [1]], pd.Series({"Crew": 1}))
    model.add_exclusion(*names)
    assert model.instance().resource_max.ravel().tolist() == [2, 1]
    changes = {"now": np.datetime64("2027-01-11"), "cancel": pd.Series(["Cable"])}
    today = replan(year(), baseline=PLAN, changes=changes, calendar=WEEKS).year
    assert (today.now, tuple(today.cancelled)) == (1, ("Cable",))


def test_a_series_in_an_instance_is_read_by_label():
    document = tiny_document()
    for resource in document["Resources"].values():
        resource["max"] = pd.Series(resource["max"], range(1, document["T"] + 1))[::-1]
    assert evaluate(read_instance(document), [0, 2, 3]).objective == TINY_OPTIMUM
    assert (
        read_instance(document).resource_max == read_instance(tiny_document()).resource_max
    ).all()


def test_an_explanation_has_the_fields_of_the_json():
    assert rte_maint.explain(year(), PLAN, "Line").changes == []
    today = replan(year(), changes={"cancel": ["Cable"]})
    explanation = rte_maint.explain(today, [2, 3], "Line")
    assert (explanation.changes, explanation.warnings) == (["Cable is cancelled"], [])
    assert explanation.as_dict()["changes"] == explanation.changes
