"""The past cannot be changed: what has begun stays, and the rules admit what has happened."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rte_maint.errors import InputError
from rte_maint.formats.changes.changes_file import Progress
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.rules import pairs, resources
from rte_maint.problem.rules.exclusions import Exclusion
from rte_maint.problem.rules.pairs import PairRule
from rte_maint.problem.rules.placement import Placement, Violation
from rte_maint.problem.rules.windows import StartWindow


def begun_starts(
    instance: Instance, baseline: Ints | None, now: int, progress: Mapping[str, Progress]
) -> Ints:
    """-1 for those that have not begun. `baseline` has the real starts already."""
    if baseline is None:
        baseline = np.full(instance.num_interventions, UNSCHEDULED)
    begun = np.where(baseline < now, baseline, UNSCHEDULED)
    for name in progress.keys() & instance.indices.keys():
        index = instance.indices[name]
        begun[index] = instance.terms.real_starts.get(index, UNSCHEDULED)
    for index in np.flatnonzero(begun >= instance.num_real_starts)[:1]:
        raise InputError(
            f"{instance.interventions[index]} began at {instance.name_period(begun[index])} in the "
            f"baseline, but the instance describes only its starts "
            f"1..{instance.num_real_starts[index]}: if it did, give that start under [progress]"
        )
    return begun


def with_past(instance: Instance, now: int, begun: Ints) -> tuple[Instance, list[str]]:
    """Also returns the rules that what has happened breaks."""
    real, windows, broken = instance.terms.real_starts, [], []
    for window in instance.terms.windows:
        start = int(begun[window.intervention])
        is_missed = start != UNSCHEDULED and window.distance(instance, start)
        # A window that opens later asks to move work that has begun, which is a conflict.
        is_open = window.earliest < now or window.kind == "own" or window.intervention in real
        if is_missed and is_open:
            broken.append(window.violation(instance, start).message)
        else:
            windows.append(window)
    for index, start in enumerate(begun.tolist()):
        name = instance.interventions[index]
        source = f"[progress] {name}" if index in real else f"now = {now + 1}"
        if start != UNSCHEDULED:
            windows.append(StartWindow(index, start, start, source, "begun"))
        elif now:
            windows.append(StartWindow(index, now, instance.num_periods - 1, source, "now"))
    instance = instance.with_terms(now=now, windows=tuple(windows))

    placement = Placement(instance, begun)
    for admit in (_admit_workloads, _admit_pairs):
        instance, messages = admit(instance, placement)
        broken += messages
    return instance, broken


def _has_happened(instance: Instance, violation: Violation) -> bool:
    """It is in the past, or reported progress has a part in it. All its members have begun."""
    members = {instance.indices[name] for name in violation.interventions}
    is_reported = violation.kind != "resource_min" and members & instance.terms.real_starts.keys()
    return (violation.period or 0) <= instance.terms.now or bool(is_reported)


def _admit_workloads(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    limits = {name: getattr(instance, name).copy() for name in ("resource_min", "resource_max")}
    broken = []
    for violation in resources.violations(placement):
        if violation.period is not None and _has_happened(instance, violation):
            place = violation.period - 1, instance.resources.index(violation.name)
            limits[violation.kind][place] = placement.usage[place]
            broken.append(violation.message)
    return replace(instance, **limits), broken


def _admit_pairs(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    rules, broken = [], []
    for rule in instance.pair_rules:
        violations = list(pairs.violations(instance, placement.spans, [rule]))
        admitted = [one.message for one in violations if _has_happened(instance, one)]
        if _is_too_late(instance, rule, placement):
            broken.append(f"{rule.name}: it is too late for this: {rule.describe(instance)}")
        elif not admitted:
            rules.append(rule)
        elif isinstance(rule, Exclusion) and len(admitted) < len(violations):
            rules.append(rule.from_period(instance, instance.terms.now))
        broken += admitted
    return instance.with_pair_rules(rules), broken


def _is_too_late(instance: Instance, rule: PairRule, placement: Placement) -> bool:
    """Whether one has begun, and the other would have had to start before now."""
    waiting, now = {rule.first, rule.second} - placement.spans.keys(), instance.terms.now
    if len(waiting) != 1 or isinstance(rule, Exclusion):
        return False
    [index] = waiting
    distances = rule.distances(instance, index, placement.spans)[: instance.num_real_starts[index]]
    return bool(distances.argmin() < now and (distances[now:] > 0).all())
