"""The forms for changes to one job: its progress, its window, and its coming and going."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from rte_maint.app.errors import FieldError
from rte_maint.app.forms.fields import (
    Day,
    Duration,
    Field,
    Flag,
    Job,
    Number,
    Texts,
    Workload,
    written,
)
from rte_maint.app.forms.form import Form, Values, some
from rte_maint.app.forms.year_forms import Subject, now_field, unit_hint, written_now
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.basics.arrays import Ints
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.changes.changes_file import OUTRIGHT_KEYS, parse_changes
from rte_maint.formats.changes.editing import END, Edit
from rte_maint.formats.changes.entries import lifted_windows
from rte_maint.formats.tables.names import NameFinder
from rte_maint.year.changes import NewWork, Window
from rte_maint.year.year import Year

FINISH_BY = Day("finish_by", "Finish by", True, hint="The last day on which it may run.")


def progress_form(snapshot: Snapshot, subject: Subject) -> Form:
    year, name = snapshot.instance.year, subject.get("job", "")
    report, start = year.reports.get(name), written_now(snapshot) or ""
    end: date | int | None = None
    if name in year.begun:
        period = year.begun[name] if report is None or report.start is None else report.start
        start = _as_written(snapshot, "progress", name, "start") or written(year.horizon, period)
    if report is not None and report.end is not None:
        end = _as_written(snapshot, "progress", name, "end")
        end = end or written(year.horizon, report.end, is_last=True)
    fields = [
        _job_field(subject),
        Day(
            "start",
            "Started",
            True,
            is_required=True,
            default=start,
            hint="Early, late or as planned.",
        ),
        Day(
            "end",
            "Last day of work",
            True,
            default=end or "",
            hint="Empty: it takes its usual time.",
        ),
        now_field(snapshot),
    ]

    def edits(values: Values) -> list[Edit]:
        if values["start"] > values["now"]:
            raise FieldError({"start": "That is after today. To plan it there, pin it."})
        report = some(values, "start", "end")
        return [*_now_edits(snapshot, values), Edit(("progress", values["name"]), report)]

    return Form("Record its real dates", fields, edits)


def missed_form(snapshot: Snapshot, subject: Subject) -> Form:
    year = snapshot.instance.year

    def edits(values: Values) -> list[Edit]:
        now = DateReader(year.horizon, []).first_period(values["now"], "now", is_rounded_up=True)
        if (year.baseline or {}).get(values["name"], now) >= now:
            raise FieldError({"name": "The plan in force does not start it before today."})
        report = {"started": False, "as_of": values["now"]}
        return [*_now_edits(snapshot, values), Edit(("progress", values["name"]), report)]

    fields = [_job_field(subject), now_field(snapshot)]
    return Form("It did not start", fields, edits, "It is planned again, from today.")


def pin_form(snapshot: Snapshot, subject: Subject) -> Form:
    year, name = snapshot.instance.year, subject.get("job", "")
    window, start = window_of(year, name), (year.baseline or {}).get(name)
    start = window.earliest if window and window.is_pin else start
    day = "" if start is None else written(year.horizon, start)
    fields = [
        _job_field(subject),
        Day("start", "Start", is_required=True, default=day),
        *_replace_field(year, window, subject),
    ]

    def edits(values: Values) -> list[Edit]:
        return window_edits(snapshot, {values["name"]: some(values, "start", "replace")})

    return Form("Pin its start", fields, edits, "Others move to make room for it.")


def pin_edits(snapshot: Snapshot, starts: Mapping[str, int]) -> list[Edit]:
    """A pin takes the place of any window that the changes have for its job."""
    year, tables = snapshot.instance.year, {}
    for name, start in starts.items():
        window = window_of(year, name)
        flags = {"replace": True} if window and window.replaces else {}
        tables[name] = {"start": written(year.horizon, start), **flags}
    return window_edits(snapshot, tables)


def window_edits(snapshot: Snapshot, tables: Mapping[str, Values]) -> list[Edit]:
    """By name. An earlier lift of a job's window goes, as it would loosen the new one too."""
    edits = [Edit(("window", name), table) for name, table in tables.items()]
    return [*lifted_windows(snapshot.document, tables), *edits]


def window_form(snapshot: Snapshot, subject: Subject) -> Form:
    year, name = snapshot.instance.year, subject.get("job", "")
    window, entry = window_of(year, name), snapshot.document.get("window", {}).get(name, {})
    defaults = {
        key: _as_written(snapshot, "window", name, key)
        or written(year.horizon, getattr(window, key))
        for key in ("earliest", "latest")
        if key in entry
    }
    fields = [
        _job_field(subject),
        Day("earliest", "Not before", True, default=defaults.get("earliest", "")),
        Day("latest", "Latest start", True, default=defaults.get("latest", "")),
        FINISH_BY,
        *_replace_field(year, window, subject),
    ]

    def edits(values: Values) -> list[Edit]:
        if not (bounds := _bounds(year, values)):
            raise FieldError({"earliest": "Give at least one of the three."})
        return window_edits(snapshot, {values["name"]: bounds | some(values, "replace")})

    return Form("Set a window", fields, edits)


