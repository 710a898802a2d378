"""What the page's scripts draw. Periods and starts count from one, and all else from zero."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from rte_maint.formats.calendar import Calendar
from rte_maint.planning.survey import Outlook, Survey
from rte_maint.problem.evaluation import Evaluation
from rte_maint.problem.instance import (
    RESOURCE_TOLERANCE,
    UNSCHEDULED,
    Bools,
    Floats,
    Instance,
    Ints,
)
from rte_maint.problem.rules.exclusions import Exclusion
from rte_maint.problem.rules.placement import Obstacle
from rte_maint.problem.rules.resources import broken_limits
from rte_maint.report.plan import plan_rows

DIGITS = 7
"""Significant ones. The page shows fewer."""


def horizon_data(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    periods, calendar = range(instance.num_periods), Calendar.of(instance)
    return {
        "numPeriods": instance.num_periods,
        "firstDays": instance.period_labels,
        "lastDays": [calendar.ends(period) for period in periods] if calendar else [],
        "now": instance.terms.now + 1,
        "seasons": [
            {"name": name, "spans": _spans(mask)} for name, mask in instance.seasons.items()
        ],
        "quantile": float(instance.quantile),
        "meanRisk": _rounded(evaluation.period_mean),
        "quantileRisk": _rounded(evaluation.period_quantile),
        "excess": _rounded((evaluation.period_quantile - evaluation.period_mean).clip(0)),
    }


def resource_data(
    instance: Instance, original: Instance, evaluation: Evaluation
) -> Iterator[dict[str, Any]]:
    is_changed = np.zeros(instance.resource_max.shape, dtype=bool)
    for period, resource, _ in instance.terms.changed_limits:
        is_changed[period, resource] = True
    for index, name in enumerate(instance.resources):
        usage = evaluation.usage[:, index]
        least, most = instance.resource_min[:, index], instance.resource_max[:, index]
        is_broken = np.logical_or(*broken_limits(instance, evaluation.usage)[:, :, index])
        yield {
            "name": name,
            "load": _rounded(usage),
            "min": _rounded(least),
            "max": _rounded(most),
            "originalMin": _rounded(original.resource_min[:, index]),
            "originalMax": _rounded(original.resource_max[:, index]),
            "changed": _spans(is_changed[:, index]),
            "broken": _spans(is_broken),
            "full": _spans((usage > 0) & (usage >= most - RESOURCE_TOLERANCE)),
        }


def job_data(
    instance: Instance, starts: Ints, baseline: Ints | None, survey: Survey, outlooks: list[Outlook]
) -> Iterator[dict[str, Any]]:
    placement, seasons = survey.placement, {name: n for n, name in enumerate(instance.seasons)}
    rows = {row.name: row for row in plan_rows(instance, starts)}
    for index, (name, outlook) in enumerate(zip(instance.interventions, outlooks, strict=True)):
        row, cells = rows.get(name), placement.owners == index
        loads = placement.loads[cells]
        before = UNSCHEDULED if baseline is None else int(baseline[index])
        yield {
            "name": name,
            "start": row and row.start,
            "end": row and row.end,
            "meanRisk": row and row.mean_risk,
            "cost": row and outlook.cost,
            "before": None if before == UNSCHEDULED else before + 1,
            "isNew": baseline is not None and before == UNSCHEDULED,
            "durations": instance.option_duration[
                slice(*instance.first_option[index : index + 2])
            ].tolist(),
            "risks": _rounded(instance.risk_mean[placement.lists[cells]]),
            "loads": [
                {"resource": resource, "amounts": _rounded(loads[:, resource])}
                for resource in np.flatnonzero(loads.any(axis=0)).tolist()
            ],
            "exclusions": [
                {
                    "name": rule.name,
                    "partner": rule.partner(index),
                    "season": seasons[rule.season],
                }
                for rule in instance.rules_of[index]
                if isinstance(rule, Exclusion)
            ],
            "summary": outlook.summary,
            "changes": _rounded(outlook.changes),
            "obstacles": [_obstacle(one) for one in outlook.obstacles],
        }


def _obstacle(obstacle: Obstacle) -> dict[str, Any]:
    """A resource's spans of starts also have the period in which it is worst, and the amount."""
    spans: list[list[Any]] = _spans(obstacle.blocks)
    if obstacle.periods is not None and obstacle.amounts is not None:
        spans, first = [], 1
        periods = ((obstacle.periods + 1) * obstacle.blocks).tolist()
        for (period, amount), run in itertools.groupby(
            zip(periods, _rounded(obstacle.amounts), strict=True)
        ):
            count = len(list(run))
            spans += [[first, first + count - 1, period, amount]] * bool(period)
            first += count
    kind, words = obstacle.kind, obstacle.words
    return {"kind": kind, "words": words, "subject": obstacle.subject, "spans": spans}


def _spans(mask: Bools) -> list[list[int]]:
    """The first and the last of each run."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return (edges + np.array([1, 0])).tolist()


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values.tolist()]
