"""The forms for changes that concern the whole year: the date, the notice, capacities and rules."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from rte_maint.app.forms.fields import (
    Choice,
    Day,
    Duration,
    Field,
    Job,
    Jobs,
    Number,
    period_words,
    written,
)
from rte_maint.app.forms.form import Form, Values
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.formats.changes.editing import END, Edit
from rte_maint.formats.changes.tables import NAMED_TABLES
from rte_maint.report.wording import sentence_case
from rte_maint.year.changes import Lift
from rte_maint.year.statements import Holds, Key, Rule
from rte_maint.year.year import Year

Subject = Mapping[str, str]
"""What was selected when a form was opened: a `job`, or several on a line each, a `resource` and
a `period`, a kind of `rule`, or whether to `replace` a window."""


def written_now(snapshot: Snapshot) -> date | int | None:
    """As the changes have it, if that is a plain date or number."""
    if (now := snapshot.document.get("now")) is None:
        return None
    year = snapshot.instance.year
    if type(now) is date:
        return now
    return written(year.horizon, min(year.now, year.horizon.num_periods - 1))


def overdue_day(snapshot: Snapshot) -> date | None:
    """The computer's date, if it is in the calendar and in a later period than `now`."""
    year, today = snapshot.instance.year, date.today()
    is_later = year.calendar and year.now < year.calendar.period_of(today) < len(year.num_scenarios)
    return today if is_later else None


def now_field(snapshot: Snapshot) -> Field:
    calendar, hint = (
        snapshot.year.calendar,
        "What the plan in force starts before this counts as begun.",
    )
    if calendar and calendar.period_days > 1:
        hint += " So does the work of a week that has begun."
    default = overdue_day(snapshot) or written_now(snapshot) or ""
    return Day("now", "Today", is_required=True, default=default, hint=hint)


def now_form(snapshot: Snapshot, subject: Subject) -> Form:
    return Form("Set today", [now_field(snapshot)], lambda values: [Edit(("now",), values["now"])])


def notice_form(snapshot: Snapshot, subject: Subject) -> Form:
    default = snapshot.document.get("notice", "")
    length = Duration(
        "notice", "Notice", is_required=True, default=default, hint=unit_hint(snapshot.year)
    )
    return Form(
        "Keep the coming work in place",
        [length],
        lambda values: [Edit(("notice",), values["notice"])],
        "For this long from today, planned work stays, and none is moved in.",
    )


def capacity_form(snapshot: Snapshot, subject: Subject) -> Form:
    year = snapshot.instance.year
    resources = {name: name for name in year.resources}
    period = subject.get("period", "")
    is_chosen = period.isdecimal() and 1 <= int(period[:9]) <= year.horizon.num_periods
    first, last = (
        written(year.horizon, int(period) - 1, is_last=is_last) if is_chosen else ""
        for is_last in (False, True)
    )
    fields = [
        Choice(
            "resource", "Resource", resources, is_required=True, default=subject.get("resource")
        ),
        *span_fields(first, last),
        Number("min", "Minimum"),
        Number("max", "Maximum"),
    ]
    return Form("Change a capacity", fields, lambda values: [Edit(("capacity", END), values)])


def rule_form(kind: type[Rule], snapshot: Snapshot, subject: Subject) -> Form:
    """It follows from the keys that the kind declares. The selected job fills the first name."""
    fields: list[Field] = []
    job = subject.get("job", "")
    for key in kind.declared_keys():
        fields += _fields_of(key, kind, snapshot.year, {**subject, "job": job})
        job = "" if key.holds in (Holds.NAME, Holds.NAMES) else job

    def edits(values: Values) -> list[Edit]:
        if kind.kind in NAMED_TABLES:
            return [Edit((kind.kind, name), values["price"]) for name in values["names"]]
        return [Edit((kind.kind, END), values)]

    return Form(kind.label, fields, edits, kind.explanation)


def span_fields(first: Any = "", last: Any = "") -> list[Field]:
    return [
        Day("first", "From", True, default=first, hint="Empty: from the start of the year."),
        Day("last", "To", True, default=last, hint="Empty: to its end."),
    ]


def unit_hint(year: Year) -> str:
    return f"In {period_words(year.horizon)}" + (", or as 2 weeks." if year.calendar else ".")


def _fields_of(key: Key, kind: type[Rule], year: Year, subject: Subject) -> Iterator[Field]:
    job = subject["job"]
    name, label, needed = key.name, sentence_case(key.name.replace("_", " ")), key.is_required
    match key.holds:
        case Holds.NAME:
            yield Job(name, label, is_required=needed, default=job)
        case Holds.NAMES:
            lines = job.split("\n")
            lines += [""] * (kind.fewest_names - len(lines))
            hint = "" if needed else "Empty: all work."
            yield Jobs(name, "Jobs", is_required=needed, default=lines, hint=hint)
        case Holds.PERIODS:
            yield from span_fields()
        case Holds.LEAST_TIME | Holds.MOST_TIME:
            yield Duration(name, label, is_required=needed, hint=unit_hint(year))
        case Holds.COUNT | Holds.PRICE:
            yield Number(name, label, key.holds is Holds.COUNT, is_required=needed)
        case Holds.KIND:
            choices = {one: one.replace("_", " ") for one in Lift.liftable_kinds()}
            yield Choice(name, label, choices, is_required=needed, default=subject.get("rule"))
