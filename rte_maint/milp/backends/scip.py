"""SCIP, with a constraint handler for lazy rows and a separator for cuts."""

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_RESULT, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError, SolverError
from rte_maint.milp.backends.interface import Backend, Callbacks, Outcome, Settings, bad_parameter
from rte_maint.milp.backends.scip_handler import ITERATION_LIMITS, LazyHandler, add_cut
from rte_maint.milp.model.linear import LinearModel, Row

INFINITY = 1e20


class ScipBackend(Backend):
    """Solves a model with SCIP."""

    name = "scip"
    unsafe_parameters = (
        r"^numerics/|^limits/(primal|dual|objectivestop)|^lp/(check|.*tol)|^reoptimization/"
        r"|^misc/(usesymmetry|allow)|^constraints/components/|^propagating/symmetry/"
        r"|^constraints/(indicator/|countsols/|linear/dualpre)|^presolving/milp/hugebound"
        r"|^lp/(solvefreq|solvedepth|iterlim|rootiterlim)"
    )

    def __init__(self, model: LinearModel, settings: Settings) -> None:
        self.scip = scip = pyscipopt.Model("rte_maint")
        self.error: BaseException | None = None
        self.callbacks = Callbacks()
        self.is_binary = model.is_binary
        scip.hideOutput()
        self._load(model)
        scip.setParams(
            {
                "limits/gap": settings.gap,
                "misc/catchctrlc": False,
                # With indicator constraints, it can cut off the optimum.
                "constraints/linear/dualpresolving": not model.indicators,
                "randomization/randomseedshift": settings.solver_seed,
            }
        )
        self._chosen = settings.parameters
        self._set_chosen_parameters()

    def solve(self, callbacks: Callbacks, seconds: float = math.inf) -> Outcome:
        scip, self.callbacks = self.scip, callbacks
        self._include_plugins()
        scip.setParam("limits/time", min(seconds, INFINITY))
        self._set_chosen_parameters()
        if (start := callbacks.take_solution()) is not None:
            scip.addSol(self.solution_at(start, scip.createSol()))
        try:
            scip.optimizeNogil()
        except MemoryError:
            raise
        except Exception as error:  # PySCIPOpt has no class of its own for a failed LP.
            raise self.error or SolverError(f"SCIP ended with: {error}") from None
        if self.error is not None:
            raise self.error

        status = scip.getStatus()
        if status in ("infeasible", "inforunbd"):  # No model here is unbounded.
            return Outcome(True, math.inf, None)
        if status in ("unbounded", "unknown"):
            raise SolverError(f"SCIP ended with: {status}")
        values = self.values_of(scip.getBestSol()) if scip.getNSols() else None
        return Outcome(status in ("optimal", "gaplimit"), self.bound(), values)

    def write(self, path: str) -> None:
        self.scip.writeProblem(path, verbose=False)

    def bound(self) -> float:
        bound = self.scip.getDualbound()
        return bound if abs(bound) < INFINITY else -math.inf

    def values_of(self, solution: Any) -> Floats:
        """None stands for the node's own point, with or without an LP."""
        return np.array([self.scip.getSolVal(solution, variable) for variable in self.variables])

    @functools.cached_property
    def transformed(self) -> list[Any]:
        return [self.scip.getTransformedVar(variable) for variable in self.variables]

    def solution_at(self, values: Floats, solution: Any) -> Any:
        for column in np.flatnonzero(values):
            self.scip.setSolVal(solution, self.variables[column], values[column])
        return solution

    def constraint(self, row: Row) -> Any:
        return ExprCons(self._expression(row.columns, row.values), lhs=row.lower)

    def _expression(self, columns: Ints, values: Floats) -> Any:
        terms = map(self._terms.__getitem__, columns.tolist())
        return Expr(dict(zip(terms, values.tolist(), strict=True)))

    def _load(self, model: LinearModel) -> None:
        scip, matrix = self.scip, model.matrix
        lower, upper = np.clip([model.lower, model.upper], -INFINITY, INFINITY).tolist()
        self.variables = [
            scip.addVar(name, "B" if is_binary else "C", low, high, cost)
            for name, is_binary, low, high, cost in zip(
                model.names, model.is_binary, lower, upper, model.cost.tolist(), strict=True
            )
        ]
        self._terms = [Term(variable) for variable in self.variables]
        sides = np.clip([model.row_lower, model.row_upper], -INFINITY, INFINITY).T.tolist()
        for index, (low, high) in enumerate(sides):
            entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
            expression = self._expression(matrix.indices[entries], matrix.data[entries])
            scip.addCons(ExprCons(expression, lhs=low, rhs=high))
        for switch, row in model.indicators:
            scip.addConsIndicator(self.constraint(row), self.variables[switch])

    def _include_plugins(self) -> None:
        scip = self.scip
        scip.includeEventhdlr(_Solutions(self), "solutions", "reports them")
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        scip.includeHeur(
            _Exchange(self), "exchange", "bounds out, solutions in", "I", timingmask=timing
        )
        if self.callbacks.has_cuts or self.callbacks.has_node_cuts:
            scip.includeSepa(_Cuts(self), "quantile", "user cuts", priority=1000, freq=1)
        if self.callbacks.has_lazy_rows:
            for name in ITERATION_LIMITS:
                if scip.getParam(name) != -1:
                    raise InputError(f"SCIP cannot enforce lazy constraints under {name}")
            _LazyRows(self).join(scip, "lazy", self.variables)

    def _set_chosen_parameters(self) -> None:
        for name, value in self._chosen.items():
            try:
                kind = type(self.scip.getParam(name))
                if kind is bool:
                    truths = {"true": True, "1": True, "false": False, "0": False}
                    self.scip.setParam(name, truths[value.lower()])
                else:
                    self.scip.setParam(name, kind(value))
            except (LookupError, ValueError, OverflowError):
                raise bad_parameter("SCIP", name, value) from None


