"""Applies a baseline, changes and a calendar to an instance."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats.calendar import Calendar
from rte_maint.formats.changes.changes_file import Changes, parse_changes, read_changes
from rte_maint.formats.files.source import FilePath
from rte_maint.formats.plan.solution_file import SolutionFile
from rte_maint.planning.baseline import read_baseline
from rte_maint.planning.cancellation import without
from rte_maint.planning.past import with_past
from rte_maint.problem.instance import Instance
from rte_maint.problem.rules.windows import StartWindow
from rte_maint.problem.schedules import Schedule, require_instance


@dataclass(frozen=True)
class Revision:
    """An instance under its baseline and changes, with what was read and said on the way."""

    instance: Instance
    warnings: list[str]
    changes: list[str]
    baseline: SolutionFile | None
    original: Instance
    """Before the changes."""
    wanted: Changes
    """The changes as they were read."""


def replan(
    instance: Instance,
    *,
    baseline: FilePath | Schedule | None = None,
    changes: FilePath | Mapping[str, Any] | None = None,
    calendar: str | None = None,
) -> Instance:
    """The instance as it stands today, for `solve`, `evaluate` and `explain`.

    `baseline` is the plan in force: a file, a schedule of `instance`, or `{name: start}`.
    `changes` is a TOML file or its content, and `calendar` is like `2027-01-04:week`.
    A rule that was broken in the past gives an `InputWarning`.
    """
    revision = revise(instance, baseline, changes, calendar)
    for warning in revision.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return revision.instance


def revise(
    original: Instance,
    baseline: FilePath | Schedule | None,
    changes: FilePath | Mapping[str, Any] | None,
    calendar: str | None,
) -> Revision:
    require_instance(original)
    if calendar is not None:
        if not isinstance(calendar, str):
            raise TypeError(f"calendar is a string such as '2027-01-04:week', not {calendar!r}")
        labels = Calendar.parse(calendar).labels(original.num_periods)
        original = replace(original, period_labels=labels)
    if baseline is None and changes is None:
        return Revision(original, [], [], None, original, Changes())
    terms = original.terms
    if terms.baseline is not None or terms.windows or terms.changed_limits or terms.cancelled:
        raise InputError("this instance is re-planned already: give the original all its changes")

    wanted = _read(original, changes)
    instance = _with_windows(_with_limits(without(original, wanted.cancelled), wanted), wanted)
    notes: list[str] = []
    plan = None
    if baseline is not None:
        plan, notes = read_baseline(original, instance, baseline)
        instance = replace(instance, terms=replace(instance.terms, baseline=plan.starts))
    notes += [
        f"[window] {name} is ignored, as it is cancelled"
        for name in wanted.cancelled
        if name in wanted.windows
    ]
    if wanted.now > 0:
        if plan is None:
            notes.append("without a baseline, no intervention counts as begun before `now`")
        instance, broken = with_past(instance, wanted.now)
        notes += [f"broken in the past: {message}" for message in broken]
    sentences = _sentences(original, wanted)
    instance = instance.with_terms(changes=tuple(sentences), warnings=tuple(notes))
    return Revision(instance, notes, sentences, plan, original, wanted)


def _read(instance: Instance, changes: FilePath | Mapping[str, Any] | None) -> Changes:
    if changes is None:
        return Changes()
    if isinstance(changes, Mapping):
        return parse_changes(instance, changes)
    if isinstance(changes, str | os.PathLike):
        return read_changes(instance, changes)
    raise TypeError(f"changes is a path or a mapping, not {type(changes).__name__}")


def _with_limits(instance: Instance, changes: Changes) -> Instance:
    """Where two changes overlap, the later one holds."""
    limits = {"min": instance.resource_min.copy(), "max": instance.resource_max.copy()}
    sources: dict[tuple[int, int, str], str] = {}
    for change in changes.capacities:
        for side, amount in change.limits.items():
            limits[side][change.periods, change.resource] = amount
            sources |= {(period, change.resource, side): change.source for period in change.periods}
    terms = replace(instance.terms, changed_limits=sources)
    return replace(instance, resource_min=limits["min"], resource_max=limits["max"], terms=terms)


def _with_windows(instance: Instance, changes: Changes) -> Instance:
    windows = tuple(
        StartWindow(index, *changes.windows[name], f"[window] {name}")
        for index, name in enumerate(instance.interventions)
        if name in changes.windows
    )
    return replace(instance, terms=replace(instance.terms, windows=windows))


def _sentences(instance: Instance, changes: Changes) -> list[str]:
    def span(first: int, last: int) -> str:
        if first == last:
            return f"period {instance.name_period(first)}"
        return f"periods {instance.name_period(first)} to {instance.name_period(last)}"

    now = span(changes.now, changes.now)
    past = f"what began before {now} stays, and nothing else starts before it"
    return [
        *[past] * (changes.now > 0),
        *(f"{name} is cancelled" for name in changes.cancelled),
        *(
            f"{instance.resources[change.resource]} has {side} {amount:.10g} in "
            + span(change.periods[0], change.periods[-1])
            for change in changes.capacities
            for side, amount in change.limits.items()
        ),
        *(
            f"{name} starts in {span(*window)}"
            for name, window in changes.windows.items()
            if name not in changes.cancelled
        ),
    ]
