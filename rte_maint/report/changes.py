"""The changes, and the kinds of rule, as the page's scripts take them. Periods count from one."""

import math
from collections.abc import Iterator
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.instance.sentences import runs_of
from rte_maint.planning.conditions import list_pins
from rte_maint.year.changes import (
    CapacityChange,
    Lift,
    NewWork,
    Notice,
    Now,
    OnOne,
    ProgressReport,
    Window,
)
from rte_maint.year.rules import KINDS, Deferral
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.year import Plan, Year


def rule_kinds() -> dict[str, dict[str, Any]]:
    """The kinds that have a table each in the changes file, with their labels."""
    kinds: list[type[Rule]] = [*KINDS.values(), Lift]
    return {kind.kind: {"label": kind.label} for kind in kinds if kind is not Deferral}


def page_changes(instance: Instance, starts: Ints, pins: Ints | None) -> Iterator[dict[str, Any]]:
    """Each has its kind, its keys and its expiry. Pins become windows, so one file holds all."""
    year, plan = instance.year, to_plan(instance, to_schedule(instance, starts))
    runs = runs_of(instance, plan, year.cancelled)
    pinned = [
        Window(name=pin.name, earliest=pin.start - 1, latest=pin.start - 1, is_pin=True)
        for pin in list_pins(instance, pins)
    ]
    for change in (*year.changes, *pinned):
        if isinstance(change, ProgressReport) and change.name not in year.reports:
            continue
        expiry = change.expiry(runs)
        expires_at = None if expiry == math.inf else expiry + 1
        named = {"name": change.name} if isinstance(change, OnOne) else {}
        yield {
            "kind": change.kind,
            **named,
            **_keys(instance, change, plan),
            "expiresAt": expires_at,
        }


def _written(year: Year, period: int) -> int | str:
    """A period before the first has no number, so it is given by its date."""
    return str(year.calendar.begins(period)) if period < 0 and year.calendar else period + 1


def _keys(instance: Instance, change: Statement, plan: Plan) -> dict[str, Any]:
    year = instance.year
    match change:
        case Now():
            return {"period": change.period + 1}
        case Notice():
            return {"length": change.length, "words": change.describe(year.horizon)}
        case CapacityChange():
            span: dict[str, Any] = {"first": change.periods.start + 1, "last": change.periods.stop}
            return {
                "resource": year.resources.index(change.resource),
                **span,
                change.side: change.amount,
            }
        case Window():
            span = {"first": change.earliest + 1, "last": change.latest + 1}
            if change.is_pin and year.calendar and change.earliest < change.latest:
                span["week"] = year.calendar.begins(change.latest).strftime("%G-W%V")
            return span | {"isPin": change.is_pin, "replace": change.replaces}
        case ProgressReport(has_started=True):
            start = year.real_starts[change.name] if change.start is None else change.start
            periods = {"start": start} | ({} if change.end is None else {"end": change.end})
            return {"started": True, **{key: _written(year, one) for key, one in periods.items()}}
        case ProgressReport():  # Once it is planned again, that plan says when it begins.
            is_spent = plan.get(change.name, year.now) >= year.now
            as_of = year.now if change.as_of is None else change.as_of
            return {"started": False, "isSpent": is_spent, "asOf": as_of + 1}
        case NewWork(like=None):
            workload = list(change.workload.items())
            unit = "working_days" if change.is_in_working_days else "duration"
            return {
                "unit": unit,
                "duration": change.duration,
                "workload": workload,
                "risk": change.risk,
                "assets": change.assets,
            }
        case NewWork():
            return {"like": change.like}
        case Deferral():
            return {"name": change.names[0], "price": change.price}
        case Rule():
            words = change.describe(year.horizon)
            return {"names": change.members, "keys": change.as_keys(), "words": words}
    return {}