def _guarded(on_error: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """SCIP cannot carry an exception: keep it, and stop."""

    def decorate(method: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(plugin: "_Plugin", *arguments: Any) -> dict[str, Any]:
            backend, result = plugin.backend, on_error
            try:
                if backend.error is None:
                    result = method(plugin, *arguments)
            except BaseException as error:
                backend.error = error
            should_stop = backend.error is not None or backend.callbacks.should_stop()
            if should_stop and backend.scip.getStage() != SCIP_STAGE.INITSOLVE:
                with suppress(Exception):  # SCIP refuses between two stages. We are called again.
                    backend.scip.interruptSolve()
            return {"result": result}

        return guarded

    return decorate


class _Plugin:
    def __init__(self, backend: ScipBackend) -> None:
        self.backend = backend


class _LazyRows(_Plugin, LazyHandler):
    @_guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Any:
        values = self.backend.values_of(solution)
        binaries = values[self.backend.is_binary]
        if np.abs(binaries - binaries.round()).max() > 1e-5:
            return SCIP_RESULT.INFEASIBLE
        self.backend.callbacks.report_solution(values)
        is_rejected = self.backend.callbacks.lazy_rows(values)
        return SCIP_RESULT.INFEASIBLE if is_rejected else SCIP_RESULT.FEASIBLE

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        backend = self.backend
        values = backend.values_of(None)
        backend.callbacks.report_solution(values)
        rows = backend.callbacks.lazy_rows(values)
        for row in rows:
            backend.scip.addCons(backend.constraint(row), removable=True, dynamic=True)
        return SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE


class _Cuts(_Plugin, pyscipopt.Sepa):
    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> Any:
        backend, scip = self.backend, self.backend.scip
        if not backend.callbacks.wants_cuts(scip.getDepth()):
            return SCIP_RESULT.DIDNOTRUN
        rows = backend.callbacks.cuts(np.array([one.getLPSol() for one in backend.transformed]))
        for row in rows:
            if not add_cut(scip, row, backend.transformed):
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if rows else SCIP_RESULT.DIDNOTFIND


class _Exchange(_Plugin, pyscipopt.Heur):
    """Bounds are read here, at an open node. SCIP's event for them also fires as it discards its
    tree, when its dual bound is just the incumbent's value."""

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: Any) -> Any:
        backend = self.backend
        backend.callbacks.report_bound(backend.bound())
        # SCIP counts the node in hand as done.
        num_done = max(backend.scip.getNTotalNodes() - 1, 0)
        backend.callbacks.report_nodes(num_done, backend.scip.getNNodesLeft() + 1)
        if (values := backend.callbacks.take_solution()) is None:
            return SCIP_RESULT.DIDNOTRUN
        solution = backend.solution_at(values, backend.scip.createOrigSol(self))
        is_stored = backend.scip.trySol(solution, printreason=False)
        return SCIP_RESULT.FOUNDSOL if is_stored else SCIP_RESULT.DIDNOTFIND


class _Solutions(_Plugin, pyscipopt.Eventhdlr):
    def eventinit(self) -> None:
        self.backend.scip.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)

    @_guarded(None)
    def eventexec(self, _: Any) -> None:
        backend = self.backend
        backend.callbacks.report_solution(backend.values_of(backend.scip.getBestSol()))
