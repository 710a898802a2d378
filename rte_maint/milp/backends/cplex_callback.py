"""Lazy constraints and user cuts through CPLEX's generic callback.

Unlike the legacy callback classes, it keeps dynamic search and all threads.
"""

import threading
from typing import Any

import numpy as np
from cplex import SparsePair
from cplex.callbacks import Context, SolutionStrategy, UseCut

from rte_maint.basics.arrays import Floats
from rte_maint.milp.backends.interface import Callbacks
from rte_maint.milp.model.linear import Row

NO_BOUND = 1e20


class GenericCallback:
    """Passes CPLEX's calls on to our callbacks, one thread at a time."""

    def __init__(self, callbacks: Callbacks, cost: Floats | None = None) -> None:
        """`cost` is needed only by callbacks that have solutions to give."""
        self._cost = cost
        self.error: BaseException | None = None
        self.contexts = Context.id.relaxation | Context.id.global_progress
        if callbacks.has_lazy_rows:  # Merely to listen there turns off the dual reductions.
            self.contexts |= Context.id.candidate
        self._reported = NO_BOUND
        self._callbacks = callbacks
        self._lock = threading.Lock()

    def invoke(self, context: Any) -> None:
        with self._lock:
            try:
                if self.error is None:
                    self._dispatch(context)
            except BaseException as error:  # CPLEX would swallow it.
                self.error = error
            if self.error is not None or self._callbacks.should_stop():
                context.abort()

    def _dispatch(self, context: Any) -> None:
        callbacks = self._callbacks
        if context.in_candidate():
            if context.is_candidate_point():
                values = np.array(context.get_candidate_point())
                callbacks.report_solution(values)
                if rows := callbacks.lazy_rows(values):
                    context.reject_candidate(*_as_constraints(rows))
        elif context.in_relaxation():
            self._post_solution(context)
            if callbacks.wants_cuts(context.get_long_info(Context.info.node_depth)):
                self._add_cuts(context)
        else:
            self._report_incumbent(context)
            if abs(bound := context.get_double_info(Context.info.best_bound)) < NO_BOUND:
                callbacks.report_bound(bound)
            counts = Context.info.node_count, Context.info.nodes_left
            callbacks.report_nodes(*map(context.get_long_info, counts))

    def _report_incumbent(self, context: Any) -> None:
        if not self._callbacks.has_lazy_rows and context.get_int_info(Context.info.feasible):
            objective = context.get_incumbent_objective()
            if objective < self._reported:
                self._reported = objective
                self._callbacks.report_solution(np.array(context.get_incumbent()))

    def _add_cuts(self, context: Any) -> None:
        if rows := self._callbacks.cuts(np.array(context.get_relaxation_point())):
            purgeable, is_local = [UseCut.purge] * len(rows), [False] * len(rows)
            context.add_user_cuts(*_as_constraints(rows), purgeable, is_local)

    def _post_solution(self, context: Any) -> None:
        if self._cost is not None and (values := self._callbacks.take_solution()) is not None:
            point = SparsePair(list(range(len(values))), values.tolist())
            objective = float(self._cost @ values)
            context.post_heuristic_solution(point, objective, SolutionStrategy.check_feasible)


def _as_constraints(rows: list[Row]) -> tuple[list[SparsePair], str, list[float]]:
    pairs = [SparsePair(row.columns.tolist(), row.values.tolist()) for row in rows]
    return pairs, "G" * len(rows), [row.lower for row in rows]
