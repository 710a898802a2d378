"""One self-contained HTML page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.board import relative_gap
from rte_maint.planning.replanning import revise
from rte_maint.planning.survey import Survey
from rte_maint.problem.evaluation import Evaluation
from rte_maint.problem.instance import Instance, Ints
from rte_maint.report import data, findings
from rte_maint.report.assets import render
from rte_maint.report.next_run import Origin, next_run_data

SECONDS_PER_CELL = 2.9e-6
SECONDS_PER_RISK = 1.6e-8
"""For a recent processor."""


def rendering_seconds(instance: Instance) -> float:
    """A guess at how long `render_report` takes."""
    return SECONDS_PER_CELL * len(instance.cell_risk) + SECONDS_PER_RISK * instance.risk_values.size


def render_report(
    instance: Instance,
    starts: Ints,
    evaluation: Evaluation,
    title: str,
    run: dict[str, Any] | None = None,
    warnings: Sequence[str] = (),
    origin: Origin | None = None,
) -> str:
    """`title` is the instance's path, and `run` the content of a run's JSON."""
    run, origin = run or {}, origin or Origin(revise(instance, None, None, None))
    revision = origin.revision
    survey = Survey(instance, starts, np.arange(instance.num_interventions))
    outlooks = [survey.outlook(index) for index in range(instance.num_interventions)]
    baseline = findings.baseline_of(instance, starts, run)
    violations = list(findings.violation_data(instance, evaluation.violations))
    changes, conditions = revision.changes or run.get("changes", []), run.get("conditions", [])
    content = data.horizon_data(instance, evaluation) | {
        "jobs": list(data.job_data(instance, starts, baseline, survey, outlooks)),
        "resources": list(data.resource_data(instance, revision.original, evaluation)),
        "violations": violations,
        "history": run.get("history", []),
        "nextRun": next_run_data(origin, title, starts),
    }
    context = {
        "title": Path(title).name,
        "instance": instance,
        "evaluation": evaluation,
        "bound": run.get("bound"),
        "gap": _gap(evaluation, run),
        "bound_refers_to": run.get("bound_refers_to", "the objective") if conditions else None,
        "conditions": findings.other_conditions(conditions, changes),
        "changes": changes,
        "lacks_changes": bool(changes) and not revision.changes,
        "lacks_pins": origin.pins is None and any(one.endswith(" pinned.") for one in conditions),
        "comparison": None
        if baseline is None
        else findings.compare(instance, starts, baseline, outlooks),
        "warnings": warnings,
        "data": content,
    }
    return render("page.html", context)


def render_conflict(title: str, run: dict[str, Any]) -> str:
    """For a run that proved that no schedule is valid."""
    conditions = findings.other_conditions(run["conditions"], run["changes"])
    return render("conflict.html", run | {"title": Path(title).name, "conditions": conditions})


def _gap(evaluation: Evaluation, run: dict[str, Any]) -> float | None:
    if run.get("bound") is None or not evaluation.is_valid:
        return None
    charge = (run.get("move_cost") or 0) * len(run.get("moves", []))
    return relative_gap(evaluation.objective + charge, run["bound"], evaluation.rounding)