def cancel_form(snapshot: Snapshot, subject: Subject) -> Form:
    def edits(values: Values) -> list[Edit]:
        if isinstance(only := snapshot.document.get("cancel"), str):
            return [Edit(("cancel",), [only, values["name"]])]
        return [Edit(("cancel", END), values["name"])]

    intro = "It leaves the year, and its rules go with it."
    return Form("Cancel a job", [_job_field(subject)], edits, intro, "Cancel the job")


def new_form(snapshot: Snapshot, subject: Subject) -> Form:
    year = snapshot.instance.year
    fields = [
        Field("name", "Name", is_required=True),
        Job("like", "Like", hint="It has that job's length, resources and risk. Or fill those in."),
        Duration("working_days", "Working days") if year.calendar else None,
        Duration(
            "duration", "Or else, length" if year.calendar else "Length", hint=unit_hint(year)
        ),
        Workload("workload", "Resources") if year.resources else None,
        Number("risk", "Risk", hint="For each period of work."),
        Texts("assets", "Assets", default=[""], hint="What it takes out.") if year.grid else None,
        Day("earliest", "Not before", True),
        FINISH_BY,
        Job("after", "Starts after", hint="A job that has to end first."),
        Job("before", "Ends before", hint="A job that has to wait for it."),
        Number("price", "Price of putting it off", hint="Empty: it has to be done."),
    ]

    def edits(values: Values) -> list[Edit]:
        name, work = values["name"], some(values, "name", "like", *OUTRIGHT_KEYS)
        if NameFinder([*year.names, *year.cancelled]).knows(name):
            raise FieldError({"name": "There is a job of that name already."})
        if not values.keys() & {"like", "duration", "working_days"}:
            raise FieldError({"like": "Say what it is like, or give its length."})
        with_work = {**snapshot.document, "new": [*snapshot.document.get("new", []), work]}
        with_it = snapshot.year.changed(parse_changes(snapshot.year, with_work)[0])
        bounds = _bounds(with_it, values)
        pairs = [(values.get("after"), name), (name, values.get("before"))]
        return [
            Edit((NewWork.kind, END), work),
            *([Edit(("window", name), bounds)] if bounds else []),
            *(Edit(("link", END), {"first": a, "then": b}) for a, b in pairs if a and b),
            *([Edit(("optional", name), values["price"])] if "price" in values else []),
        ]

    return Form("Add new work", list(filter(None, fields)), edits)


def _job_field(subject: Subject) -> Field:
    return Job("name", "Job", is_required=True, default=subject.get("job", ""))


def _replace_field(year: Year, window: Window | None, subject: Subject) -> list[Field]:
    default = subject.get("replace") or (window and window.replaces)
    flag = Flag("replace", "In place of the workbook's window", default=default)
    return [flag] if year.windows else []


def window_of(year: Year, name: str) -> Window | None:
    return next((one for one in year.changes_of(Window) if one.name == name), None)


def _as_written(snapshot: Snapshot, table: str, name: str, key: str) -> date | None:
    """A date of the file's own, which may lie inside a period."""
    value = snapshot.document.get(table, {}).get(name, {}).get(key)
    return value if type(value) is date else None


def _now_edits(snapshot: Snapshot, values: Values) -> list[Edit]:
    return [] if values["now"] == written_now(snapshot) else [Edit(("now",), values["now"])]


def _bounds(year: Year, values: Values) -> dict[str, Any]:
    """A changes file bounds only starts, so a day to finish by becomes the latest start."""
    bounds = some(values, "earliest", "latest")
    if "finish_by" not in values:
        return bounds
    reader = DateReader(year.horizon, [])
    last_day = reader.extent(values["finish_by"], FINISH_BY.label)[-1]
    first = reader.rounded_up(reader.extent(bounds.get("earliest", 1), "Not before")[0])
    starts = np.flatnonzero(_last_days(year, values["name"]) <= last_day)
    if not len(starts) or starts[-1] < max(year.now, first):
        raise FieldError({"finish_by": "It cannot finish by then."})
    latest: Any = written(year.horizon, starts[-1])
    return bounds | {"latest": min(latest, bounds.get("latest", latest))}


def _last_days(year: Year, name: str) -> Ints:
    """For each start, the day on which the work is done, counted from the calendar's first."""
    if count := year.working_days_of(name):
        return year.working_days.last_days(year.horizon, count)
    if (model := year.model_of(name)) in year.new:
        durations = year.durations_of(year.new[model])
    else:
        index = year.work.names.index(model)
        durations = np.diff(year.work.first_cell)[slice(*year.work.first_option[index : index + 2])]
    period_days = year.calendar.period_days if year.calendar else 1
    return (np.arange(len(durations)) + durations) * period_days - 1
