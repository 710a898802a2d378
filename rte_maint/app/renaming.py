"""Carries a job's start and its changes over to the name that the instance now has for it."""

import difflib
from collections.abc import Iterator
from contextlib import suppress

from rte_maint.app.store.desk import Desk
from rte_maint.app.store.files import Files
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.errors import InputError
from rte_maint.formats.changes.editing import edited
from rte_maint.formats.changes.entries import list_entries, renaming
from rte_maint.formats.plan.solution_file import parse_earlier_plan, plan_text
from rte_maint.year.year import Plan

NUM_GUESSES = 3
MOST_NAMES = 20
"""With more that are unknown, the files are of another year."""


def likely_renames(snapshot: Snapshot, files: Files) -> Iterator[tuple[str, list[str]]]:
    """Each name that the instance has lost, with the nearest of those that the plan lacks."""
    plan, entries = _plan(snapshot, files), list(list_entries(snapshot.document))
    known = {
        *snapshot.year.names,
        *(n for one in entries if one.place[0] == "new" for n in one.names),
    }
    cancelled = {name for one in entries if one.source == "cancel" for name in one.names}
    used = dict.fromkeys([*plan, *(name for entry in entries for name in entry.names)])
    lacking = [name for name in snapshot.year.names if name not in plan and name not in cancelled]
    for name in [name for name in used if name not in known][:MOST_NAMES]:
        # Work that may be put off lacks a start for a reason of its own, unless its name is near.
        near = difflib.get_close_matches(name, lacking, NUM_GUESSES)
        unexplained = [one for one in lacking if one not in snapshot.instance.year.prices]
        if guesses := near or difflib.get_close_matches(name, unexplained, NUM_GUESSES, cutoff=0):
            yield name, guesses


def rename(desk: Desk, old: str, new: str) -> list[str]:
    """If it ends between the two files, the page offers the same again for the second."""
    snapshot = desk.snapshot
    if new not in dict(likely_renames(snapshot, desk.files)).get(old, []):
        raise InputError("The instance has no such job without a start.")
    plan, words = _plan(snapshot, desk.files), f"renaming {old}"
    if edits := renaming(snapshot.document, old, new):
        desk.write_changes(edited(snapshot.text, edits), f"{words} in the changes")
    if old in plan:
        renamed = {new if name == old else name: start for name, start in plan.items()}
        desk.rewrite_plan(plan_text(renamed).encode(), f"{words} in the plan")
    return [f"{new} has the start and the changes of {old}."]


def _plan(snapshot: Snapshot, files: Files) -> Plan:
    """All that the file has, even while the changes cannot be used."""
    if (solution := snapshot.in_force) is None and snapshot.plan_content is not None:
        with suppress(InputError):
            solution = parse_earlier_plan(snapshot.year, files.plan)
    return {} if solution is None else {**solution.plan, **solution.unknown}
