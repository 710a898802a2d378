"""Checks an edit of the changes with the readers that every command uses, and then saves it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rte_maint.app.errors import FieldError
from rte_maint.app.forms.form import Form, Values, beside_field
from rte_maint.app.forms.remedies import repair_edits
from rte_maint.app.store.desk import Desk, require_sound
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.app.wording import in_app_words
from rte_maint.errors import InputError
from rte_maint.formats.changes.editing import END, Edit, Place, edited
from rte_maint.formats.changes.entries import list_entries, removal
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.instance.sentences import describe_changes
from rte_maint.planning.replanning import Revision
from rte_maint.year.changes import CapacityChange, Window
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.year import Year


class Draft(NamedTuple):
    """A text for the changes file, and what the year is with it."""

    text: str
    revision: Revision


def submit(desk: Desk, form: Form, texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Like the other functions here, it returns what to tell the planner."""
    require_sound(desk.snapshot)
    values = form.read(texts, desk.snapshot.instance.year)
    try:
        draft = _checked(desk, form.edits(values))
    except FieldError:
        raise
    except InputError as error:
        sources = list(_new_sources(desk, form, values))
        message = beside_field(str(error), sources, desk.snapshot.instance.year)
        raise FieldError({_to_blame(desk, form, values, str(error)): message}) from None
    return _save(desk, draft)


def save_edits(desk: Desk, edits: Sequence[Edit]) -> list[str]:
    require_sound(desk.snapshot)
    text = edited(desk.snapshot.text, edits)
    if text == desk.snapshot.text:
        return []
    return _save(desk, Draft(text, desk.reader.revised(desk.snapshot, parse_toml(text))))


def save_repairs(desk: Desk, changes: Sequence[Statement]) -> list[str]:
    """They are one step for Undo. Each edit is made for the file as those before have left it."""
    snapshot = desk.snapshot
    for change in changes:
        text = edited(snapshot.text, repair_edits(snapshot, change))
        snapshot = replace(snapshot, text=text, document=parse_toml(text))
    return _save(desk, Draft(snapshot.text, desk.reader.revised(snapshot, snapshot.document)))


def remove_entry(desk: Desk, number: int) -> list[str]:
    """Changes that do not fit the year may be removed one by one, until the rest does."""
    snapshot = desk.snapshot
    entries = list(list_entries(snapshot.document))
    if not 0 <= number < len(entries):
        raise InputError("There is no such change.")
    edits, source = removal(snapshot.document, entries[number]), entries[number].source
    if not snapshot.fault:
        return save_edits(desk, edits)
    desk.write_changes(edited(snapshot.text, edits), f"removing {source}")
    return [f"Removed: {source}."]


def _checked(desk: Desk, edits: Sequence[Edit]) -> Draft:
    """A change that would have no effect is refused too, as it is not what was meant."""
    snapshot = desk.snapshot
    text = edited(snapshot.text, edits)
    document = parse_toml(text)
    revision, before = desk.reader.revised(snapshot, document), snapshot.instance.year
    year = revision.instance.year
    added = [change for change in year.changes if change not in before.changes]
    if document == snapshot.document or _repeats(year, before):
        raise InputError("the changes say that already")
    for change in added:
        if (end := _end_of(change)) is not None and end <= year.now:
            is_weekly = year.calendar is not None and year.calendar.period_days > 1
            also = ", or in a week that has begun" * is_weekly
            raise InputError(f"that lies wholly in the past{also}")
    if year.changes == before.changes and (warnings := _new_warnings(snapshot, revision)):
        raise InputError(warnings[0])
    return Draft(text, revision)


def _new_warnings(snapshot: Snapshot, revision: Revision) -> list[str]:
    return [one for one in revision.warnings if one not in snapshot.revision.warnings]


def _repeats(year: Year, before: Year) -> bool:
    """Whether it only adds what is there. A capacity may be, to override one that came between."""
    is_known = len(year.changes) > len(before.changes) and set(year.changes) == set(before.changes)
    return (
        is_known and year.changes_of(CapacityChange)[-1:] == before.changes_of(CapacityChange)[-1:]
    )


def _end_of(change: Statement) -> int | None:
    """The period after the last that it is about."""
    match change:
        case Window():
            return change.latest + 1
        case CapacityChange():
            return change.periods.stop
        case Rule() if change.span is not None:
            return change.span.stop
    return None


def _to_blame(desk: Desk, form: Form, values: Values, message: str) -> str:
    """The last field without which the reader would not say this, or else the last typed in."""
    filled = [one for one in reversed(form.fields) if one.key in values]
    for one in (one for one in filled if not one.is_required):
        try:
            _checked(desk, form.edits({key: values[key] for key in values if key != one.key}))
        except InputError as error:
            if str(error) == message:
                continue
        return one.key
    typed = (one for one in filled if values[one.key] != one.default)
    return next(typed, form.fields[-1]).key


def _new_sources(desk: Desk, form: Form, values: Values) -> Iterator[str]:
    """What messages call the entries that the form would add. The planner has not seen those."""
    document = desk.snapshot.document
    places: list[Place] = [("new", END)]
    with suppress(InputError):
        places += (edit.place for edit in form.edits(values))
    for table, *inner in places:
        if inner == [END]:
            yield f"[[{table}]] {len(document.get(str(table), [])) + 1}"
        elif inner:
            yield f"[{table}] {inner[0]}"


def _save(desk: Desk, draft: Draft) -> list[str]:
    snapshot = desk.snapshot
    before, after = (describe_changes(one.instance) for one in (snapshot.revision, draft.revision))
    added, gone = (
        [one for one in after if one not in before],
        [one for one in before if one not in after],
    )
    lines = [*(f"Saved: {one}." for one in added), *(f"No longer: {one}." for one in gone)]
    warnings = _new_warnings(snapshot, draft.revision)
    words = (
        f"adding that {added[0]}" if added else f"removing that {gone[0]}" if gone else "an edit"
    )
    desk.write_changes(draft.text, in_app_words(words, snapshot.year))
    lines = [*(lines or ["Saved."]), *(f"Warning: {one}." for one in warnings)]
    return [in_app_words(line, snapshot.year) for line in lines]
