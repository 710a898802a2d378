"""The plan that the page shows, as a file to download."""

from contextlib import suppress

from rte_maint.app.view import View
from rte_maint.errors import InputError
from rte_maint.formats.plan.solution_file import solution_text
from rte_maint.instance.schedules import to_schedule
from rte_maint.report.exports import WRITERS, require_dates
from rte_maint.report.page import render_report
from rte_maint.year.year import Plan

SUFFIXES = (*WRITERS, ".html", ".txt")


def export(view: View, suffix: str) -> tuple[str, bytes]:
    """Its name and content. The name says if the plan is a proposal, or is invalid."""
    if not view.has_plan:
        raise InputError("There is no plan to export yet.")
    instance, judged = view.snapshot.instance, view.judged
    marks = "-proposal" * view.shows_proposal + "-invalid" * (not judged.evaluation.is_valid)
    name = f"{view.files.plan.stem}{marks}{suffix}"
    if suffix == ".txt":
        return name, solution_text(instance, to_schedule(instance, judged.starts)).encode()
    if suffix == ".html":
        warnings = [
            "This is a proposal, and is not in force."
        ] * view.shows_proposal + view.warnings
        given = str(view.files.instance), dict(judged.run), warnings, view.setting()
        return name, render_report(instance, judged.starts, judged.evaluation, *given).encode()
    if suffix == ".ics" and view.shows_proposal:
        raise InputError("A calendar's events are confirmed, so put the plan in force first.")
    require_dates(instance, {name: WRITERS[suffix]})
    return name, WRITERS[suffix](instance, judged.starts, _earlier(view))


def _earlier(view: View) -> Plan | None:
    """The plan in force is its own baseline, so its export tells what changed since the last."""
    if view.compared is not None:
        return view.plan_of(view.compared)
    if not view.shows_proposal and view.current is not None and len(view.records) > 1:
        with suppress(InputError):
            return view.plan_of(view.records[-2])
    return None
