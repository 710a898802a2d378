"""Applies a baseline, changes and a calendar to an instance."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats.calendar import Calendar
from rte_maint.formats.changes.changes_file import Changes, parse_changes, read_changes
from rte_maint.formats.files.source import FilePath
from rte_maint.formats.plan.solution_file import SolutionFile
from rte_maint.planning.baseline import read_baseline
from rte_maint.planning.past import begun_starts, with_past
from rte_maint.planning.progress import add_new, real_starts, rewrite_run
from rte_maint.planning.sentences import describe_changes
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.jobs import Jobs, with_deferrals
from rte_maint.problem.rules.named import with_named_rules
from rte_maint.problem.rules.windows import StartWindow
from rte_maint.problem.schedules import Schedule, require_instance


@dataclass(frozen=True)
class Revision:
    """An instance under its baseline and changes, with what was read and said on the way."""

    instance: Instance
    warnings: list[str]
    baseline: SolutionFile | None
    original: Instance
    """Before the changes."""
    wanted: Changes
    """The changes as they were read."""
    expired: tuple[str, ...] = ()
    """Those of `changes` that bear on nothing that is still open."""

    @property
    def changes(self) -> list[str]:
        return list(self.instance.terms.changes)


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
        return Revision(original, [], None, original, Changes())
    if original.terms.baseline is not None or original.terms.changes:
        raise InputError("this instance is re-planned already: give the original all its changes")

    wanted = _read(original, changes)
    prices = {**original.deferral_prices, **wanted.optional}
    instance, plan, notes = _with_new_and_cancelled(original, wanted), None, list[str]()
    if baseline is not None:
        plan, notes = read_baseline(original, instance, baseline, prices)
    instance, starts = _with_progress(instance, wanted, plan.starts if plan else None, notes)
    begun = begun_starts(instance, starts, wanted.now, wanted.progress)
    names = [instance.interventions[index] for index in np.flatnonzero(begun != UNSCHEDULED)]
    is_open = instance.indices.keys() - names
    instance = with_deferrals(instance, {name: prices[name] for name in prices.keys() & is_open})
    instance = _with_windows(_with_limits(instance, wanted), wanted)
    instance = with_named_rules(instance, wanted.rules)
    if starts is not None:
        instance = instance.with_terms(baseline=_as_baseline(instance, starts))
    notes += _remarks(instance, wanted, plan, begun)
    if wanted.now or instance.terms.real_starts:
        instance, broken = with_past(instance, wanted.now, begun)
        notes += [f"broken in the past: {message}" for message in broken]
    dropped = set(wanted.cancelled) - set(plan.cancelled) if plan else set()
    sentences = describe_changes(original, wanted, {*names, *dropped})
    instance = instance.with_terms(changes=tuple(sentences), warnings=tuple(notes))
    expired = tuple(sentence for sentence, is_over in sentences.items() if is_over and wanted.now)
    return Revision(instance, notes, plan, original, wanted, expired)


def _read(instance: Instance, changes: FilePath | Mapping[str, Any] | None) -> Changes:
    if changes is None:
        return Changes()
    if isinstance(changes, Mapping):
        return parse_changes(instance, changes)
    if isinstance(changes, str | os.PathLike):
        return read_changes(instance, changes)
    raise TypeError(f"changes is a path or a mapping, not {type(changes).__name__}")


def _with_new_and_cancelled(instance: Instance, changes: Changes) -> Instance:
    """Nothing in it may be put off yet, as that depends on what has begun."""
    if not (changes.new or changes.cancelled or instance.deferral_prices):
        return instance
    jobs = Jobs(instance)
    jobs.prices = {}
    for new in changes.new:
        add_new(instance, jobs, new)
    for name in changes.cancelled:
        del jobs.by_name[name]
    new_names = tuple(job.name for job in changes.new if job.name in jobs.by_name)
    return jobs.instance().with_terms(cancelled=changes.cancelled, new=new_names)


def _with_progress(
    instance: Instance, changes: Changes, baseline: Ints | None, notes: list[str]
) -> tuple[Instance, Ints | None]:
    """Also gives the baseline with the real starts, so that those count as no moves."""
    real = real_starts(instance, changes.progress, changes.now, baseline)
    if not real:
        return instance, baseline
    jobs = Jobs(instance)
    for name, start in real.items():
        notes += rewrite_run(instance, jobs, name, start, changes.progress[name].end)
    by_index = {instance.indices[name]: start for name, start in real.items()}
    instance = jobs.instance().with_terms(real_starts=by_index)
    return instance, None if baseline is None else instance.completed(baseline)


def _as_baseline(instance: Instance, starts: Ints) -> Ints:
    """An optional intervention that it lacks was put off, unless it is new to the instance."""
    is_too_late = instance.is_optional & (starts == instance.num_real_starts)
    is_new = np.isin(instance.interventions, instance.terms.new) & (starts == UNSCHEDULED)
    return np.where(is_new, UNSCHEDULED, instance.completed(starts + is_too_late))


def _remarks(
    instance: Instance, changes: Changes, plan: SolutionFile | None, begun: Ints
) -> list[str]:
    notes, now = [], changes.now
    for name in changes.cancelled:
        tables = {"window": changes.windows, "progress": changes.progress}
        notes += [
            f"[{key}] {name} is ignored, as it is cancelled"
            for key, table in tables.items()
            if name in table
        ]
        has_not_started = name in changes.progress and not changes.progress[name].has_started
        if plan and plan.cancelled.get(name, now) < now and not has_not_started:
            notes.append(
                f"{name} had begun, in period {instance.name_period(plan.cancelled[name])}, so "
                "cancelling it drops the work done too: to stop it, give its `end` under [progress]"
            )
    for name, (earliest, _) in changes.windows.items():
        start = begun[instance.indices[name]] if name in instance.indices else UNSCHEDULED
        if start != UNSCHEDULED and earliest >= now and name not in changes.progress:
            notes.append(
                f"{name} counts as begun, as the baseline starts it in period "
                f"{instance.name_period(start)}: if it did not, say `started = false` "
                "under [progress]"
            )
    if now and plan is None:
        notes.append("without a baseline, no intervention counts as begun before `now`")
    return notes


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
    windows = [
        StartWindow(index, *changes.windows[name], f"[window] {name}")
        for index, name in enumerate(instance.interventions)
        if name in changes.windows
    ]
    return instance.with_terms(windows=(*instance.terms.windows, *windows))
