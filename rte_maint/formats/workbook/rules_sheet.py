"""Reads the sheet of rules. Its kinds and its columns follow from their declarations."""

from collections.abc import Iterator, Sequence

from rte_maint.basics.wording import counted
from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.rules import read_rule
from rte_maint.formats.tables.cells import Sheet
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.workbook.account import Account
from rte_maint.formats.workbook.headings import NAME, SPAN, meaning_of
from rte_maint.formats.workbook.sheets import Record, SheetTable
from rte_maint.year.rules import KINDS
from rte_maint.year.statements import Holds, Rule

COLUMNS = {
    "rule": "rule|kind|type|regle|constraint|contrainte",
    "names": NAME,
    **{
        key.name: key.heading
        for kind in KINDS.values()
        for key in kind.declared_keys()
        if key.heading
    },
    **SPAN,
}
NEEDED = [["rule"]]
HEADINGS = {name: kind.heading for name, kind in KINDS.items()}
HELD = {
    Holds.NAME: "an intervention",
    Holds.COUNT: "a number of interventions",
    Holds.LEAST_TIME: "the fewest free periods, unless it has another unit",
    Holds.MOST_TIME: "the most free periods, unless it has another unit",
    Holds.PRICE: "a price, in units of the objective",
}
WORDS = {
    **{
        key.name: HELD[key.holds]
        for kind in KINDS.values()
        for key in kind.declared_keys()
        if key.heading
    },
    "rule": "the kind of rule",
    "names": "the interventions",
    "first": "a link's first intervention, or the first period",
    "last": "the last period",
}


def read_rules(
    sheet: Sheet, names: Sequence[str], dates: DateReader, account: Account
) -> Iterator[Rule]:
    table, finder = SheetTable(sheet, COLUMNS, NEEDED, account), NameFinder(names)
    table.note_used(WORDS)
    for column in table.other_columns():
        table.skip(column)
    for record in table.records:
        if not any(key in record for key in record.columns):
            continue
        if (name := meaning_of(record.cell("rule"), HEADINGS)) is None:
            kinds = ", ".join(KINDS).replace("_", " ")
            raise values.wrong(record.text("rule"), f"one of {kinds}", record.where("rule"))
        for key in sorted(record.columns.keys() - {"rule", "names", *KINDS[name].spellings()}):
            if key in record:
                raise InputError(f"{record.where(key)}: a row for {name} has no {key}")
        yield read_rule(KINDS[name], _RuleRow(KINDS[name], record, finder, names, dates, account))


class _RuleRow:
    """Keys that hold one name may all be written under `names` instead, in their order."""

    def __init__(
        self,
        kind: type[Rule],
        record: Record,
        finder: NameFinder,
        known: Sequence[str],
        dates: DateReader,
        account: Account,
    ) -> None:
        self._record, self._finder, self._known, self._dates = record, finder, known, dates
        self.where, self._account = record.sheet.place(record.row), account
        single = [key.name for key in kind.declared_keys() if key.holds is Holds.NAME]
        lacking, listed = (
            [key for key in single if key not in record],
            self.names("names") if single else [],
        )
        if len(lacking) != len(listed):
            raise InputError(f"{self.where}: a {kind.kind} has two names: {' and '.join(single)}")
        self._listed = dict(zip(lacking, listed, strict=True))

    def __contains__(self, key: str) -> bool:
        return key in self._record

    def name(self, key: str) -> str:
        return self._listed.get(key) or self._record.name(key, self._finder, self._known)

    def names(self, key: str) -> list[str]:
        return self._record.names(key, self._finder, self._known, "intervention")

    def periods(self) -> range:
        return self._dates.periods_of(self._record.stretch(self._dates))

    def integer(self, key: str) -> int:
        return self._record.integer(key)

    def time(self, key: str, *, is_rounded_up: bool) -> int:
        length, where, calendar = (
            self._record.length(key),
            self._record.where(key),
            self._dates.calendar,
        )
        if calendar is None and not isinstance(self._record.cell(key), str):
            return self.integer(key)
        count = length.periods(calendar, where, is_rounded_up=is_rounded_up)
        if length.is_converted(calendar):
            self._account.conversions.append(f"{where}: {length} became {counted(count, 'period')}")
        return count

    def price(self, key: str) -> float:
        return values.as_price(self._record.number(key), self._record.where(key))

    def text(self, key: str) -> str:
        return self._record.text(key)
