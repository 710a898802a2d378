import copy
import itertools
import runpy
import sys

import numpy as np
import pytest
from docplex.mp.model import Model

from rte_maint import InputError, add_quantile_constraint
from tests.support import ROOT


def test_the_example_equals_brute_force():
    example = runpy.run_path(str(ROOT / "scripts" / "value_at_risk.py"))
    choices = np.array(list(itertools.product([0, 1], repeat=example["NUM_PROJECTS"])))
    choices = choices[choices @ example["costs"] <= example["BUDGET"]]
    best = np.sort(choices @ example["losses"].T, axis=1)[:, -example["RANK"]].min()
    assert best < 0
    assert example["solution"].objective_value == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_two_constraints_on_one_model(seed):
    rng = np.random.default_rng(seed)
    matrices, gains = rng.normal(1, 2, (2, 15, 7)), 4 * rng.random(7)
    model = Model()
    ys, x = model.continuous_var_list(2, lb=-model.infinity), model.binary_var_list(7)
    for y, matrix in zip(ys, matrices, strict=True):
        add_quantile_constraint(model, y, matrix, x, 4)
    model.minimize(sum(ys) - model.scal_prod(x, gains))
    choices = np.array(list(itertools.product([0, 1], repeat=7)))
    totals = np.sort(matrices @ choices.T, axis=1)[:, -4].sum(axis=0) - choices @ gains
    assert model.solve().objective_value == pytest.approx(totals.min(), abs=1e-3)


def test_bad_arguments_leave_the_model_alone():
    model = Model()
    x, y = model.binary_var_list(2), model.continuous_var()
    for arguments, message in (
        ((y, [[1, 2, 3]], x, 1), "a column per variable"),
        ((y, [[1, np.nan]], x, 1), "finite"),
        ((y, [[1, 2]], x, 2), "from 1 to 1"),
        ((y, [[1, 2]], [x[0], model.integer_var()], 1), "binary"),
        ((2 * y, [[1, 2]], x, 1), "variables of this model"),
    ):
        with pytest.raises(InputError, match=message):
            add_quantile_constraint(model, *arguments)
    assert model.number_of_constraints == 0


def test_without_cplex_the_error_says_what_to_install(monkeypatch):
    model = Model()
    x, y = model.binary_var_list(2), model.continuous_var()
    monkeypatch.setitem(sys.modules, "cplex", None)
    for name in ("backends.cplex_callback", "docplex_quantile"):
        monkeypatch.delitem(sys.modules, f"rte_maint.milp.{name}", raising=False)
    module = runpy.run_module("rte_maint.milp.docplex_quantile")
    with pytest.raises(InputError, match="pip install cplex"):
        module["add_quantile_constraint"](model, y, [[1, 2]], x, 1)
    assert model.number_of_constraints == 0


def choice_model():
    """Returns a model in which a variable of docplex's own comes first, and its optimum."""
    rng = np.random.default_rng(1)
    matrix, gains = rng.normal(1, 2, (15, 7)), 2 * rng.random(7)
    model = Model()
    model.add(model.abs(model.continuous_var(lb=-1)) <= 1)
    y, x = model.continuous_var(lb=-model.infinity), model.binary_var_list(7)
    add_quantile_constraint(model, y, matrix, x, 4)
    model.minimize(y - model.scal_prod(x, gains))
    choices = np.array(list(itertools.product([0, 1], repeat=7)))
    return model, (np.sort(matrix @ choices.T, axis=0)[-4] - choices @ gains).min()


@pytest.mark.parametrize(
    "duplicate",
    [lambda one: one.clone(), lambda one: one.clone("a").clone(), copy.copy, copy.deepcopy],
)
def test_a_clone_keeps_the_constraint(duplicate):
    model, optimum = choice_model()
    assert duplicate(model).solve().objective_value == pytest.approx(optimum, abs=1e-3)
    assert model.solve().objective_value == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("method", ["solve", "populate_solution_pool"])
def test_an_exception_in_the_callback_reaches_the_caller(monkeypatch, method):
    model, optimum = choice_model()
    with monkeypatch.context() as patch:
        patch.setattr("rte_maint.milp.docplex_quantile.strong_no_good", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            getattr(model, method)()
    assert model.solve().objective_value == pytest.approx(optimum, abs=1e-3)
