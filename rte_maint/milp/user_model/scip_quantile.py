"""Holds a PySCIPOpt model to its quantile constraints, with a constraint handler for each."""

import itertools
import weakref
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from rte_maint.basics.arrays import Floats
from rte_maint.milp.backends.scip import LAST, add_cut, allow_for_lazy_rows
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
    if rows.link:
        *x, y = variables
        variables = [*x, model.addVar(lb=None)]
        model.addCons(rows.link[0] * y + rows.link[1] * variables[-1] == 0)
    counters = _COUNTERS.setdefault(model, QuantileConstraints())
    handler, name = _Handler(rows, variables, counters), f"quantile{next(_NUMBERS)}"
    for row in rows.first_rows():
        model.addCons(handler.constraint(row))
    model.includeConshdlr(handler, name, "y >= Q_k(Ax)", 1000, LAST, LAST, sepafreq=0)
    model.addPyCons(model.createCons(handler, name))
    allow_for_lazy_rows(model)
    return counters


class _Handler(pyscipopt.Conshdlr):
    def __init__(
        self, rows: QuantileRows, variables: list[Any], counters: QuantileConstraints
    ) -> None:
        self._rows, self._variables, self._counters = rows, variables, counters

    def constraint(self, row: Row) -> Any:
        terms = zip(row.values.tolist(), self._variables, strict=True)
        return pyscipopt.quicksum(value * variable for value, variable in terms) >= row.lower

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        row = self._rows.lazy_row(self._values(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if row else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        if row := self._rows.lazy_row(self._values(None)):
            self.model.addCons(self.constraint(row), removable=True, dynamic=True)
            self._counters.num_lazy_rows += 1
        return {"result": SCIP_RESULT.CONSADDED if row else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        if not self._rows.wants_cut(self.model.getDepth()):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if not (row := self._rows.cut(self._values(None))):
            return {"result": SCIP_RESULT.DIDNOTFIND}
        self._counters.num_cuts += 1
        is_feasible = add_cut(self.model, row, self._transformed())
        return {"result": SCIP_RESULT.SEPARATED if is_feasible else SCIP_RESULT.CUTOFF}

    def conslock(self, constraint: Any, kind: Any, num_up: int, num_down: int) -> None:
        for variable in self._variables if constraint.isOriginal() else self._transformed():
            self.model.addVarLocksType(variable, kind, num_up + num_down, num_up + num_down)

    def _transformed(self) -> list[Any]:
        return list(map(self.model.getTransformedVar, self._variables))

    def _values(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, one) for one in self._variables])
