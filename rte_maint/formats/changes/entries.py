"""The changes as a file has them written, whether or not they fit a year."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from rte_maint.errors import InputError
from rte_maint.formats.changes.editing import Edit, Place
from rte_maint.formats.changes.tables import NAMED_TABLES
from rte_maint.year.changes import Cancellation, Lift, NewWork, Notice, Now, OnOne, Window
from rte_maint.year.rules import KINDS
from rte_maint.year.statements import Holds, Statement


class Entry(NamedTuple):
    """One change, as it is written."""

    place: Place
    source: str
    """As messages name it."""
    names: tuple[str, ...] = ()
    """The interventions that it is about."""

    def says(self, change: Statement) -> bool:
        """Whether the change was read from this entry."""
        if isinstance(change, Now | Notice):
            return self.place == (change.kind,)
        is_named = not isinstance(change, OnOne) or change.name in self.names
        return is_named and change.source == self.source


def list_entries(document: Mapping[str, Any]) -> Iterator[Entry]:
    for key, value in document.items():
        if key == Cancellation.kind:
            yield from _cancellations((key,), value)
        elif key in NAMED_TABLES and isinstance(value, dict):
            yield from (Entry((key, name), f"[{key}] {name}", (name,)) for name in value)
        elif isinstance(value, list) and all(isinstance(table, dict) for table in value):
            for index, table in enumerate(value):
                yield from _repeated(key, index, table)
        else:
            yield Entry((key,), key)


def removal(document: Mapping[str, Any], entry: Entry) -> list[Edit]:
    """New work takes with it what the other changes say of it."""
    if entry.place[0] != NewWork.kind or not entry.names:
        return [Edit(entry.place)]
    [name] = entry.names
    for table in document[NewWork.kind]:
        if table.get("like") == name:
            raise InputError(f"{table.get('name')} is like {name}, so remove that first")
    # From the last, so that no removal shifts the place of one that is still to come.
    others = reversed([one for one in list_entries(document) if name in one.names])
    return [Edit(_place_of_name(document, one, name)) for one in others]


def renaming(document: Mapping[str, Any], old: str, new: str) -> list[Edit]:
    edits: list[Edit] = []
    for key, value in document.items():
        if key not in NAMED_TABLES:
            edits += (Edit(place, new) for place in _places_of(old, value, (key,)))
        elif isinstance(value, dict) and old in value:
            if new in value:
                raise InputError(f"[{key}] has both {old} and {new}: remove one of them first")
            edits += Edit((key, new), value[old]), Edit((key, old))
    return edits


def lifted_windows(document: Mapping[str, Any], names: Collection[str]) -> list[Edit]:
    """Edits that end every lift of these interventions' windows."""
    edits = []
    for index, table in reversed(list(enumerate(document.get(Lift.kind, [])))):
        own = table.get("names", [])
        own = own if isinstance(own, list) else [own]
        if (
            table["rule"] == Window.kind
            and (kept := [one for one in own if one not in names]) != own
        ):
            edits.append(
                Edit((Lift.kind, index, "names"), kept) if kept else Edit((Lift.kind, index))
            )
    return edits


def _places_of(name: str, value: Any, place: Place) -> Iterator[Place]:
    """Where the value names an intervention. A resource or an asset may have the same name."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in ("resource", "crew", "assets", "rule"):
                yield from _places_of(name, item, (*place, key))
    elif value == name:
        yield place


def _cancellations(place: Place, names: Any, whole: Place = ()) -> Iterator[Entry]:
    """An only name has the place of the `whole` table."""
    names = names if isinstance(names, list) else [names]
    for index, name in enumerate(names):
        own = (*place, index) if len(names) > 1 else whole or place
        yield Entry(own, Cancellation.kind, (str(name),))


def _repeated(key: str, index: int, table: Mapping[str, Any]) -> Iterator[Entry]:
    if key == "cancelled" and table.get("names"):
        yield from _cancellations((key, index, "names"), table["names"], (key, index))
    elif key == NewWork.kind and isinstance(name := table.get("name"), str):
        yield Entry((key, index), f"[[{key}]] {name}", (name,))
    else:
        kind = Lift if key == Lift.kind else KINDS.get(key)
        keys = kind.declared_keys() if kind else []
        values = (table.get(one.name, []) for one in keys if one.holds in (Holds.NAME, Holds.NAMES))
        names = (name for one in values for name in (one if isinstance(one, list) else [one]))
        yield Entry((key, index), f"[[{key}]] {index + 1}", tuple(map(str, names)))


def _place_of_name(document: Mapping[str, Any], entry: Entry, name: str) -> Place:
    """The name alone if its rule means the same for the others without it, or else the entry."""
    key, fewest = entry.place[0], 1
    if key == Lift.kind:  # One name alone would be freed from all others.
        fewest = 2
    elif key in KINDS:
        fewest = max(fewest, KINDS[str(key)].fewest_names)
    if len(entry.names) > fewest and "names" in document[str(key)][entry.place[1]]:
        return (*entry.place, "names", entry.names.index(name))
    return entry.place
