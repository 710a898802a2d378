"""One run of a batch, in a process of its own, and the check of its schedule."""

import math
import os
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

from rte_maint.bench.tasks import Task
from rte_maint.errors import InputError
from rte_maint.formats.instance_file import read_instance
from rte_maint.formats.run_file import read_run
from rte_maint.formats.solution_file import parse_solution

GRACE_SECONDS = 120
FAILED = "failed"
_SOLVE = (
    "import sys; from rte_maint.runtime.lifetime import die_with_parent; "
    "die_with_parent(int(sys.argv.pop(1))); from rte_maint.cli.solve import main; main()"
)


@dataclass(frozen=True, kw_only=True)
class Row:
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


def failed_row(task: Task, error: str) -> Row:
    return Row(instance=task.name, method=task.method, seed=task.seed, status=FAILED, error=error)


def run_task(task: Task) -> Row:
    """A run that fails gives a row too."""
    try:
        return _checked(task, _solve(task))
    except (InputError, OSError, subprocess.TimeoutExpired) as error:
        return failed_row(task, str(error))


def _solve(task: Task) -> dict[str, Any]:
    for kind in ("solutions", "json"):
        task.path(kind).unlink(missing_ok=True)
    options = {
        "-o": task.path("solutions"),
        "--json": task.path("json"),
        "-t": task.seconds,
        "-s": task.seed,
        "--method": task.method,
        "--solver": task.solver,
        "--threads": task.threads,
    }
    words = [str(word) for pair in options.items() if pair[1] is not None for word in pair]
    with task.path("logs").open("wb") as log:
        status = subprocess.run(
            [
                sys.executable,
                "-P",
                "-c",
                _SOLVE,
                str(os.getpid()),
                str(task.instance),
                "-v",
                *words,
            ],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            timeout=task.seconds and task.seconds + GRACE_SECONDS,
            process_group=0,
        ).returncode
    if status not in (0, 3, 4):
        lines = task.path("logs").read_text(errors="replace").splitlines()
        causes = [line for line in lines if line.startswith("error")]
        raise InputError(f"exit status {status}" + "".join(f": {cause}" for cause in causes[-1:]))
    return read_run(task.path("json"))


def _checked(task: Task, run: dict[str, Any]) -> Row:
    instance, objective = read_instance(task.instance), None
    if run["objective"] is not None:
        evaluation = parse_solution(instance, task.path("solutions")).evaluate(instance)
        objective = evaluation.objective
        if not evaluation.is_valid:
            raise InputError(f"the schedule is invalid: {evaluation.violations[0]}")
        if not math.isclose(objective, run["objective"], abs_tol=1e-9):
            raise InputError(f"the schedule costs {objective}, not the reported {run['objective']}")
    measures = "first_valid_seconds", "moves_per_second", "separation_seconds"
    return Row(
        instance=task.name,
        objective=objective,
        interventions=instance.num_interventions,
        periods=instance.num_periods,
        error="; ".join(run["errors"]),
        **{
            key: run[key]
            for key in ("method", "seed", "status", "bound", "gap", "seconds", "solver")
        },
        **{key: run["statistics"].get(key) for key in measures},
    )
