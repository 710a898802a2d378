"""Holds a PySCIPOpt model to its quantile constraints, with a constraint handler for each."""

import itertools
import warnings
import weakref
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PRESOLTIMING, SCIP_RESULT, SCIP_STAGE

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError, InputWarning
from rte_maint.milp.backends.scip_handler import SAFE_PARAMETERS, LazyHandler, add_cut
from rte_maint.milp.model.linear import Row
from rte_maint.milp.user_model.rows import QuantileConstraints, QuantileRows

_COUNTERS: weakref.WeakKeyDictionary[Any, QuantileConstraints] = weakref.WeakKeyDictionary()
_NUMBERS = itertools.count(1)


def is_variable(model: Any, variables: list[Any]) -> bool:
    known = {one.ptr() for one in model.getVars()}
    return all(isinstance(one, pyscipopt.Variable) and one.ptr() in known for one in variables)


def is_binary(variable: Any) -> bool:
    return bool(variable.vtype() == "BINARY")


def add(model: Any, rows: QuantileRows, variables: list[Any]) -> QuantileConstraints:
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InputError("SCIP has begun to solve this model: call its `freeTransform` first")
    if rows.link:
        *x, y = variables
        variables = [*x, model.addVar(lb=None)]
        model.addCons(rows.link[0] * y + rows.link[1] * variables[-1] == 0)
    counters = _COUNTERS.setdefault(model, QuantileConstraints())
    handler = _Handler(rows, counters)
    timing = {"sepapriority": 1000, "sepafreq": 0, "presoltiming": SCIP_PRESOLTIMING.FAST}
    handler.join(model, f"quantile{next(_NUMBERS)}", variables, **timing)
    for row in rows.first_rows():
        model.addCons(handler.constraint(row))
    return counters


class _Handler(LazyHandler):
    """PySCIPOpt prints an exception of a callback, and ends the user's call with its own."""

    def __init__(self, rows: QuantileRows, counters: QuantileConstraints) -> None:
        self._rows, self._counters = rows, counters

    def constraint(self, row: Row) -> Any:
        terms = zip(row.values.tolist(), self.variables, strict=True)
        return pyscipopt.quicksum(value * variable for value, variable in terms) >= row.lower

    def consinitsol(self, constraints: Any) -> None:
        """An emphasis or a reset may have changed the parameters since they were set."""
        if constraints:
            self.model.setParams(SAFE_PARAMETERS)

    def consinitpre(self, constraints: Any) -> None:
        self.consinitsol(constraints)
        if constraints and self._fault():  # Presolve must get to raise it.
            self.model.resetParam("presolving/maxrounds")
            self.model.resetParam(f"constraints/{self.name}/maxprerounds")

    def conspresol(self, *_: Any) -> None:
        """SCIP recovers from an error here. After one in the tree, it may crash or be wrong."""
        if fault := self._fault():
            raise InputError(fault)

    def conscopy(self) -> None:
        """PySCIPOpt cannot copy a handler. SCIP's heuristics, which copy too, allow for that."""
        stage = self.model.getStage()
        if stage == SCIP_STAGE.PRESOLVED:
            raise InputError(
                "`solveConcurrent` and a copy of the presolved model would lose the quantile "
                "constraint: call `optimize`, or copy the model before `presolve`"
            )
        if stage == SCIP_STAGE.PROBLEM or self.model.getStatus() != "unknown":
            message = "a copy of the model lacks its quantile constraint: add it to the copy again"
            warnings.warn(message, InputWarning, 2)

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        if self.model.getStage() < SCIP_STAGE.PRESOLVED and self._fault():
            return {"result": SCIP_RESULT.INFEASIBLE}
        row = self._rows.lazy_row(self._values(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if row else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        if row := self._rows.lazy_row(self._values(None)):
            self.model.addCons(self.constraint(row), removable=True, dynamic=True)
            self._counters.num_lazy_rows += 1
        return {"result": SCIP_RESULT.CONSADDED if row else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        if not self._rows.wants_cut(self.model.getDepth()):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if not (row := self._rows.cut(self._values(None))):
            return {"result": SCIP_RESULT.DIDNOTFIND}
        self._counters.num_cuts += 1
        is_feasible = add_cut(self.model, row, self.variables)
        return {"result": SCIP_RESULT.SEPARATED if is_feasible else SCIP_RESULT.CUTOFF}

    def _values(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, one) for one in self.variables])

    def _fault(self) -> str | None:
        if not all(one.ptr() for one in self.variables):
            return "variables were removed since a quantile constraint was added"
        if not all(map(_is_zero_or_one, self.variables[:-1])):
            return "a variable in a quantile constraint is no longer binary"
        return None


def _is_zero_or_one(variable: Any) -> bool:
    is_within = variable.getLbOriginal() >= 0 and variable.getUbOriginal() <= 1
    return bool(is_within and variable.vtype() != "CONTINUOUS")
