"""The page of a plan: one self-contained file, whose views `rte-plan` shows too."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.board import relative_gap
from rte_maint.instance.evaluation import Evaluation, evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.instance.sentences import list_changes
from rte_maint.planning.comparison import compare_plans, new_starts
from rte_maint.planning.conditions import CHANGES
from rte_maint.planning.survey import Survey
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.windows import window_options
from rte_maint.report import data, findings, statuses
from rte_maint.report.assets import render
from rte_maint.report.wording import as_line, in_dates, start_name
from rte_maint.result import Result
from rte_maint.year.year import Plan

SECONDS_PER_CELL = 2.9e-6
SECONDS_PER_RISK = 1.6e-8
SECONDS_PER_SET = 1.5e-4
SECONDS_PER_FLOW = 4e-9
"""For a recent processor."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """What a page shows beside its plan."""

    pins: Ints | None = None
    earlier: Plan | None = None
    """A plan to compare with, in place of the baseline."""
    compares_with_baseline: bool = True
    failure: Result | None = None
    """A run that found no valid schedule."""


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
    setting: Setting | None = None,
) -> str:
    """`starts` are the problem's, `title` is the instance's path, and `run` is a run's JSON."""
    context = page_context(
        instance, starts, evaluation, title, run or {}, warnings, setting or Setting()
    )
    if instance.problem.grid is not None:
        from rte_maint.report.grid_data import grid_data

        context["data"]["grid"] |= grid_data(Placement(instance.problem, starts))
    return render("page.html", context)


def render_conflict(instance: Instance, title: str, run: dict[str, Any], setting: Setting) -> str:
    """For a run that proved that no schedule is valid. It shows the baseline, or else a sketch."""
    problem = instance.problem
    if (starts := problem.baseline) is None:
        is_open = window_options(problem, problem.windows) & ~problem.option_is_deferral
        costs = np.split(np.where(is_open, problem.option_mean, np.inf), problem.first_option[1:-1])
        starts = np.array([own.argmin() for own in costs])
    evaluation = evaluate_starts(instance, starts)
    return render_report(instance, starts, evaluation, title, run, run["warnings"], setting)


def page_context(
    instance: Instance,
    starts: Ints,
    evaluation: Evaluation,
    title: str,
    run: dict[str, Any],
    warnings: Sequence[str],
    setting: Setting,
) -> dict[str, Any]:
    """What the templates need, but for the details of a grid."""
    horizon, grid = instance.year.horizon, instance.problem.grid
    survey = Survey(instance, starts, np.arange(instance.num_interventions))
    outlooks = [survey.outlook(index) for index in range(instance.num_interventions)]
    earlier = setting.earlier
    if earlier is None and setting.compares_with_baseline:
        earlier = findings.baseline_of(instance, starts, run)
    comparison = None if earlier is None else compare_plans(instance, earlier, starts)
    content = data.horizon_data(instance, evaluation) | {
        "jobs": list(
            data.job_data(instance, survey, outlooks, evaluation, comparison, setting.pins)
        ),
        "statuses": statuses.NAMES,
        "resources": list(data.resource_data(instance, survey.placement)),
        "earlierRisk": comparison and data.risk_data(comparison.before)["meanRisk"],
        "limits": list(data.headcount_data(instance)),
        "columns": list(instance.year.own_columns),
        "violations": list(findings.violation_data(instance, evaluation.violations)),
        "grid": grid and {"tolerance": grid.tolerance},
        "history": run.get("history", []),
    }
    total = evaluation.total + (run.get("move_cost") or 0) * len(run.get("moves", []))
    if run.get("total") is not None and run.get("objective") is not None:
        total = evaluation.objective + (run["total"] - run["objective"])
    noise = data.noise_in(evaluation)
    return {
        "title": Path(title).name,
        "instance": instance,
        "evaluation": evaluation,
        "has_plan": True,
        "bound": run.get("bound"),
        "bound_refers_to": run.get("bound_refers_to") if run.get("conditions") else None,
        "total": total if total != evaluation.objective else None,
        "gap": _gap(evaluation, total, run),
        "deferred": instance.deferred(starts),
        "new": new_starts(instance, starts, comparison),
        "failure": setting.failure,
        "conflict": conflict_of(setting.failure, instance),
        "comparison": comparison,
        "compared_with": "the plan in force" if setting.earlier is None else "the earlier plan",
        "effects": findings.move_effects(instance, comparison, outlooks) if comparison else [],
        **_conditions(instance, run),
        "warnings": warnings,
        "data": content,
        "dated": lambda sentence: in_dates(sentence, horizon),
        "as_line": lambda sentence: as_line(sentence, instance.year),
        "earlier_is_valid": comparison and comparison.before.is_valid,
        "start_name": lambda start: "put off" if start is None else start_name(horizon, start - 1),
        "denoised": lambda value: value if abs(value) > noise else 0.0,
        "concerned": partial(findings.concerned, instance),
    }


def conflict_of(failure: Result | None, instance: Instance) -> list[findings.ConflictLine]:
    if failure is None or failure.cause is None:
        return []
    return findings.conflict_lines(failure.cause, instance.year)


def _conditions(instance: Instance, run: dict[str, Any]) -> dict[str, Any]:
    """Without the changes file, the run's JSON has the changes in words."""
    changes = [(one.change.source, *one[1:]) for one in list_changes(instance)]
    changes = changes or [("", sentence, False) for sentence in run.get("changes", [])]
    conditions = zip(run.get("conditions", []), run.get("condition_kinds", []), strict=True)
    return {
        "conditions": [one for one, kind in conditions if not (changes and kind == CHANGES)],
        "changes": [(source, words) for source, words, is_over in changes if not is_over],
        "expired": [(source, words) for source, words, is_over in changes if is_over],
    }


def _gap(evaluation: Evaluation, total: float, run: dict[str, Any]) -> float | None:
    if run.get("bound") is None or not evaluation.is_valid:
        return None
    return relative_gap(total, run["bound"], evaluation.rounding)
