"""All the forms by their names, and those that each job offers."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rte_maint.app.errors import FieldError
from rte_maint.app.forms import job_forms, year_forms
from rte_maint.app.forms.fields import Choice, Field, Number
from rte_maint.app.forms.form import Form, Values, some
from rte_maint.app.forms.year_forms import Subject
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.year.changes import Lift
from rte_maint.year.rules import KINDS

FORMS: Mapping[str, Callable[[Snapshot, Subject], Form]] = {
    "now": year_forms.now_form,
    "progress": job_forms.progress_form,
    "missed": job_forms.missed_form,
    "new": job_forms.new_form,
    "cancel": job_forms.cancel_form,
    "capacity": year_forms.capacity_form,
    "pin": job_forms.pin_form,
    "window": job_forms.window_form,
    **{name: partial(year_forms.rule_form, kind) for name, kind in KINDS.items()},
    Lift.kind: partial(year_forms.rule_form, Lift),
    "notice": year_forms.notice_form,
}
OFFERS = {
    "begun": {"progress": "Real dates", "missed": "Did not start", "link": "Link"},
    "open": {
        "pin": "Pin",
        "window": "Window",
        "link": "Link",
        "blackout": "Blackout",
        "optional": "May wait",
        "progress": "It has started",
        "cancel": "Cancel",
    },
}
"""The buttons in the panel of a job that has begun, and of any other."""
GOALS = {"fewest": "the fewest moves", "least": "the least risk"}


def options_form(snapshot: Snapshot, options: Mapping[str, Any]) -> Form:
    """For a run. It opens on the `options` of the last one."""
    limit = options["time_limit"]
    fields: list[Field] = [Number("time_limit", "Seconds", is_required=True, default=f"{limit:g}")]
    if snapshot.in_force is None:
        return Form("Plan", fields, button="Plan")
    goal = "fewest" if options.get("fewest_moves") else "least"
    terms = {
        "max_moves": ("Most moves", "Empty: any number."),
        "move_cost": ("Price of a move", "A move has to save this much risk."),
        "distance_cost": ("Price of distance", "And this much for each period that it spans."),
    }
    fields[:0] = [
        Choice("goal", "Look for", GOALS, is_required=True, default=goal),
        *(
            Number(key, label, key == "max_moves", hint=hint, default=options.get(key, ""))
            for key, (label, hint) in terms.items()
        ),
    ]
    return Form("Re-plan", fields, button="Re-plan")


def run_options(values: Values) -> dict[str, Any]:
    """Those of `solve`, from what `options_form` has read."""
    if not values["time_limit"]:
        raise FieldError({"time_limit": "Expected more than zero."})
    given = some(values, "time_limit", "max_moves", "move_cost", "distance_cost")
    return given | {"fewest_moves": values.get("goal", "fewest") == "fewest"}
