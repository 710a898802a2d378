"""One self-contained HTML page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.board import relative_gap
from rte_maint.instance.evaluation import Evaluation, evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.planning.comparison import compare_plans, new_starts
from rte_maint.planning.conditions import CHANGES, PINS
from rte_maint.planning.replanning import Revision
from rte_maint.planning.survey import Survey
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.windows import window_options
from rte_maint.report import data, findings
from rte_maint.report.assets import render
from rte_maint.report.next_run import Origin, next_run_data

SECONDS_PER_CELL = 2.9e-6
SECONDS_PER_RISK = 1.6e-8
SECONDS_PER_SET = 1.5e-4
SECONDS_PER_FLOW = 4e-9
"""For a recent processor."""


def rendering_seconds(instance: Instance) -> float:
    """A guess at how long `render_report` takes."""
    problem = instance.problem
    seconds = (
        SECONDS_PER_CELL * len(problem.cell_risk) + SECONDS_PER_RISK * problem.risk_values.size
    )
    if problem.grid is not None:
        count = problem.num_interventions
        num_sets = count * (count + min(2 * count, problem.num_periods))
        seconds += num_sets * (SECONDS_PER_SET + SECONDS_PER_FLOW * problem.grid.work_per_period)
    return seconds


def render_report(
    instance: Instance,
    starts: Ints,
    evaluation: Evaluation,
    title: str,
    run: dict[str, Any] | None = None,
    warnings: Sequence[str] = (),
    origin: Origin | None = None,
    is_infeasible: bool = False,
) -> str:
    """`starts` are the problem's, `title` is the instance's path, and `run` is a run's JSON."""
    run, origin = run or {}, origin or Origin(Revision(instance, []))
    revision = origin.revision
    survey = Survey(instance, starts, np.arange(instance.num_interventions))
    outlooks = [survey.outlook(index) for index in range(instance.num_interventions)]
    earlier = (
        findings.baseline_of(instance, starts, run) if origin.earlier is None else origin.earlier
    )
    comparison = None if earlier is None else compare_plans(instance, earlier, starts)
    violations = list(findings.violation_data(instance, evaluation.violations))
    changes, conditions = revision.changes or run.get("changes", []), run.get("conditions", [])
    kinds = run.get("condition_kinds", [])
    content = data.horizon_data(instance, evaluation) | {
        "jobs": list(data.job_data(instance, starts, comparison, survey, outlooks)),
        "resources": list(data.resource_data(instance, survey.placement)),
        "limits": list(data.headcount_data(instance)),
        "columns": list(instance.year.own_columns),
        "violations": violations,
        "grid": _grid_data(instance, survey.placement),
        "history": run.get("history", []),
        "nextRun": next_run_data(origin, title, starts, is_infeasible),
    }
    total = evaluation.total + (run.get("move_cost") or 0) * len(run.get("moves", []))
    if run.get("total") is not None and run.get("objective") is not None:
        total = evaluation.objective + (run["total"] - run["objective"])
    context = {
        "title": Path(title).name,
        "instance": instance,
        "evaluation": evaluation,
        "bound": run.get("bound"),
        "total": total if total != evaluation.objective else None,
        "gap": _gap(evaluation, total, run),
        "deferred": instance.deferred(starts),
        "new": new_starts(instance, starts, comparison),
        "is_infeasible": is_infeasible,
        "conflict": run.get("conflict", []),
        "repair": run.get("repair", []),
        "repair_text": run.get("repair_text"),
        "is_earlier": origin.earlier is not None,
        "bound_refers_to": run.get("bound_refers_to", "the objective") if conditions else None,
        "conditions": [
            one
            for one, kind in zip(conditions, kinds, strict=True)
            if not (changes and kind == CHANGES)
        ],
        "changes": [change for change in changes if change not in revision.expired],
        "expired": revision.expired,
        "lacks_changes": bool(changes) and not revision.changes,
        "lacks_pins": origin.pins is None and PINS in kinds,
        "comparison": None if is_infeasible else comparison,
        "effects": findings.move_effects(instance, comparison, outlooks) if comparison else [],
        "warnings": warnings,
        "data": content,
    }
    return render("page.html", context)


def render_conflict(title: str, run: dict[str, Any], origin: Origin) -> str:
    """For a run that proved that no schedule is valid. It shows the baseline, or else a sketch."""
    instance = origin.revision.instance
    if (starts := instance.problem.baseline) is None:
        is_open = (
            window_options(instance.problem, instance.problem.windows)
            & ~instance.problem.option_is_deferral
        )
        costs = np.split(
            np.where(is_open, instance.problem.option_mean, np.inf),
            instance.problem.first_option[1:-1],
        )
        starts = np.array([own.argmin() for own in costs])
    evaluation = evaluate_starts(instance, starts)
    return render_report(instance, starts, evaluation, title, run, run["warnings"], origin, True)


def _grid_data(instance: Instance, placement: Placement) -> dict[str, Any] | None:
    if instance.problem.grid is None:
        return None
    from rte_maint.report.grid_data import grid_data

    return grid_data(instance.problem.grid, placement)


def _gap(evaluation: Evaluation, total: float, run: dict[str, Any]) -> float | None:
    if run.get("bound") is None or not evaluation.is_valid:
        return None
    return relative_gap(total, run["bound"], evaluation.rounding)
