"""HiGHS. It has no lazy constraints or user cuts, so we solve, separate and solve again."""

import math
import re
import threading
import time
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from rte_maint.basics.arrays import Floats
from rte_maint.errors import SolverError
from rte_maint.milp.backends.interface import Backend, Callbacks, Outcome, Settings, bad_parameter
from rte_maint.milp.model.linear import LinearModel, Row, stack_rows

INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
"""No model here is unbounded."""
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kIterationLimit, Status.kSolutionLimit)
CUT_OFF = (Status.kObjectiveBound, Status.kObjectiveTarget)
FEW_CUTS = {"mip_pool_soft_limit": 100, "mip_lp_age_limit": 3}
NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
SILENT_LOG = {"output_flag": True, "log_to_console": False, "mip_min_logging_interval": 1.0}
NODE_LINE = re.compile(r" [A-Za-z ] +(\d+[km]?) +(\d+[km]?) +\d+[km]? +[\d.]+% ")
"""Only its log tells how many nodes are open."""

_scheduler = threading.local()


def solve_plain(model: LinearModel, seconds: float) -> Outcome:
    return HighsBackend(model, Settings()).solve(Callbacks(), seconds)


class HighsBackend(Backend):
    """Solves a model with HiGHS, and again after each round of lazy rows."""

    name = "highs"
    has_indicators = False
    unsafe_parameters = (
        r"^objective_(bound|target)|tolerance|^infinite_|_matrix_value|^solve_relaxation|^solver$"
        r"|^user_.*_scale|^read_solution_file"
    )

    def __init__(self, model: LinearModel, settings: Settings) -> None:
        self._model = model
        self._highs = highs = highspy.Highs()
        self._error: BaseException | None = None
        self._lazy_rows: list[Row] = []
        self._chosen = settings.parameters
        self._num_earlier_nodes = self._num_nodes = self._num_open_nodes = 0
        # Its MIP gains little from more threads.
        ours = {"output_flag": False, "threads": 1, "mip_rel_gap": settings.gap, "mip_abs_gap": 0.0}
        highs.setOptionValue("presolve", "choose" if settings.needs_presolve else "off")
        ours.update(FEW_CUTS if settings.keeps_few_cuts else {})
        ours.update({} if settings.needs_heuristics else NO_HEURISTICS)
        for name, value in {**ours, "random_seed": settings.solver_seed}.items():
            highs.setOptionValue(name, value)
        for name, text in settings.parameters.items():
            if highs.setOptionValue(name, text) != highspy.HighsStatus.kOk:
                raise bad_parameter("HiGHS", name, text)
        self._most_seconds = float(highs.getOptionValue("time_limit")[1])
        highs.addVars(model.num_columns, model.lower, model.upper)
        highs.changeColsCost(model.num_columns, np.arange(model.num_columns), model.cost)
        self._add_rows(model.matrix, model.row_lower, model.row_upper)
        self._set_integrality(model.is_binary)

    def solve(self, callbacks: Callbacks, seconds: float = math.inf) -> Outcome:
        deadline = time.perf_counter() + min(seconds, self._most_seconds)
        bound = self._cut_root(callbacks, deadline) if callbacks.has_cuts else -math.inf
        self._subscribe(callbacks)
        start = None
        while True:
            start = _newest(callbacks.take_solution(), start)
            if start is not None:
                self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            status = self._run(deadline - time.perf_counter())
            if status in INFEASIBLE:
                return Outcome(True, math.inf, None)
            bound = max(bound, self._highs.getInfo().mip_dual_bound)
            callbacks.report_bound(bound)
            values = self._values()
            if values is not None:
                callbacks.report_solution(values)
            rows = [] if values is None else callbacks.lazy_rows(values)
            if not rows:
                return Outcome(status == Status.kOptimal, bound, values)
            if status != Status.kOptimal or callbacks.should_stop():
                return Outcome(False, bound, None)
            self._add_cuts(rows + self._lazy_rows)
            self._lazy_rows.clear()
            self._num_earlier_nodes += self._highs.getInfo().mip_node_count
            self._num_nodes = self._num_open_nodes = 0

    def write(self, path: str) -> None:
        for column, name in enumerate(self._model.names):
            self._highs.passColName(column, name)
        if self._highs.writeModel(path) == highspy.HighsStatus.kError:
            raise OSError("HiGHS could not write it")

    def _cut_root(self, callbacks: Callbacks, deadline: float) -> float:
        """Add rounds of cuts to the relaxation, then drop the slack ones. Returns its bound."""
        highs, bound = self._highs, -math.inf
        first_cut = highs.getNumRow()
        self._set_integrality(np.zeros(self._model.num_columns, dtype=bool))
        # The time limit of an LP counts all earlier runs.
        while self._run(highs.getRunTime() + deadline - time.perf_counter()) == Status.kOptimal:
            bound = highs.getInfo().objective_function_value
            callbacks.report_bound(bound)
            solution = highs.getSolution()
            rows = callbacks.wants_cuts(0) and callbacks.cuts(np.array(solution.col_value))
            if not rows or callbacks.should_stop():
                slack = first_cut + np.flatnonzero(np.array(solution.row_dual)[first_cut:] == 0)
                highs.deleteRows(len(slack), slack.astype(np.int32))
                break
            self._add_cuts(rows)
        self._set_integrality(self._model.is_binary)
        highs.clearSolver()
        return bound

    def _subscribe(self, callbacks: Callbacks) -> None:
        def hear_solution(event: Any) -> None:
            values = np.array(event.data_out.mip_solution)
            callbacks.report_solution(values)
            self._lazy_rows += callbacks.lazy_rows(values)

        def poll(event: Any) -> None:
            if math.isfinite(event.data_out.mip_dual_bound):
                callbacks.report_bound(event.data_out.mip_dual_bound)
            # Its queue leaves out the node in hand.
            num_done = self._num_earlier_nodes + self._num_nodes
            callbacks.report_nodes(num_done, self._num_open_nodes + 1)

        def read_log(event: Any) -> None:
            if line := NODE_LINE.match(event.message):
                self._num_nodes, self._num_open_nodes = map(_count, line.groups())

        def give_solution(event: Any) -> None:
            if not callbacks.has_lazy_rows and (values := callbacks.take_solution()) is not None:
                event.data_in.setSolution(values)

        def interrupt(event: Any) -> None:
            if self._error is not None or callbacks.should_stop():
                event.interrupt()

        def guarded(event: Any) -> None:
            try:
                event.user_data(event)
            except BaseException as error:  # It must not unwind through HiGHS.
                self._error = error

        self._highs.cbMipImprovingSolution.subscribe(guarded, hear_solution)
        self._highs.cbMipUserSolution.subscribe(guarded, give_solution)
        self._highs.cbMipInterrupt.subscribe(guarded, poll)
        self._highs.cbMipInterrupt.subscribe(interrupt)
        if callbacks.hears_nodes:
            self._highs.cbLogging.subscribe(guarded, read_log)
            if "output_flag" not in self._chosen:
                for name in SILENT_LOG.keys() - self._chosen.keys():
                    self._highs.setOptionValue(name, SILENT_LOG[name])

    def _run(self, seconds: float) -> Any:
        self._highs.setOptionValue("time_limit", max(seconds, 0.0))
        prepare_scheduler(int(self._highs.getOptionValue("threads")[1]))
        self._highs.run()
        if self._error is not None:
            raise self._error
        status = self._highs.getModelStatus()
        if status not in (Status.kOptimal, *INFEASIBLE, *STOPPED, *CUT_OFF):
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        return status

    def _values(self) -> Floats | None:
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(self._highs.getSolution().col_value)

    def _set_integrality(self, is_binary: Any) -> None:
        count = len(is_binary)
        self._highs.changeColsIntegrality(count, np.arange(count), is_binary.astype(np.uint8))

    def _add_cuts(self, rows: list[Row]) -> None:
        lower = np.array([row.lower for row in rows])
        self._add_rows(stack_rows(rows, self._model.num_columns), lower, np.full(len(rows), np.inf))

    def _add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        if self._highs.addRows(len(lower), lower, upper, *entries) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model's coefficients")


def prepare_scheduler(threads: int) -> None:
    """The runs of a calling thread share a scheduler, which refuses any other thread count."""
    if getattr(_scheduler, "threads", None) != threads:
        highspy.Highs.resetGlobalScheduler(True)
        _scheduler.threads = threads


def _count(text: str) -> int:
    return int(text.replace("k", "000").replace("m", "000000"))


def _newest(new: Floats | None, old: Floats | None) -> Floats | None:
    return old if new is None else new
