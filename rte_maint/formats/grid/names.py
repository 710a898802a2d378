"""The assets or units that a text may mean, by id or name."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence

from rte_maint.errors import suggestion
from rte_maint.formats import values
from rte_maint.grid.network import Asset, Unit


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", text).casefold().split()).removeprefix("'")


def _as_number(text: str) -> str:
    """A spreadsheet makes 12 of the names 012 and 12.0."""
    return repr(float(text)) if values.NUMBER.fullmatch(text.strip()) else ""


def _single_spaced(text: str) -> str:
    return " ".join(text.split())


_SPELLINGS: tuple[Callable[[str], str], ...] = str.strip, _single_spaced, _folded, _as_number
"""From the strictest to the most lenient."""


class NameIndex:
    """The strictest spelling that fits decides, and in each an id goes before a name."""

    def __init__(self, things: Sequence[Asset] | Sequence[Unit]) -> None:
        ids, names = [one.id for one in things], [one.name for one in things]
        self.words = [word for word in (*ids, *names) if word]
        self._tables: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        for spell in _SPELLINGS:
            for words in ids, names:
                table = defaultdict(list)
                for place, word in enumerate(words):
                    if key := spell(word):
                        table[key].append(place)
                self._tables.append((spell, table))

    def matches(self, text: str) -> list[int]:
        """Their places. There are several if the text is ambiguous."""
        return next(filter(None, (table.get(spell(text)) for spell, table in self._tables)), [])

    def suggestion(self, text: str) -> str:
        return suggestion(text, self.words)
