"""Edits the text of a changes file, and leaves each line that an edit does not concern as it is.

tomlkit would gather tables of one kind that stand apart, and would drop the comments that follow a
removed table. So the text is cut into its statements here, and tomlkit edits within one of those.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import tomlkit

from rte_maint.errors import InputError
from rte_maint.formats.changes.toml_text import STRING_OR_COMMENT, parse_toml

Place = tuple[str | int, ...]
"""The keys and the indices that lead to a value."""
END = -1
"""As the last index of a place, it adds to the list."""
_KEY = re.compile(r"""(?:[^="']|"(?:[^"\\]|\\.)*"|'[^']*')+""")


@dataclass(frozen=True)
class Edit:
    """Sets what is at a place, or removes it if the value is None."""

    place: Place
    value: Any = None


class _Statement(NamedTuple):
    """A heading, a key with its value, or a line with neither, whose place is empty."""

    text: str
    place: Place = ()
    section: Place = ()
    """The place of the heading that it stands under, or that it is."""

    @property
    def is_heading(self) -> bool:
        return bool(self.place) and self.place == self.section


def edited(text: str, edits: Iterable[Edit]) -> str:
    """The text has plain line feeds. No comment is lost, even beside what is removed."""
    expected = parse_toml(text)
    text += "\n" * (text[-1:] not in ("", "\n"))
    for edit in edits:
        _apply(expected, edit)
        text = "".join(_edited(list(_statements(text)), edit))
    with suppress(ValueError):
        if _without_empty(tomllib.loads(text)) == _without_empty(expected):
            return text
    raise InputError("the changes file is laid out so that this edit has to be made by hand")


def _apply(document: Any, edit: Edit) -> None:
    *path, last = edit.place
    for key in path:
        if isinstance(key, str) and key not in document:
            document[key] = [] if last == END else {}
        document = document[key]
    if edit.value is None:
        del document[last]
    elif last == END:
        document.append(edit.value)
    else:
        document[last] = edit.value


def _without_empty(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in document.items() if value not in ({}, [])}


def _edited(statements: list[_Statement], edit: Edit) -> list[str]:
    place, texts = edit.place, [one.text for one in statements]
    for at, one in enumerate(statements):
        holds_it = one.place and not one.is_heading and place[: len(one.place)] == one.place
        if holds_it and (one.place != place or edit.value is not None):
            texts[at] = _edited_within(one, edit)
            return texts
    for at, one in enumerate(statements):
        if one.place[: len(place)] == place:
            texts[at] = "".join(_comments(one.text))
    if edit.value is not None:
        at, addition = _addition(statements, edit)
        texts.insert(at, addition)
    return texts


def _edited_within(statement: _Statement, edit: Edit) -> str:
    key = _written_key(statement.text)
    document = tomlkit.parse("value" + statement.text[len(key) :])
    value = None if edit.value is None else tomlkit.value(_spelled(edit.value))
    _apply(document, Edit(("value", *edit.place[len(statement.place) :]), value))
    text = key + document.as_string().removeprefix("value")
    lost = Counter(_comments(statement.text)) - Counter(_comments(text))
    return "".join(lost.elements()) + text


def _addition(statements: list[_Statement], edit: Edit) -> tuple[int, str]:
    """Before which statement a new value goes, and its text."""
    (table, *inner), value, end = edit.place, edit.value, len(statements)
    gap = "\n" * bool(statements and statements[-1].text.strip())

    def after(section: Place, opening: Place = ()) -> int:
        own = (at for at, one in enumerate(statements, 1) if one.place and one.section == section)
        return max(
            (at for at in own if statements[at - 1].place[: len(opening)] == opening), default=0
        )

    if not inner or (inner == [END] and not isinstance(value, Mapping)):
        return after(()) or _below_title(statements), _line(table, [value] if inner else value)
    if inner == [END]:
        return end, f"{gap}[[{table}]]\n" + "".join(_line(*pair) for pair in value.items())
    if at := after((table,)):
        return at, _line(inner[0], value)
    if at := after((), (table,)):
        return at, f"{table}.{_line(inner[0], value)}"
    return end, f"{gap}[{table}]\n{_line(inner[0], value)}"


def _below_title(statements: list[_Statement]) -> int:
    """Comments right above the first heading are about its table, and any others are a title."""
    first = next((at for at, one in enumerate(statements) if one.is_heading), None)
    if first is None:
        return len(statements)
    return max((at for at in range(first) if not statements[at].text.strip()), default=0)


def _line(key: object, value: Any) -> str:
    return f"{tomlkit.key(str(key)).as_string()} = {_spelled(value)}\n"


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_line(*pair).strip() for pair in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    return tomlkit.item(value).as_string()


def _comments(text: str) -> list[str]:
    return [f"{one}\n" for one in STRING_OR_COMMENT.findall(text) if one.startswith("#")]


def _written_key(text: str) -> str:
    key = _KEY.match(text)
    assert key is not None
    return key[0].rstrip()


def _statements(text: str) -> Iterator[_Statement]:
    pending, counts = "", Counter[Place]()
    section: Place = ()
    for line in re.findall(r".*\n", text):
        may_end = not pending or re.search(r"""[]}]|'''|\"\"\"""", line)
        pending += line
        try:
            parsed = tomllib.loads(pending) if may_end else None
        except ValueError:
            continue
        if parsed is None:
            continue
        if not parsed:
            yield _Statement(pending, (), section)
        elif pending.lstrip().startswith("["):
            section = _heading_place(parsed, counts)
            yield _Statement(pending, section, section)
        else:
            keys = _keys(tomllib.loads(_written_key(pending) + "= {}"))
            yield _Statement(pending, (*section, *keys), section)
        pending = ""


def _heading_place(parsed: dict[str, Any], counts: Counter[Place]) -> Place:
    """`counts` has how many tables each list of tables has had so far."""
    place: Place = ()
    for key in _keys(parsed):
        place, parsed = (*place, key), parsed[key]
        counts[place] += isinstance(parsed, list)
        place += (counts[place] - 1,) * bool(counts[place])
    return place


def _keys(parsed: Any) -> Iterator[str]:
    while isinstance(parsed, dict) and parsed:
        [(key, parsed)] = parsed.items()
        yield key
