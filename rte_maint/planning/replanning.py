"""Applies a baseline, changes and a calendar to a year."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats.calendar import parse_calendar
from rte_maint.formats.changes.changes_file import parse_changes, read_changes
from rte_maint.formats.files.source import FilePath
from rte_maint.formats.plan.solution_file import SolutionFile
from rte_maint.formats.workbook.account import Account
from rte_maint.instance.instance import Instance
from rte_maint.instance.making import make_instance
from rte_maint.instance.schedules import Schedule, by_name, require_instance, schedule_to_dict
from rte_maint.instance.sentences import describe_changes
from rte_maint.planning.baseline import read_baseline
from rte_maint.year.statements import Statement
from rte_maint.year.year import Year


@dataclass(frozen=True)
class Revision:
    """An instance under its baseline and changes, with what was read and said on the way."""

    instance: Instance
    warnings: list[str]
    baseline: SolutionFile | None = None
    account: Account = field(default_factory=Account)
    """How the instance's file was read."""

    @property
    def changes(self) -> list[str]:
        """A sentence for each."""
        return list(self._sentences)

    @property
    def expired(self) -> list[str]:
        """Those of `changes` that bear on nothing that is still open."""
        return [sentence for sentence, is_over in self._sentences.items() if is_over]

    @cached_property
    def _sentences(self) -> dict[str, bool]:
        return describe_changes(self.instance)


def replan(
    instance: Instance,
    *,
    baseline: FilePath | Schedule | None = None,
    changes: FilePath | Mapping[str, Any] | None = None,
    calendar: str | None = None,
) -> Instance:
    """Give the instance as it stands today, for `solve`, `evaluate` and `explain`.

    Parameters
    ----------
    instance : Instance
        The year as it was first written. Give it all its changes in one call.
    baseline : path, array of int, or mapping of str to int, optional
        The plan in force: a file, a schedule of `instance`, or `{name: start}` from one.
    changes : path or mapping, optional
        A changes file, or its content.
    calendar : str, optional
        The first day and the length of a period, such as `2027-01-04:week`.

    Returns
    -------
    Instance
        It lacks the interventions that are cancelled, and has the new ones last. A rule that was
        broken in the past gives an `InputWarning`.
    """
    require_instance(instance)
    is_array = not isinstance(baseline, str | os.PathLike | None) and by_name(baseline) is None
    if is_array:
        baseline = schedule_to_dict(instance, baseline)  # type: ignore[arg-type]
    revision = revise(instance.year, baseline, changes, calendar)
    for warning in revision.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return revision.instance


def revise(
    year: Year,
    baseline: FilePath | Schedule | None,
    changes: FilePath | Mapping[str, Any] | None,
    calendar: str | None,
) -> Revision:
    year = with_calendar(year, calendar)
    is_replanned = year.baseline is not None or year.changes
    if is_replanned and not (baseline is None and changes is None):
        raise InputError("this instance is re-planned already: give the original all its changes")
    statements, notes = _read(year, changes)
    year, solution = year.changed(statements), None
    if baseline is not None:
        solution, on_baseline = read_baseline(year, baseline)
        notes += on_baseline
        year = replace(year, baseline={**solution.unknown, **solution.plan})
    instance = make_instance(year)
    notes += instance.warnings
    return Revision(replace(instance, warnings=tuple(notes)), notes, solution)


def with_calendar(year: Year, calendar: str | None) -> Year:
    if calendar is None:
        return year
    if not isinstance(calendar, str):
        raise TypeError(f"calendar is a string such as '2027-01-04:week', not {calendar!r}")
    if (parsed := parse_calendar(calendar)) != year.calendar and year.in_working_days:
        raise InputError("calendar: this instance counts working days on a calendar of its own")
    if parsed != year.calendar and year.grid and year.grid.operation.profiles:
        raise InputError("calendar: this instance has its profiles on a calendar of its own")
    return replace(year, calendar=parsed)


def _read(
    year: Year, changes: FilePath | Mapping[str, Any] | None
) -> tuple[list[Statement], list[str]]:
    if changes is None:
        return [], []
    if isinstance(changes, Mapping):
        return parse_changes(year, changes)
    if isinstance(changes, str | os.PathLike):
        return read_changes(year, changes)
    raise TypeError(f"changes is a path or a mapping, not {type(changes).__name__}")
