"""However SCIP is set or driven, a result under lazy rows is right, or it is refused."""

import itertools
import subprocess
import sys

import numpy as np
import pyscipopt
import pytest
from pyscipopt import SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, quicksum

from rte_maint import InputError, InputWarning, add_quantile_constraint
from rte_maint.board import Board
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.options import Options
from tests import oracle
from tests.support import ROOT, load_problem

SIZE = 6
SEEDS = 0, 1, 51
"""On the last, asking for the LP at a root that had none loses the optimum."""


class Choice:
    """Half of the items are chosen, for the least sum of quantiles less the gains."""

    def __init__(self, seed, has_reoptimization=False):
        self.rng = np.random.default_rng(seed)
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.model.enableReoptimization(has_reoptimization)
        self.x, self.ys = [self.model.addVar(vtype="B") for _ in range(SIZE)], []
        self.model.addCons(quicksum(self.x) == SIZE // 2)
        points = np.array(list(itertools.product([0, 1], repeat=SIZE)))
        self.points = points[points.sum(axis=1) == SIZE // 2]
        self.quantiles = np.zeros(len(self.points))
        self.add_quantile()

    def add_quantile(self):
        matrix = self.rng.integers(0, 30, (12, SIZE))
        self.ys.append(self.model.addVar())
        add_quantile_constraint(self.model, self.ys[-1], matrix, self.x, 4)
        self.quantiles += np.sort(self.points @ matrix.T)[:, -4]
        self.model.setObjective(self.new_objective())

    def new_objective(self):
        self.gains = self.rng.integers(0, 5, SIZE)
        return quicksum(self.ys) - quicksum(map(lambda a, b: int(a) * b, self.gains, self.x))

    def assert_solves(self, method="optimize"):
        getattr(self.model, method)()
        assert self.model.getStatus() == "optimal"
        optimum = (self.quantiles - self.points @ self.gains).min()
        assert self.model.getObjVal() == pytest.approx(optimum, abs=1e-4)


@pytest.fixture
def printed_errors(monkeypatch):
    """What PySCIPOpt prints for the exceptions of callbacks."""
    errors = []
    monkeypatch.setattr(sys, "unraisablehook", lambda one: errors.append(str(one.exc_value)))
    return errors


def solve_again_and_again():
    choice = Choice(0)
    for _ in range(3):
        choice.assert_solves()
        choice.model.freeTransform()
        choice.assert_solves("optimizeNogil")
        choice.model.freeTransform()
        choice.add_quantile()
    choice.model.freeProb()

    choice = Choice(1, has_reoptimization=True)
    for _ in range(3):
        choice.assert_solves()
        choice.model.freeReoptSolve()
        choice.model.chgReoptObjective(choice.new_objective())
    choice.model.free()

    choice = Choice(2)
    spare = choice.model.addVar(vtype="B")
    add_quantile_constraint(choice.model, choice.ys[0], [[1, 0], [2, 0]], [choice.x[0], spare], 1)
    choice.model.delVar(spare)
    with pytest.raises(Exception, match="SCIP"):
        choice.model.optimize()


def test_solving_again_and_deleting_do_not_crash():
    code = "from tests.milp.test_scip_settings import *; solve_again_and_again()"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "variables were removed" in done.stderr


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.setParam("lp/solvefreq", -1),
        lambda model: model.setEmphasis(SCIP_PARAMEMPHASIS.CPSOLVER),
        lambda model: model.setParams({"lp/iterlim": 1, "limits/time": 60}),
        lambda model: model.resetParams(),
    ],
    ids=["no LP", "CP emphasis", "cut-off LP", "reset"],
)
def test_settings_after_the_call(change):
    for seed in SEEDS:
        change((choice := Choice(seed)).model)
        choice.assert_solves()


def test_the_lp_is_turned_off_in_an_interrupted_solve():
    for seed in SEEDS:
        model = (choice := Choice(seed)).model
        model.setParam("limits/nodes", 0)
        model.optimize()
        model.setParams({"limits/nodes": -1, "lp/solvefreq": -1})
        choice.assert_solves()


