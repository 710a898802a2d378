"""What the page's scripts draw. Periods and starts count from one, and all else from zero."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.basics.wording import listed
from rte_maint.instance.evaluation import Evaluation
from rte_maint.instance.instance import Instance
from rte_maint.planning.comparison import Comparison
from rte_maint.planning.conditions import list_pins
from rte_maint.planning.obstacles import Obstacle
from rte_maint.planning.survey import Outlook, Survey
from rte_maint.problem.constraints import NoOverlap, PairRule
from rte_maint.problem.problem import RESOURCE_TOLERANCE, UNSCHEDULED
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.resources import broken_limits
from rte_maint.report.plan import plan_rows
from rte_maint.report.statuses import statuses_of, written_windows
from rte_maint.report.wording import as_line
from rte_maint.year.rules import Exclusion

DIGITS = 7
"""Significant ones. The page shows fewer."""
NOISE = 1e-12
"""Of the risk. A difference that is smaller is rounding, and is given as zero."""


def horizon_data(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    periods, calendar = range(instance.num_periods), instance.year.calendar
    return {
        "numPeriods": instance.num_periods,
        "firstDays": instance.period_labels,
        "lastDays": [calendar.ends(period) for period in periods] if calendar else [],
        "now": instance.year.now + 1,
        "seasons": [
            {"name": name, "spans": _spans(mask)} for name, mask in instance.year.seasons.items()
        ],
        "quantile": float(instance.problem.quantile),
        **risk_data(evaluation),
    }


def risk_data(evaluation: Evaluation) -> dict[str, list[float]]:
    excess = (evaluation.period_quantile - evaluation.period_mean).clip(0)
    return {
        "meanRisk": _rounded(evaluation.period_mean),
        "quantileRisk": _rounded(evaluation.period_quantile),
        "excess": _rounded(excess, NOISE * abs(evaluation.period_mean)),
    }


def noise_in(evaluation: Evaluation) -> float:
    """A part of the objective, or a change in it, that is no larger is rounding."""
    return NOISE * float(abs(evaluation.period_mean).mean())


def resource_data(instance: Instance, placement: Placement) -> Iterator[dict[str, Any]]:
    is_changed = np.zeros(instance.problem.resource_max.shape, dtype=bool)
    for _, period, resource in instance.changed_limits:
        is_changed[period, resource] = True
    is_full = _full_periods(instance, placement)
    for index, usage in enumerate(usage_data(instance, placement.usage)):
        least, most = (
            instance.problem.resource_min[:, index],
            instance.problem.resource_max[:, index],
        )
        yield {
            "name": instance.resources[index],
            **usage,
            "min": _rounded(least),
            "max": _rounded(most),
            "originalMin": _rounded(instance.year.resource_min[:, index]),
            "originalMax": _rounded(instance.year.resource_max[:, index]),
            "changed": _spans(is_changed[:, index]),
            "full": _spans(is_full[:, index]),
        }


def usage_data(instance: Instance, usage: Floats) -> Iterator[dict[str, Any]]:
    """For each resource, its workload and where that is past a limit."""
    problem, count = instance.problem, instance.num_resources
    padded = np.zeros(problem.resource_max.shape)
    padded[:, :count] = usage[:, :count]
    is_broken = np.logical_or(*broken_limits(problem, padded))
    for index in range(count):
        yield {"load": _rounded(usage[:, index]), "broken": _spans(is_broken[:, index])}


def _full_periods(instance: Instance, placement: Placement) -> Bools:
    """(periods, resources): whether there is no room for one more of the resource's jobs."""
    is_full = placement.usage >= instance.problem.resource_max - RESOURCE_TOLERANCE
    for period, lists in enumerate(instance.problem.period_risk_lists):
        is_running = np.isin(
            instance.problem.risk_intervention[lists], placement.owners[placement.periods == period]
        )
        loads = instance.problem.least_loads[lists[~is_running]]
        least = np.where(loads > RESOURCE_TOLERANCE, loads, np.inf).min(axis=0, initial=np.inf)
        is_full[period] |= (least < np.inf) & broken_limits(
            instance.problem, placement.usage[period] + least, period
        )[0]
    return is_full & (placement.usage > 0)


def _excess_parts(instance: Instance, placement: Placement) -> Floats:
    """For each cell: its risk in the scenario that sets the quantile, less its mean. They add up
    to the quantile less the mean."""
    parts = np.zeros(len(placement.lists))
    for period in np.unique(placement.periods).tolist():
        cells = placement.periods == period
        centred = instance.problem.centred_matrix(period, placement.lists[cells])
        parts[cells] = centred[
            :, centred.sum(axis=0).argsort()[-instance.problem.quantile_rank[period]]
        ]
    return parts


