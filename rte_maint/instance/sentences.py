"""The changes in words, and which of them have expired."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from rte_maint.instance.instance import Instance
from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.changes import Window
from rte_maint.year.statements import Statement
from rte_maint.year.year import Plan

LONG_AGO = range(-2, -2)


class Described(NamedTuple):
    change: Statement
    sentence: str
    is_expired: bool
    """Whether it bears on nothing that is still open."""


def list_changes(instance: Instance) -> list[Described]:
    year = instance.year
    dropped = [name for name in year.cancelled if name not in (year.baseline or year.cancelled)]
    runs = runs_of(instance, year.begun, dropped)
    return [
        Described(
            one, describe_change(instance, one, year.horizon), 0 < year.now >= one.expiry(runs)
        )
        for one in _worth_saying(instance)
    ]


def describe_changes(instance: Instance) -> dict[str, bool]:
    """A sentence for each change, and whether it has expired."""
    return {one.sentence: one.is_expired for one in list_changes(instance)}


def runs_of(instance: Instance, plan: Plan, gone: Iterable[str]) -> Mapping[str, range]:
    """The periods of each intervention in a plan, for `Statement.expiry`. What is gone is past."""
    runs, problem = dict.fromkeys(gone, LONG_AGO), instance.problem
    for name, start in plan.items():
        if start < problem.num_real_starts[index := instance.indices[name]]:
            runs[name] = range(start, int(problem.spans(index, start).end))
    return runs


def describe_change(instance: Instance, change: Statement, horizon: Horizon) -> str:
    """A window is given by the starts that it really leaves."""
    if not isinstance(change, Window):
        return change.describe(horizon)
    index, problem = instance.indices[change.name], instance.problem
    earliest, latest = change.earliest, min(change.latest, int(problem.num_real_starts[index]) - 1)
    for own in () if change.replaces else instance.year.windows:
        if own.name == change.name and max(earliest, own.earliest) <= min(latest, own.latest):
            earliest, latest = max(earliest, own.earliest), min(latest, own.latest)
    if earliest <= latest and not instance.year.lifts_of(Window.kind):
        change = replace(change, earliest=earliest, latest=latest)
    may_wait = problem.is_optional[index] and not change.is_pin
    return change.describe(horizon) + ", unless it is put off" * bool(may_wait)


def are_its_changes(
    instance: Instance, sentences: Iterable[str], calendar: Calendar | None
) -> bool:
    """Whether a run's JSON lists the changes of this instance, in any words that we give them.

    The run may have had `calendar`, or none. Release 2bcb228 gave windows as they were written.
    """
    calendars = instance.year.calendar, calendar, None
    horizons = [Horizon(instance.num_periods, one) for one in calendars]
    wordings = [
        {
            words
            for one in horizons
            for words in (change.describe(one), describe_change(instance, change, one))
        }
        for change in _worth_saying(instance)
    ]
    theirs = set(sentences)
    return all(theirs & one for one in wordings) and theirs <= set().union(*wordings)


def _worth_saying(instance: Instance) -> list[Statement]:
    year = instance.year
    return [
        one for one in year.changes if not (isinstance(one, Window) and one.name in year.cancelled)
    ]
