"""One run of a batch, in a process of its own, and the check of its schedule."""

import math
import signal
from dataclasses import dataclass
from typing import Any, BinaryIO

from rte_maint.bench.solver_process import Checkpoint, claimed_log, run_solver
from rte_maint.bench.tasks import Task
from rte_maint.errors import InputError
from rte_maint.formats.instance.instance_file import read_year
from rte_maint.formats.plan.run_file import read_run
from rte_maint.formats.plan.solution_file import parse_solution
from rte_maint.instance.making import make_instance

FAILED = "failed"
_RESULT_STATUSES = (0, 3, 4)
_TERMINATED_STATUSES = (-signal.SIGTERM, 128 + signal.SIGTERM)


class TerminatedError(InputError):
    """The solver got SIGTERM, as every process of a job does at its walltime."""


@dataclass(frozen=True, kw_only=True)
class RunFigures:
    """The outcome of one run, as the tables show it."""

    instance: str
    method: str
    seed: int
    status: str
    """The run's own, or `failed`."""
    objective: float | None = None
    """From the check, not from the solver."""
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    first_valid_seconds: float | None = None
    moves_per_second: float | None = None
    separation_seconds: float | None = None
    solver: str | None = None
    interventions: int | None = None
    periods: int | None = None
    error: str = ""
    # Stored rows may lack any field from here on.
    scenarios: float | None = None
    """The mean over the periods."""
    quantile: float | None = None
    stop_reason: str | None = None
    warning: str = ""


def failed_row(task: Task, error: str) -> RunFigures:
    return RunFigures(
        instance=task.name, method=task.method, seed=task.seed, status=FAILED, error=error
    )


def run_task(task: Task, checkpoint: Checkpoint = lambda: None) -> RunFigures:
    """A run that fails gives a row too, unless it was terminated."""
    try:
        with claimed_log(task, checkpoint) as log:
            return _checked(task, _solve(task, log, checkpoint))
    except TerminatedError:
        raise
    except (InputError, OSError) as error:
        return failed_row(task, str(error))


def _solve(task: Task, log: BinaryIO, checkpoint: Checkpoint) -> dict[str, Any]:
    for kind in ("solutions", "json"):
        task.path(kind).unlink(missing_ok=True)
    status = run_solver(task, log, checkpoint)
    if status in _TERMINATED_STATUSES:
        raise TerminatedError(f"exit status {status}")
    if status not in _RESULT_STATUSES:
        lines = task.path("logs").read_text("utf-8", errors="replace").splitlines()
        causes = [line for line in lines if line.startswith("error")]
        raise InputError(f"exit status {status}" + "".join(f": {cause}" for cause in causes[-1:]))
    return read_run(task.path("json"))


def _checked(task: Task, run: dict[str, Any]) -> RunFigures:
    year, account = read_year(task.instance)
    instance, objective = make_instance(year), None
    if run["objective"] is not None:
        evaluation = parse_solution(instance, task.path("solutions")).evaluate(instance)
        objective = evaluation.objective
        if not evaluation.is_valid:
            raise InputError(f"the schedule is invalid: {evaluation.violations[0]}")
        if not math.isclose(objective, run["objective"], abs_tol=1e-9):
            raise InputError(f"the schedule costs {objective}, not the reported {run['objective']}")
    measures = "first_valid_seconds", "moves_per_second", "separation_seconds"
    return RunFigures(
        instance=task.name,
        objective=objective,
        interventions=instance.num_interventions,
        periods=instance.num_periods,
        error="; ".join(run["errors"]),
        scenarios=round(float(instance.problem.num_scenarios.mean()), 2),
        quantile=year.quantile,
        stop_reason=run["stop_reason"],
        warning=". ".join(account.warnings),
        **{
            key: run[key]
            for key in ("method", "seed", "status", "bound", "gap", "seconds", "solver")
        },
        **{key: run["statistics"].get(key) for key in measures},
    )
