"""What every constraint handler for lazy rows needs, so that SCIP stays right."""

from collections.abc import Callable, Sequence
from typing import Any

import pyscipopt
from pyscipopt import SCIP_RESULT

from rte_maint.milp.model.linear import Row

LAST = -5_000_000
"""The priority that puts lazy rows after integrality and all other constraints."""
ITERATION_LIMITS = "lp/iterlim", "lp/rootiterlim"
"""SCIP does not finish an LP that one of these cut short, so a handler would ask for ever."""
SAFE_PARAMETERS = {
    # These reason from the rows that SCIP can see, and would cut off the optimum.
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    # Lazy rows need an LP at every node, and asking for it late is unsafe: see `consenfops`.
    "lp/solvefreq": 1,
    "lp/solvedepth": -1,
    **dict.fromkeys(ITERATION_LIMITS, -1),
}


class LazyHandler(pyscipopt.Conshdlr):
    """A subclass supplies `conscheck` and `consenfolp`."""

    conscheck: Callable[..., dict[str, Any]]

    def join(self, model: Any, name: str, variables: Sequence[Any], **options: int) -> None:
        """`variables` are the original ones that a lazy row may hold."""
        self.variables = variables
        model.includeConshdlr(self, name, name, enfopriority=LAST, chckpriority=LAST, **options)
        model.addPyCons(model.createCons(self, name))
        model.setParams(SAFE_PARAMETERS)

    def constrans(self, source: Any) -> dict[str, Any]:
        """By default PySCIPOpt shares the source's Python object, and frees it after each solve."""
        return {"targetcons": self.model.createCons(self, source.name)}

    def consenfops(self, constraints: Any, *_: Any) -> dict[str, Any]:
        """At a node without an LP, SCIP 10 can lose the optimum in two ways.

        If the heuristic `vbounds`, `clique` or `locks` has probed there, asking for the LP may
        discard the node, so we let SCIP branch. If nothing is left to branch on, SCIP discards the
        node though an implied integer is still free, so there we do ask.
        """
        if self.model.getPseudoBranchCands()[1]:
            return self.conscheck(constraints, None)
        return {"result": SCIP_RESULT.SOLVELP}

    def consenforelax(self, solution: Any, constraints: Any, *_: Any) -> dict[str, Any]:
        return self.conscheck(constraints, solution)

    def conslock(self, constraint: Any, kind: Any, num_up: int, num_down: int) -> None:
        """Without locks, presolve would fix variables as if there were no lazy rows."""
        for variable in self.variables:  # SCIP passes a lock on to the transformed variable.
            if variable.ptr():  # One that was deleted has none.
                self.model.addVarLocksType(variable, kind, num_up + num_down, num_up + num_down)


def add_cut(scip: Any, row: Row, variables: Sequence[Any]) -> bool:
    """Returns whether the node is still feasible."""
    cut = scip.createEmptyRowUnspec("quantile", lhs=row.lower, rhs=None, local=False)
    scip.cacheRowExtensions(cut)
    for column, value in zip(row.columns.tolist(), row.values.tolist(), strict=True):
        scip.addVarToRow(cut, variables[column], value)
    scip.flushRowExtensions(cut)
    is_infeasible = scip.addCut(cut, forcecut=True)
    scip.releaseRow(cut)
    return not is_infeasible
