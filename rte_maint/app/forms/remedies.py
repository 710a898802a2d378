"""What can be done when no plan is valid: a repair, or loosening a rule of the conflict."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rte_maint.app.forms.fields import written
from rte_maint.app.forms.job_forms import window_edits, window_of
from rte_maint.app.forms.year_forms import Subject
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.formats.changes.editing import END, Edit
from rte_maint.planning.conflicts import Conflict, Requirement
from rte_maint.planning.repairs import Repair
from rte_maint.year.changes import Lift, Notice, Window
from rte_maint.year.statements import Statement
from rte_maint.year.year import Year

PERIOD_KEYS = "first", "last", "earliest", "latest"


class Offer(NamedTuple):
    """A button that opens a form."""

    words: str
    form: str
    subject: Subject


def repair_edits(snapshot: Snapshot, change: Statement) -> Iterator[Edit]:
    """A window is rewritten and not lifted, as a lift would loosen the job's later pins too."""
    year = snapshot.instance.year
    if (widening := _widening(change, year)) is not None:
        yield from _widened(snapshot, *widening)
        return
    for key, content in change.as_changes().items():
        if isinstance(content, list):
            yield from (Edit((key, END), _dated(table, year)) for table in content)
        else:
            yield from (Edit((key, name), _dated(one, year)) for name, one in content.items())


def repair_words(repair: Repair, year: Year) -> str:
    if repair.change is None or (widening := _widening(repair.change, year)) is None:
        return repair.message
    window, start = widening
    when = f"in {year.horizon.name_periods(start, start)}"
    if window.is_pin and not window.earliest <= start <= window.latest:
        return f"move the pin of {window.name}, so that it starts {when}"
    return f"let {window.name} start {when}, outside its window"


def offer_for(requirement: Requirement, conflict: Conflict, year: Year) -> Offer | None:
    """The repairs are one way out. This is for the planner who would rather give up this rule."""
    kind, names = requirement.kind, requirement.interventions
    if kind == "max_moves":
        return Offer("Change…", "options", {})
    if kind.startswith("resource_"):
        subject = {"resource": requirement.name, "period": str(requirement.period)}
        return Offer("Change…", "capacity", subject)
    if requirement.name in (notice.source for notice in year.changes_of(Notice)):
        named = [name for one in conflict.requirements for name in one.interventions]
        jobs = "\n".join(dict.fromkeys(named or conflict.interventions))
        return Offer("Waive…", Lift.kind, {"rule": Notice.kind, "job": jobs})
    if kind != Window.kind:
        subject = {"rule": kind, "job": "\n".join(names or conflict.interventions)}
        return Offer("Lift…", Lift.kind, subject) if kind in Lift.liftable_kinds() else None
    own = {window.source for window in year.windows}
    if not names or requirement.name not in own | {one.source for one in year.changes_of(Window)}:
        return None
    window, replaces = window_of(year, names[0]), "on" * (requirement.name in own)
    form = "pin" if window and window.is_pin else "window"
    return Offer(
        "Override…" if replaces else "Change…", form, {"job": names[0], "replace": replaces}
    )


def _widening(change: Statement, year: Year) -> tuple[Window, int] | None:
    """If the change widens a window of the changes: that window, and the start to admit."""
    if isinstance(change, Lift) and change.rule == Window.kind and change.periods is not None:
        window = window_of(year, change.names[0])
        return None if window is None else (window, change.periods[0])
    return None


def _widened(snapshot: Snapshot, window: Window, start: int) -> list[Edit]:
    year = snapshot.instance.year
    earliest, latest, replaces = window.earliest, window.latest, window.replaces
    for own in (one for one in year.windows if one.name == window.name):
        if not replaces and not own.earliest <= start <= own.latest:
            earliest, latest, replaces = max(earliest, own.earliest), min(latest, own.latest), True
    bounds = {"earliest": min(earliest, start), "latest": max(latest, start)}
    periods = {"start": start} if window.is_pin else bounds
    table: dict[str, Any] = {key: written(year.horizon, one) for key, one in periods.items()}
    return window_edits(snapshot, {window.name: table | ({"replace": True} if replaces else {})})


def _dated(table: Mapping[str, Any], year: Year) -> dict[str, Any]:
    keys = (key for key in PERIOD_KEYS if isinstance(table.get(key), int))
    days = {key: written(year.horizon, table[key] - 1, is_last=key == "last") for key in keys}
    return {**table, **days}
