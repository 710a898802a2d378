"""Reads the sheet of rules. Its kinds and its columns follow from their declarations."""

import re
from collections.abc import Iterator, Sequence

from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.instance.sheets import NAME, SPAN, Record, known_name, meaning_of, read_table
from rte_maint.formats.rules import read_rule
from rte_maint.formats.tables.cells import Sheet
from rte_maint.formats.tables.names import NameFinder
from rte_maint.year.rules import KINDS
from rte_maint.year.statements import Holds, Rule

COLUMNS = {
    "rule": "rule|kind|type|regle",
    "names": NAME,
    **{
        key.name: key.heading
        for kind in KINDS.values()
        for key in kind.declared_keys()
        if key.heading
    },
    **SPAN,
}
HEADINGS = {name: kind.heading for name, kind in KINDS.items()}


def read_rules(sheet: Sheet, names: Sequence[str], dates: DateReader) -> Iterator[Rule]:
    finder = NameFinder(names)
    for record in read_table(sheet, COLUMNS, ("rule",))[1]:
        if not any(key in record for key in record.columns):
            continue
        if (name := meaning_of(record.cell("rule"), HEADINGS)) is None:
            raise values.wrong(
                record.text("rule"), f"one of {', '.join(KINDS)}", record.where("rule")
            )
        for key in sorted(record.columns.keys() - {"rule", "names", *KINDS[name].spellings()}):
            if key in record:
                raise InputError(f"{record.where(key)}: a row for {name} has no {key}")
        yield read_rule(KINDS[name], _RuleRow(KINDS[name], record, finder, names, dates))


class _RuleRow:
    """Keys that hold one name may all be written under `names` instead, in their order."""

    def __init__(
        self,
        kind: type[Rule],
        record: Record,
        finder: NameFinder,
        known: Sequence[str],
        dates: DateReader,
    ) -> None:
        self._record, self._finder, self._known, self._dates = record, finder, known, dates
        self.where = record.sheet.place(record.row)
        single = [key.name for key in kind.declared_keys() if key.holds is Holds.NAME]
        lacking, listed = [key for key in single if key not in record], self.names("names")
        if single and len(lacking) != len(listed):
            raise InputError(f"{self.where}: a {kind.kind} has two names: {' and '.join(single)}")
        self._listed = dict(zip(lacking, listed, strict=False))

    def __contains__(self, key: str) -> bool:
        return key in self._record

    def name(self, key: str) -> str:
        return self._listed.get(key) or self._record.name(key, self._finder, self._known)

    def names(self, key: str) -> list[str]:
        """Between commas, semicolons or line breaks. A name may hold those itself."""
        record, finder = self._record, self._finder
        if key not in record:
            return []
        if finder.knows(cell := record.cell(key)) or not isinstance(cell, str):
            return [record.name(key, finder, self._known)]
        parts, names = re.split(r"([,;\n])", cell), []
        while parts:
            ends = range(len(parts), 0, -2)
            end = next((end for end in ends if finder.knows("".join(parts[:end]).strip())), 1)
            if name := "".join(parts[:end]).strip():
                names.append(known_name(name, finder, self._known, record.where(key)))
            parts = parts[end + 1 :]
        return names

    def periods(self) -> range:
        return self._record.span(self._dates)

    def integer(self, key: str) -> int:
        return self._record.integer(key)

    def price(self, key: str) -> float:
        return values.as_price(self._record.number(key), self._record.where(key))

    def text(self, key: str) -> str:
        return self._record.text(key)
