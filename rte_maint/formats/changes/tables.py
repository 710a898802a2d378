"""The tables of a changes file, whose keys, names and periods are checked as they are taken."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import values
from rte_maint.formats.calendar import DateReader, whole_periods
from rte_maint.formats.units import PERIODS, Length
from rte_maint.year.rules import KINDS
from rte_maint.year.year import Year

PLAIN_KEYS = ("now", "notice", "cancel")
NAMED_TABLES = ("window", "progress", "optional")
KEYS = tuple(
    dict.fromkeys((*PLAIN_KEYS, "capacity", *NAMED_TABLES, "new", *KINDS, "lift", "cancelled"))
)
TOP = "the top level"


@dataclass(frozen=True)
class Table:
    """One table, with its place in the file for messages."""

    year: Year
    reader: DateReader
    known: dict[str, None]
    """The names of interventions, in order. All tables of a file share them."""
    content: Mapping[str, Any]
    where: str

    @classmethod
    def top(cls, year: Year, reader: DateReader, document: Mapping[str, Any]) -> "Table":
        table = cls(year, reader, dict.fromkeys(year.work.names), {}, TOP)
        return table._inner(document, TOP, KEYS)

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def __getitem__(self, key: str) -> Any:
        return values.entry(self.content, key, self.where)

    def repeated(self, key: str, keys: tuple[str, ...]) -> Iterator["Table"]:
        if not isinstance(tables := self.content.get(key, []), list):
            raise InputError(f"{key}: each change has the heading [[{key}]], with two brackets")
        for number, table in enumerate(tables, 1):
            yield self._inner(table, f"[[{key}]] {number}", keys)

    def entries(self, key: str) -> Iterator[tuple[str, Any]]:
        """Those of a table whose keys are names."""
        where = f"[{key}]"
        if not isinstance(table := self.content.get(key, {}), Mapping):
            raise values.wrong(table, "a table, whose heading has one bracket", where)
        for name, value in table.items():
            if name not in self.known:
                _check_place(name, where)
                for dotted in (one for one in self.known if one.startswith(f"{name}.")):
                    raise InputError(f'{where}: a name with a dot needs quotes, as in "{dotted}"')
            check_name(name, self.known, "intervention", where)
            yield name, value

    def by_name(
        self, key: str, keys: tuple[str, ...], example: str
    ) -> Iterator[tuple[str, "Table"]]:
        for name, table in self.entries(key):
            if not isinstance(table, Mapping) or not table:
                raise values.wrong(table, example, f"[{key}] {name}")
            yield name, self._inner(table, f"[{key}] {name}", keys)

    def name(self, key: str) -> str:
        check_name(self[key], self.known, "intervention", self._place(key))
        return self[key]

    def names(self, key: str) -> list[str]:
        names = self.content.get(key, [])
        if not isinstance(names := [names] if isinstance(names, str) else names, list):
            raise values.wrong(names, "a list of names", self._place(key))
        for name in names:
            check_name(name, self.known, "intervention", self._place(key))
        return names

    def number(self, key: str) -> float:
        return values.as_number(self[key], self._place(key))

    def integer(self, key: str) -> int:
        return values.as_integer(self[key], self._place(key))

    def time(self, key: str, *, is_rounded_up: bool) -> int:
        length = self.length(key)
        return length.periods(self.year.calendar, self._place(key), is_rounded_up=is_rounded_up)

    def length(self, key: str, unit: str = PERIODS) -> Length:
        return Length.read(self[key], self._place(key), unit)

    def price(self, key: str) -> float:
        return values.as_price(self[key], self._place(key))

    def text(self, key: str) -> str:
        if not isinstance(self[key], str):
            raise values.wrong(self[key], "a word in quotes", self._place(key))
        return self[key]

    def flag(self, key: str, default: bool) -> bool:
        if not isinstance(value := self.content.get(key, default), bool):
            raise values.wrong(value, "true or false", self._place(key))
        return value

    def periods(self) -> range:
        return self.span("first", "last")

    def period(self, key: str, *, is_rounded_up: bool = False) -> int:
        return self.reader.first_period(self[key], self._place(key), is_rounded_up=is_rounded_up)

    def extent(self, key: str) -> range:
        """The periods of a number, a date or a week, which may lie outside the horizon."""
        return self.reader.periods_of(self.reader.extent(self[key], self._place(key)))

    def span(self, opens: str, closes: str, *, is_rounded_up: bool = False) -> range:
        """By default, from the first period to the last. It is cut to the horizon."""
        days, name = self._days(opens, closes), self.year.horizon.name_period
        periods = self.reader.periods_of(days)
        first, last = (
            self.reader.rounded_up(days.start) if is_rounded_up else periods.start,
            periods.stop - 1,
        )
        if days and first > last:
            raise InputError(
                f"{self.where}: no period begins between {opens} and {closes}: give `start`"
            )
        if not days:
            raise InputError(
                f"{self.where}: {opens} is {name(first)}, which is after {closes}, {name(last)}"
            )
        return range(first, last + 1)

    def whole_periods(self) -> range:
        """Those of `periods` that its dates do not cover only in part."""
        return whole_periods(self._days("first", "last"), self.year.horizon, self.year.working_days)

    def _days(self, *keys: str) -> range:
        return self.reader.stretch(
            *((self[key], self._place(key)) if key in self else None for key in keys)
        )

    def _place(self, key: str) -> str:
        return key if self.where == TOP else f"{self.where}, {key}"

    def _inner(self, content: Any, where: str, keys: tuple[str, ...]) -> "Table":
        if not isinstance(content, Mapping):
            raise values.wrong(content, "a table", where)
        for key in content:
            if key not in keys:
                _check_place(key, where)
                hint = suggestion(key, keys) or f"; the keys are {', '.join(keys)}"
                raise InputError(f"{where}: unknown key {key!r}{hint}")
        return replace(self, content=content, where=where)


def check_name(name: Any, known: Collection[str], kind: str, where: str) -> None:
    if not isinstance(name, str):
        raise values.wrong(name, "a name in quotes", where)
    if name not in known:
        raise InputError(f"{where}: unknown {kind} {name!r}{suggestion(name, known)}")


def _check_place(key: str, where: str) -> None:
    """In TOML, a line belongs to the last heading above it, which is easily overlooked."""
    if key in PLAIN_KEYS:
        raise InputError(f"{where}: {key!r} belongs at the top, before the first heading")
    if key in NAMED_TABLES:
        raise InputError(
            f"{where}: a line that begins with {key!r} is part of the table above it: "
            f"put it under the heading [{key}], without the `{key}.` before its name"
        )
