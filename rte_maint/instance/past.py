"""The past cannot be changed: what has begun stays, and the rules admit what has happened."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import (
    Violation,
    consecutive,
    grid_violations,
    pair_violations,
    resource_violations,
    window_violation,
)
from rte_maint.problem.constraints import NoOverlap, PairRule, Span, StartWindow
from rte_maint.problem.outages import Fact
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.problem.rules import pairs, security
from rte_maint.problem.rules.placement import Placement
from rte_maint.year.changes import Now

PAST = "broken in the past"


def with_past(instance: Instance) -> tuple[Instance, list[str]]:
    """The instance with begun work held in place, and a warning for each rule that it breaks."""
    if not (instance.year.now or instance.year.real_starts):
        return instance, []
    placement, warnings = Placement(instance.problem, _begun_starts(instance)), []
    for admit in (_admit_starts, _admit_workloads, _admit_pairs, _admit_outages):
        instance, messages = admit(instance, placement)
        warnings += messages
    return instance, warnings


def _begun_starts(instance: Instance) -> Ints:
    counts = instance.problem.num_real_starts
    begun = np.array([instance.year.begun.get(one, UNSCHEDULED) for one in instance.interventions])
    for index in np.flatnonzero(begun >= counts)[:1]:
        raise InputError(
            f"{instance.interventions[index]} began at {instance.name_period(begun[index])} in the "
            f"baseline, but the instance describes only its starts 1..{counts[index]}: if it did, "
            "give that start under [progress]"
        )
    return begun


def _admit_starts(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    year, windows, warnings = instance.year, [], []
    own = set(map(id, year.windows))
    for window in instance.problem.windows:
        name, span = (
            instance.interventions[window.intervention],
            placement.spans.get(window.intervention),
        )
        # A window of the changes that opens later asks to move begun work, which is a conflict.
        is_past = window.earliest < year.now or id(instance.origins[window.origin]) in own
        if span and window.distance(span) and (is_past or name in year.real_starts):
            warnings.append(f"{PAST}: {window_violation(instance, window, span)}")
        else:
            windows.append(window)

    origins = [*instance.origins, Now(source=f"now = {year.now + 1}", period=year.now)]
    of_now, last = len(instance.origins), instance.num_periods - 1
    for index, name in enumerate(instance.interventions):
        start, origin = year.begun.get(name), of_now
        if name in year.real_starts:
            origin = len(origins)
            origins.append(year.reports[name])
        if start is not None:
            windows.append(StartWindow(index, start, start, origin, False, is_firm=True))
        elif year.now:
            windows.append(StartWindow(index, year.now, last, origin, is_firm=True))
    problem = replace(instance.problem, windows=tuple(windows))
    return replace(instance, problem=problem, origins=tuple(origins)), warnings


def _admit_workloads(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    problem = instance.problem
    limits = {
        "resource_min": problem.resource_min.copy(),
        "resource_max": problem.resource_max.copy(),
    }
    admitted = []
    for (side, resource, period), violation in resource_violations(instance, placement).items():
        if _has_happened(instance, violation):
            limits[f"resource_{side}"][period, resource] = placement.usage[period, resource]
            admitted.append(violation)
    problem = replace(problem, **limits)  # type: ignore[arg-type]
    return replace(instance, problem=problem), list(_warnings(instance, admitted))


def _admit_pairs(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    problem, rules, warnings = instance.problem, list[PairRule](), list[str]()
    for rule in problem.pair_rules:
        # The past must not keep a rule's guards from being put off, so it is judged as if they are.
        spans = placement.spans | {
            guard: problem.spans(guard, problem.num_real_starts[guard]) for guard in rule.guards
        }
        violations = list(pair_violations(instance, spans, [rule]))
        admitted = [one for one in violations if _has_happened(instance, one)]
        if _is_too_late(instance, rule, spans):
            written = instance.rule_of(rule)
            words = written.describe_pair(*instance.pair_of(rule))
            warnings.append(f"{PAST}: {written.source}: it is too late for this: {words}")
        elif not admitted:
            rules.append(rule)
        elif isinstance(rule, NoOverlap) and len(admitted) < len(violations):
            is_ahead = np.arange(instance.num_periods) >= instance.year.now
            rules.append(replace(rule, periods=rule.periods & is_ahead))
        warnings += _warnings(instance, admitted)
    return replace(instance, problem=replace(problem, pair_rules=tuple(rules))), warnings


def _admit_outages(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    """No period before now is judged, so there it only warns."""
    if (grid := instance.problem.grid) is None:
        return instance, []
    problem = replace(instance.problem, grid=replace(grid, now=0))
    found, facts = security.verdicts(Placement(problem, placement.starts)), {}
    for verdict in found:
        cut_off = grid.operation.cut_off(grid.assets_of(verdict.jobs))
        for at in np.flatnonzero(verdict.is_insecure).tolist():
            facts[verdict.periods[at]] = Fact(verdict.jobs, cut_off, float(verdict.surplus[at]))
    admitted = list(grid_violations(replace(instance, problem=problem), found))
    problem = replace(problem, grid=replace(grid, facts=facts))
    return replace(instance, problem=problem), list(_warnings(instance, admitted))


def _has_happened(instance: Instance, violation: Violation) -> bool:
    """Whether a violation of begun work is in the past, or reported progress has a part in it."""
    is_reported = not instance.year.real_starts.keys().isdisjoint(violation.interventions)
    is_past = (violation.period or 0) <= instance.year.now
    return is_past or (is_reported and violation.kind != "resource_min")


def _warnings(instance: Instance, violations: Sequence[Violation]) -> Iterator[str]:
    """One for each rule and stretch of periods. It tells the past from what still goes on."""
    for first, *later in consecutive(violations):
        last = (later[-1] if later else first).period or 0
        ahead = (
            one for one in itertools.chain([first], later) if (one.period or 0) > instance.year.now
        )
        if (current := next(ahead, None)) is not None:
            when = "now" if current.period == instance.year.now + 1 else "from period {}"
            when = when.format(instance.name_period((current.period or 0) - 1))
            until = instance.name_period(last - 1)
            yield f"begun work breaks a rule {when}, until period {until}: {current}"
        elif later:
            yield f"{PAST}: {first}; it was so until period {instance.name_period(last - 1)}"
        else:
            yield f"{PAST}: {first}"


def _is_too_late(instance: Instance, rule: PairRule, spans: dict[int, Span]) -> bool:
    """Whether one of the pair has begun, and the other would have had to start before now."""
    problem, now = instance.problem, instance.year.now
    waiting = {rule.first, rule.second} - spans.keys()
    if len(waiting) != 1 or isinstance(rule, NoOverlap):
        return False
    [index] = waiting
    distances = pairs.distances(problem, rule, index, spans)[: problem.num_real_starts[index]]
    return bool(distances.argmin() < now and (distances[now:] > 0).all())
