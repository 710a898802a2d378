"""What a heading or a sheet's title means, and in which unit."""

import re
from collections.abc import Iterator, Mapping

from rte_maint.errors import suggestion
from rte_maint.formats.dates import unaccented
from rte_maint.formats.tables.cells import Cell, as_text, letters
from rte_maint.formats.units import VAGUE_UNITS, unit_of

Spellings = Mapping[str, str]
"""For each meaning, a pattern for the letters of its heading."""
NAME = "(intervention|job|task)?names?|noms?|interventions?|job|task|tache"
SPAN = {
    "first": "first(period|date)?|from|premiere?|du|start(date)?|begin|(datede)?debut",
    "last": "last(period|date)?|to|until|derniere?|au|end(date)?|finish|(datede)?fin",
}
REMARK = (
    "notes?|remar(k|que)s?|comment(aire)?s?|descriptions?|meaning|reason|why|motif|source|owner|"
    "author|auteur|responsable|contact|preparedby|version|revision|updated|title|titre|id|no|n|ref|"
    "reference|region|type|status|statut"
)
"""Headings of what is plainly a planner's note."""
_BRACKET = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
LONGEST_HEADING = 200


def meaning_of(cell: Cell, spellings: Spellings) -> str | None:
    """A unit, or a hint in brackets, may follow the heading."""
    for heading in _readings(as_text(cell)[:LONGEST_HEADING]):
        for meaning, pattern in spellings.items():
            if re.fullmatch(pattern, heading):
                return meaning
    return None


def unit_in(heading: str) -> str | None:
    """The unit of time that a heading has, or its letters if the unit's length is not known."""
    words = re.findall(r"[^\W\d_]+", unaccented(heading[:LONGEST_HEADING]))
    for length in (3, 2, 1):
        for first in reversed(range(len(words) - length + 1)):
            part = "".join(words[first : first + length])
            if unit := unit_of(part) or (re.fullmatch(VAGUE_UNITS, part) and part):
                return unit
    return None


def is_remark(heading: Cell) -> bool:
    return meaning_of(heading, {"remark": REMARK}) is not None


def hint(heading: Cell, spellings: Spellings) -> str:
    """The end of a message on a heading that is near a known one, in any of its plain spellings."""
    plain = {word: key for key, pattern in spellings.items() for word in _plain_words(pattern)}
    plain |= {letters(key): key for key in spellings}
    for word, key in plain.items():
        if len(word) > 2 and suggestion(letters(heading), [word], cutoff=0.74):
            return f"; did you mean {key.replace('_', ' ')!r}?"
    return ""


def _plain_words(pattern: str) -> list[str]:
    bare = pattern
    while (shorter := re.sub(r"\([^()]*\)\??", "", bare)) != bare:
        bare = shorter
    return [word for word in bare.replace("?", "").split("|") if re.fullmatch(pattern, word)]


def _readings(text: str) -> Iterator[str]:
    """The letters of a heading, from the whole of it to its bare word."""
    yield letters(text)
    if match := _BRACKET.search(text):
        text = text[: match.start()]
        if re.search(r"\b(finish|end|fin|complet\w*)\b", unaccented(match[1])):
            yield letters(text) + "finish"
        yield letters(text)
    words = re.findall(r"[^\W_]+", unaccented(text))
    for count in range(1, len(words)):
        unit = "".join(words[count + (words[count] in ("in", "en")) :])
        if unit_of(unit) or re.fullmatch(VAGUE_UNITS, unit):
            yield "".join(words[:count])
