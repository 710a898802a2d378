import copy
import itertools
import pickle
import runpy
import sys

import numpy as np
import pyscipopt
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
    monkeypatch.delitem(sys.modules, "rte_maint.milp.backends.cplex_callback", raising=False)
    with pytest.raises(InputError, match="pip install cplex"):
        add_quantile_constraint(model, y, [[1, 2]], x, 1)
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
        patch.setattr("rte_maint.milp.user_model.rows.strong_no_good", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            getattr(model, method)()
    assert model.solve().objective_value == pytest.approx(optimum, abs=1e-3)


CHOICES = np.array([np.isin(range(9), one) for one in itertools.combinations(range(9), 4)])


def choose_four(model, matrix):
    """Builds it, and returns the optimum by brute force."""
    if isinstance(model, Model):
        x, y = model.binary_var_list(9), model.continuous_var(lb=-model.infinity)
        model.add(sum(x) == 4)
        model.minimize(y)
    else:
        model.hideOutput()
        x, y = [model.addVar(vtype="B") for _ in range(9)], model.addVar(lb=None, obj=1)
        model.addCons(sum(x) == 4)
    add_quantile_constraint(model, y, matrix, x, 3)
    return np.sort(matrix @ CHOICES.T, axis=0)[-3].min()


def solved(model):
    if isinstance(model, Model):
        return model.solve().objective_value
    model.optimize()
    return model.getObjVal()


def draw(seed=3):
    return np.random.default_rng(seed).normal(size=(20, 9))


@pytest.mark.parametrize("kind", [Model, pyscipopt.Model])
@pytest.mark.parametrize("scale", [1e-6, 1e-5, 1, 1e5, 1e10])
def test_at_any_scale_on_either_solver(kind, scale):
    for seed in range(4):
        optimum = choose_four(model := kind(), scale * draw(seed))
        assert solved(model) / scale == pytest.approx(optimum / scale, rel=2e-4)


@pytest.mark.parametrize("scale", [1e-10, 1e14])
def test_a_scale_that_no_solver_carries_is_refused(scale):
    with pytest.raises(InputError, match="another unit"):
        choose_four(Model(), scale * draw())


@pytest.mark.parametrize("method", ["clear", "clear_constraints"])
def test_a_cleared_model_can_be_filled_again(method):
    choose_four(model := Model(), draw(1))
    getattr(model, method)()
    optimum = choose_four(model, draw())
    assert solved(model) == pytest.approx(optimum, rel=2e-4)


def test_removed_variables_are_an_error():
    model = Model()
    x, y = model.binary_var_list(2), model.continuous_var()
    model.clear()
    with pytest.raises(InputError, match="variables of this model"):
        add_quantile_constraint(model, y, [[1, 2]], x, 1)
    choose_four(model, draw())
    model.get_cplex().variables.delete(0)
    with pytest.raises(InputError, match="variables were removed"):
        model.solve()


def test_a_pickled_model_keeps_the_constraint():
    optimum = choose_four(model := Model(), draw())
    assert solved(pickle.loads(pickle.dumps(model))) == pytest.approx(optimum, rel=2e-4)