def job_data(
    instance: Instance,
    survey: Survey,
    outlooks: list[Outlook],
    evaluation: Evaluation,
    comparison: Comparison | None,
    pins: Ints | None,
) -> Iterator[dict[str, Any]]:
    problem, placement, noise = instance.problem, survey.placement, noise_in(evaluation)
    rows = {row.name: row for row in plan_rows(instance, placement.starts)}
    statuses = statuses_of(instance, placement.starts, pins, comparison, evaluation.violations)
    excesses, windows = _excess_parts(instance, placement), _windows(instance, pins)
    befores = {move.name: move.before for move in comparison.moves} if comparison else {}
    limits: list[list[int]] = [[] for _ in instance.interventions]
    for number, headcount in enumerate(problem.headcounts):
        for member in headcount.members:
            limits[member].append(number)
    for index, (name, outlook) in enumerate(zip(instance.interventions, outlooks, strict=True)):
        row, cells = rows.get(name), placement.owners == index
        loads = placement.loads[cells, : instance.num_resources]
        count, changes = int(problem.num_real_starts[index]), _rounded(outlook.changes, noise)
        obstacles = [*_pin_obstacle(pins, index, len(changes)), *outlook.obstacles]
        yield {
            "name": name,
            "start": row and row.start,
            "end": row and row.end,
            "meanRisk": row and row.mean_risk,
            "cost": row and _rounded(np.array([outlook.cost]), noise)[0],
            "before": befores.get(name),
            "statuses": statuses[index],
            "windows": windows[index],
            "columns": [column.get(name, "") for column in instance.year.own_columns.values()],
            "durations": problem.option_duration[problem.own_options(index)][:count].tolist(),
            "excesses": _rounded(excesses[cells], noise),
            "risks": _rounded(problem.risk_mean[placement.lists[cells]]),
            "loads": [
                {"resource": resource, "amounts": _rounded(loads[:, resource])}
                for resource in np.flatnonzero(loads.any(axis=0)).tolist()
            ],
            "rules": [
                _rule(instance, rule, index)
                for rule in problem.rules_of[index]
                if index not in rule.guards
            ],
            "limits": limits[index],
            "changes": changes[:count],
            "deferral": {
                "price": instance.deferral_prices[name],
                "change": changes[count],
                "blockers": [obstacle_words(one) for one in obstacles if one.blocks[count]],
            }
            if name in instance.deferral_prices
            else None,
            "obstacles": [_obstacle(one, count) for one in obstacles if one.blocks[:count].any()],
        }


def _windows(instance: Instance, pins: Ints | None) -> list[list[dict[str, Any]]]:
    """For each intervention, its windows and pins. Those that bound nothing are left out."""
    found: list[list[dict[str, Any]]] = [[] for _ in instance.interventions]
    for written, window in written_windows(instance):
        count = int(instance.problem.num_real_starts[window.intervention])
        first, last = window.earliest + 1, min(window.latest + 1, count)
        if first <= last and (written.is_pin or (first, last) != (1, count)):
            span = {"first": first, "last": last, "isPin": written.is_pin}
            found[window.intervention].append(span)
    for pin in list_pins(instance, pins):
        span = {"first": pin.start, "last": pin.start, "isPin": True}
        found[instance.indices[pin.name]].append(span)
    return found


def _pin_obstacle(pins: Ints | None, index: int, num_starts: int) -> Iterator[Obstacle]:
    """The pins of a run are no part of the instance, so the survey knows nothing of them."""
    if pins is not None and pins[index] != UNSCHEDULED:
        yield Obstacle("window", "--fix", np.arange(num_starts) != pins[index], noun="its pin")


def obstacle_words(obstacle: Obstacle) -> str:
    return obstacle.noun if obstacle.kind == "window" else obstacle.words


def headcount_data(instance: Instance) -> Iterator[str]:
    """The words for each limit on how many run at once. Interventions refer to them by number."""
    for headcount in instance.problem.headcounts:
        rule = instance.origins[headcount.origin]
        yield f"{as_line(rule.describe(instance.year.horizon), instance.year)} ({rule.source})."


def _rule(instance: Instance, constraint: PairRule, index: int) -> dict[str, Any]:
    rule = instance.rule_of(constraint)
    words = rule.describe_pair(*instance.pair_of(constraint))
    if longer := [instance.interventions[guard] for guard in constraint.guards]:
        words += f", without {listed(longer)}"
    return {
        "name": rule.source,
        "partner": constraint.partner(index),
        "words": as_line(words, instance.year),
        "season": rule.season if isinstance(rule, Exclusion) else None,
        "spans": _spans(constraint.periods) if isinstance(constraint, NoOverlap) else [],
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
    return {
        "kind": obstacle.kind,
        "words": obstacle_words(obstacle),
        "noun": obstacle.noun,
        "subject": obstacle.subject,
        "spans": spans,
    }


def _spans(mask: Bools) -> list[list[int]]:
    """The first and the last of each run."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return (edges + np.array([1, 0])).tolist()


def _rounded(values: Floats, noise: Floats | float = 0.0) -> list[float]:
    kept = np.where(abs(values) <= noise, 0.0, values)
    return [float(f"{value:.{DIGITS}g}") for value in kept.tolist()]
