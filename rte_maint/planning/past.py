"""The past cannot be changed: what has begun stays, and the rules before `now` admit it."""

from dataclasses import replace

import numpy as np

from rte_maint.errors import InputError
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.rules import pairs, resources
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.windows import StartWindow


def with_past(instance: Instance, now: int) -> tuple[Instance, list[str]]:
    """Also returns the rules that were broken before `now`."""
    begun, source = _begun(instance, now), f"now = {now + 1}"
    windows, broken = [], []
    for window in instance.terms.windows:
        start = int(begun[window.intervention])
        is_missed = start != UNSCHEDULED and window.distance(instance, start)
        # A window that opens later asks to move work that has begun, which is a conflict.
        if is_missed and window.earliest < now:
            broken.append(window.violation(instance, start).message)
        else:
            windows.append(window)
    for index, start in enumerate(begun.tolist()):
        earliest, latest = (
            (now, instance.num_periods - 1) if start == UNSCHEDULED else (start, start)
        )
        windows.append(StartWindow(index, earliest, latest, source))
    instance = replace(instance, terms=replace(instance.terms, now=now, windows=tuple(windows)))

    placement = Placement(instance, begun)
    for admit in (_admit_workloads, _admit_pairs):
        instance, messages = admit(instance, placement)
        broken += messages
    return instance, broken


def _begun(instance: Instance, now: int) -> Ints:
    """The starts before `now`. Only these interventions can run in the past."""
    baseline = instance.terms.baseline
    if baseline is None:
        return np.full(instance.num_interventions, UNSCHEDULED)
    begun = np.where(baseline < now, baseline, UNSCHEDULED)
    for index in np.flatnonzero(begun >= instance.num_starts)[:1]:
        raise InputError(
            f"{instance.interventions[index]} began at {instance.name_period(begun[index])} in the "
            f"baseline, but the instance describes only its starts 1..{instance.num_starts[index]}"
        )
    return begun


def _admit_workloads(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    limits = {name: getattr(instance, name).copy() for name in ("resource_min", "resource_max")}
    broken = []
    for violation in resources.violations(placement):
        if violation.period is not None and violation.period <= instance.terms.now:
            place = violation.period - 1, instance.resources.index(violation.name)
            limits[violation.kind][place] = placement.usage[place]
            broken.append(violation.message)
    return replace(instance, **limits), broken


def _admit_pairs(instance: Instance, placement: Placement) -> tuple[Instance, list[str]]:
    now, rules, broken = instance.terms.now, [], []
    for rule in instance.pair_rules:
        violations = pairs.violations(instance, placement.spans, [rule])
        past = [one.message for one in violations if (one.period or 0) <= now]
        rules.append(rule.from_period(instance, now) if past else rule)
        broken += past
    return instance.with_pair_rules(filter(None, rules)), broken
