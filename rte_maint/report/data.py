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
from rte_maint.problem.rules.placement import Obstacle, Placement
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
    instance: Instance, original: Instance, placement: Placement
) -> Iterator[dict[str, Any]]:
    is_changed = np.zeros(instance.resource_max.shape, dtype=bool)
    for period, resource, _ in instance.terms.changed_limits:
        is_changed[period, resource] = True
    is_broken = np.logical_or(*broken_limits(instance, placement.usage))
    is_full = _full_periods(instance, placement)
    for index, name in enumerate(instance.resources):
        usage = placement.usage[:, index]
        least, most = instance.resource_min[:, index], instance.resource_max[:, index]
        yield {
            "name": name,
            "load": _rounded(usage),
            "min": _rounded(least),
            "max": _rounded(most),
            "originalMin": _rounded(original.resource_min[:, index]),
            "originalMax": _rounded(original.resource_max[:, index]),
            "changed": _spans(is_changed[:, index]),
            "broken": _spans(is_broken[:, index]),
            "full": _spans(is_full[:, index]),
        }


def _full_periods(instance: Instance, placement: Placement) -> Bools:
    """(periods, resources): whether there is no room for one more of the resource's jobs."""
    is_full = placement.usage >= instance.resource_max - RESOURCE_TOLERANCE
    for period, lists in enumerate(instance.period_risk_lists):
        is_running = np.isin(
            instance.risk_intervention[lists], placement.owners[placement.periods == period]
        )
        loads = instance.least_loads[lists[~is_running]]
        least = np.where(loads > RESOURCE_TOLERANCE, loads, np.inf).min(axis=0, initial=np.inf)
        is_full[period] |= (least < np.inf) & broken_limits(
            instance, placement.usage[period] + least, period
        )[0]
    return is_full & (placement.usage > 0)


def _excess_parts(instance: Instance, placement: Placement) -> Floats:
    """For each cell: its risk in the scenario that sets the quantile, less its mean. They add up
    to the quantile less the mean."""
    parts = np.zeros(len(placement.lists))
    for period in np.unique(placement.periods).tolist():
        cells = placement.periods == period
        centred = instance.centred_matrix(period, placement.lists[cells])
        parts[cells] = centred[:, centred.sum(axis=0).argsort()[-instance.quantile_rank[period]]]
    return parts


def job_data(
    instance: Instance, starts: Ints, baseline: Ints | None, survey: Survey, outlooks: list[Outlook]
) -> Iterator[dict[str, Any]]:
    placement, deferred = survey.placement, set(instance.deferred(starts))
    rows = {row.name: row for row in plan_rows(instance, starts)}
    excesses = _excess_parts(instance, placement)
    begun = {window.intervention for window in instance.terms.windows if window.kind == "begun"}
    own_windows = {one.intervention: one for one in instance.terms.windows if one.kind == "own"}
    for index, (name, outlook) in enumerate(zip(instance.interventions, outlooks, strict=True)):
        row, cells = rows.get(name), placement.owners == index
        loads, count = placement.loads[cells], int(instance.num_real_starts[index])
        before = UNSCHEDULED if baseline is None else int(baseline[index])
        was_deferred, window = (
            name in instance.deferral_prices and before == count,
            own_windows.get(index),
        )
        yield {
            "name": name,
            "start": row and row.start,
            "end": row and row.end,
            "meanRisk": row and row.mean_risk,
            "cost": row and outlook.cost,
            "before": None if before == UNSCHEDULED or was_deferred else before + 1,
            "wasDeferred": was_deferred,
            "isNew": name in instance.terms.new if baseline is None else before == UNSCHEDULED,
            "isBegun": index in begun,
            "isDeferred": name in deferred,
            "price": instance.deferral_prices.get(name),
            "window": window and {"first": window.earliest + 1, "last": window.latest + 1},
            "columns": [column.get(name, "") for column in instance.columns.values()],
            "durations": instance.option_duration[instance.own_options(index)][:count].tolist(),
            "excesses": _rounded(excesses[cells]),
            "risks": _rounded(instance.risk_mean[placement.lists[cells]]),
            "loads": [
                {"resource": resource, "amounts": _rounded(loads[:, resource])}
                for resource in np.flatnonzero(loads.any(axis=0)).tolist()
            ],
            "rules": [
                {
                    "name": rule.name,
                    "kind": rule.kind,
                    "partner": rule.partner(index),
                    "words": rule.describe(instance),
                    "season": rule.season if isinstance(rule, Exclusion) else None,
                    "spans": _spans(rule.periods) if isinstance(rule, Exclusion) else [],
                }
                for rule in instance.rules_of[index]
            ],
            "summary": outlook.summary,
            "changes": _rounded(outlook.changes[:count]),
            "deferral": {
                "change": _rounded(outlook.changes[count:])[0],
                "blockers": [one.words for one in outlook.obstacles if one.blocks[count]],
            }
            if name in instance.deferral_prices
            else None,
            "obstacles": [
                _obstacle(one, count) for one in outlook.obstacles if one.blocks[:count].any()
            ],
        }


def _obstacle(obstacle: Obstacle, count: int) -> dict[str, Any]:
    """A resource's spans of starts also have the period in which it is worst, and the amount."""
    spans: list[list[Any]] = _spans(obstacle.blocks[:count])
    if obstacle.periods is not None and obstacle.amounts is not None:
        spans, first = [], 1
        periods = ((obstacle.periods + 1) * obstacle.blocks)[:count].tolist()
        for (period, amount), run in itertools.groupby(
            zip(periods, _rounded(obstacle.amounts[:count]), strict=True)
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