def test_symmetry_of_the_visible_rows_is_not_used():
    for seed in range(6):
        rng, model = np.random.default_rng(seed), pyscipopt.Model()
        matrix = np.array([rng.permutation(12) < 3 for _ in range(8)]).T
        x, y = [model.addVar(vtype="B") for _ in range(8)], model.addVar(lb=None, obj=1)
        model.addCons(quicksum(x) == 4)
        add_quantile_constraint(model, y, matrix, x, 6)
        model.resetParams()
        model.hideOutput()
        model.optimize()
        totals = [matrix[:, one].sum(axis=1) for one in itertools.combinations(range(8), 4)]
        assert model.getObjVal() == pytest.approx(np.sort(totals)[:, -6].min(), abs=1e-4)


def test_counting():
    model = (choice := Choice(0)).model
    limit = np.median(choice.quantiles)
    model.fixVar(choice.ys[0], limit)
    model.setParamsCountsols()
    model.count()
    assert model.getNCountedSols() == (choice.quantiles <= limit).sum()


def test_a_concurrent_solve_is_refused(printed_errors):
    choice = Choice(0)
    choice.model.setParam("parallel/maxnthreads", 2)
    with pytest.raises(Exception, match="SCIP"):
        choice.model.solveConcurrent()
    assert "`solveConcurrent`" in printed_errors[0]
    choice.assert_solves()


def test_a_copy_warns_that_it_lacks_the_constraint():
    choice = Choice(0)
    with pytest.warns(InputWarning, match="add it to the copy again"):
        pyscipopt.Model(sourceModel=choice.model, origcopy=True)
    choice.assert_solves()


@pytest.mark.parametrize("presolve", [SCIP_PARAMSETTING.DEFAULT, SCIP_PARAMSETTING.OFF])
def test_a_relaxed_model_is_refused_until_it_is_binary_again(printed_errors, presolve):
    model = (choice := Choice(0)).model
    choice.assert_solves()
    model.freeTransform()
    model.relax()
    model.setPresolve(presolve)
    for _ in range(2):
        with pytest.raises(Exception, match="SCIP"):
            model.optimize()
    assert printed_errors == ["a variable in a quantile constraint is no longer binary"] * 2
    model.freeTransform()
    for variable in choice.x:
        model.chgVarType(variable, "B")
    choice.assert_solves()


def test_a_constraint_cannot_join_a_solve():
    choice = Choice(0)
    choice.model.presolve()
    with pytest.raises(InputError, match="freeTransform"):
        add_quantile_constraint(choice.model, choice.ys[0], np.ones((2, SIZE)), choice.x, 1)
    choice.assert_solves()


def own_solve(seed, parameters):
    document = oracle.random_document(seed, interventions=5, periods=5, scenarios=7)
    board = Board(load_problem(document), seconds=60, gap=0)
    options = Options(method="cgen+subs", solver="scip", threads=1, parameters=parameters)
    solve_milp(board, options, RECIPES[options.method], board.allowed)
    return board, oracle.optimum(document)


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_our_own_model_without_an_lp(solvers_alone, seed):
    board, optimum = own_solve(seed, {"lp/solvefreq": "-1"})
    assert (board.best.objective, board.bound) == pytest.approx((optimum, optimum), abs=2e-5)


def test_our_own_lazy_rows_refuse_an_iteration_limit(solvers_alone):
    with pytest.raises(InputError, match="lp/iterlim"):
        own_solve(0, {"lp/iterlim": "1"})


def test_presolve_keeps_the_optimum_under_indicator_constraints(solvers_alone):
    document = oracle.random_document(27, interventions=5, periods=5, scenarios=7)
    board = Board(load_problem(document), seconds=1000, gap=0)
    assert solve_milp(board, Options(method="full", solver="scip"), RECIPES["full"], board.allowed)
    assert (board.bound, board.objective) == pytest.approx([oracle.optimum(document)] * 2)
