"""Names as spreadsheets leave them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.tables.cells import Cell, as_text


class NameFinder:
    """Knows a name in any letter case, behind the apostrophe that marks text, and as a number."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = set(names)
        self._spellings: dict[Cell, list[str]] = defaultdict(list)
        self.most_separators = max((len(re.findall("[,;]", name)) for name in names), default=0)
        """The most commas and semicolons that one name holds."""
        for name in names:
            self._spellings[_folded(name)].append(name)
            if values.NUMBER.fullmatch(name):
                self._spellings[float(name)].append(name)

    def knows(self, cell: Cell) -> bool:
        return bool(self._matches(cell))

    def find(self, cell: Cell, where: str) -> str:
        """The instance's spelling, or else the written one."""
        matches = self._matches(cell)
        if len(matches) > 1 and not isinstance(cell, str):
            raise InputError(
                f"{where}: the name is the number {as_text(cell)}, which may be "
                f"{' or '.join(map(repr, matches))}: format the column as text, and type it again"
            )
        return matches[0] if len(matches) == 1 else as_text(cell)

    def _matches(self, cell: Cell) -> list[str]:
        if not isinstance(cell, str):
            return self._spellings.get(cell, [])
        spellings = cell, cell.removeprefix("'")
        exact = [name for name in spellings if name in self._names]
        loose = (self._spellings.get(_folded(one)) for one in spellings)
        return exact[:1] or next(filter(None, loose), [])


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
