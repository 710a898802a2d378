"""CPLEX, built through docplex."""

import functools
import itertools
import math
import os
from typing import Any

import cplex
import numpy as np
from docplex.mp.model import Model
from docplex.mp.utils import DOcplexException, DOcplexLimitsExceeded

from rte_maint.basics.arrays import Floats
from rte_maint.errors import SolverError
from rte_maint.milp.backends.cplex_callback import GenericCallback
from rte_maint.milp.backends.interface import (
    Backend,
    Callbacks,
    Outcome,
    Settings,
    UnavailableError,
    bad_parameter,
)
from rte_maint.milp.model.linear import LinearModel
from rte_maint.problem.rules.matrices import Matrix

COMMUNITY_LIMIT = 1000
SIZE_ERROR = 1016
NONZEROS_PER_BATCH = 1_000_000
INFINITY = 1e20
EXHAUSTED = 101
OPTIMAL = {EXHAUSTED, 102}
INFEASIBLE = {103, 119}
"""119 is "infeasible or unbounded", and no model here is unbounded."""
STOPPED = {104, 105, 106, 107, 108, 111, 112, 113, 114, 131, 132}

# Otherwise CPLEX swallows Ctrl-C.
os.environ.setdefault("CPLEX_PY_DISABLE_SIGHANDLER", "1")


class CplexBackend(Backend):
    """Solves a model with CPLEX."""

    name = "cplex"
    unsafe_parameters = (
        r"cutoff|objdifference|(upper|lower)obj|optimalitytarget|read\.scale"
        r"|tolerances\.(?!(abs)?mipgap)|preprocessing\.(reduce|reformulations|symmetry|linear)"
    )

    def __init__(self, model: LinearModel, settings: Settings) -> None:
        self._size = model.num_rows, model.num_columns
        self._cost = model.cost
        self._model = Model("rte_maint", checker="off")
        self._load(model)
        parameters = self._model.parameters
        parameters.threads = settings.threads
        parameters.randomseed = settings.solver_seed
        parameters.mip.tolerances.mipgap = min(settings.gap, 1.0)
        parameters.mip.tolerances.absmipgap = 0
        parameters.mip.tolerances.integrality = 1e-7
        self._chosen = settings.parameters
        self._set_chosen_parameters()

    @classmethod
    def check_licence(cls, num_rows: int, num_columns: int) -> None:
        if max(num_rows, num_columns) > COMMUNITY_LIMIT and _is_community_edition():
            raise _refusal(num_rows, num_columns)

    def solve(self, callbacks: Callbacks, seconds: float = math.inf) -> Outcome:
        engine = self._model.get_cplex()
        callback = GenericCallback(callbacks, self._cost)
        engine.set_callback(callback, callback.contexts)
        if (start := callbacks.take_solution()) is not None:
            self._model.add_mip_start(
                self._model.new_solution(dict(zip(self._variables, start.tolist(), strict=True))),
                complete_vars=True,
            )
        self._model.parameters.timelimit = min(seconds, INFINITY)
        self._set_chosen_parameters()
        try:
            solution = self._model.solve()
        except DOcplexLimitsExceeded:
            raise _refusal(*self._size) from None
        if callback.error is not None:
            raise callback.error

        status = self._model.solve_details.status_code
        if status in INFEASIBLE:
            return Outcome(True, math.inf, None)
        if status not in OPTIMAL | STOPPED:
            raise SolverError(f"CPLEX ended with: {self._model.solve_details.status}")
        # Once the tree is exhausted, the best bound can be a stale one.
        bound = (
            solution.objective_value
            if status == EXHAUSTED
            else self._model.solve_details.best_bound
        )
        values = np.array(solution.get_values(self._variables)) if solution else None
        return Outcome(status in OPTIMAL, bound if abs(bound) < INFINITY else -math.inf, values)

    def write(self, path: str) -> None:
        self._model.get_cplex().write(path)

    def _load(self, model: LinearModel) -> None:
        target = self._model
        variables: list[Any] = []
        self._variables = variables
        for columns in np.split(
            np.arange(model.num_columns), np.flatnonzero(np.diff(model.is_binary)) + 1
        ):
            variables += target.var_list(
                len(columns),
                target.binary_vartype if model.is_binary[columns[0]] else target.continuous_vartype,
                lb=np.maximum(model.lower[columns], -INFINITY).tolist(),
                ub=np.minimum(model.upper[columns], INFINITY).tolist(),
                name=[model.names[column] for column in columns],
            )
        is_equation = model.row_lower == model.row_upper
        for sense, sides, is_chosen in (
            ("E", model.row_lower, is_equation),
            ("G", model.row_lower, ~is_equation & (model.row_lower > -np.inf)),
            ("L", model.row_upper, ~is_equation & (model.row_upper < np.inf)),
        ):
            chosen = np.flatnonzero(is_chosen)
            for rows in np.array_split(chosen, 1 + model.matrix.nnz // NONZEROS_PER_BATCH):
                self._add_rows(model.matrix[rows], sense, sides[rows])
        if model.indicators:
            target.add_indicators(
                [variables[switch] for switch, _ in model.indicators],
                [
                    target.scal_prod([variables[c] for c in row.columns], row.values.tolist())
                    >= row.lower
                    for _, row in model.indicators
                ],
            )
        target.minimize(target.scal_prod(variables, model.cost.tolist()))

    def _add_rows(self, matrix: Matrix, sense: str, sides: Floats) -> None:
        """Straight into the engine: docplex would make an object of every term."""
        columns, values = matrix.indices.tolist(), matrix.data.tolist()
        spans = itertools.pairwise(matrix.indptr.tolist())
        rows = [[columns[first:end], values[first:end]] for first, end in spans]
        self._model.get_cplex().linear_constraints.add(rows, sense * len(rows), sides.tolist())

    def _set_chosen_parameters(self) -> None:
        for name, value in self._chosen.items():
            try:
                path = name.removeprefix("parameters.").split(".")
                parameter = functools.reduce(getattr, path, self._model.parameters)
                parameter.set(value if isinstance(parameter.get(), str) else _number(value))
            except (AttributeError, TypeError, ValueError, DOcplexException):
                raise bad_parameter("CPLEX", name, value) from None


def _number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdigit() else float(text)


@functools.cache
def _is_community_edition() -> bool:
    with cplex.Cplex() as probe:
        probe.set_results_stream(None)
        probe.set_log_stream(None)
        probe.set_error_stream(None)
        probe.variables.add(ub=[1.0] * (COMMUNITY_LIMIT + 1))
        try:
            probe.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == SIZE_ERROR:
                return True
            raise
    return False


def _refusal(num_rows: int, num_columns: int) -> UnavailableError:
    return UnavailableError(
        f"CPLEX Community Edition takes at most {COMMUNITY_LIMIT} rows and columns, and this "
        f"model has at least {max(num_rows, num_columns)}"
    )
