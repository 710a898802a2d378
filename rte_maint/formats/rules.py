"""Reads a rule of any kind from its declared keys: from a changes file, a workbook or `Model`."""

from typing import Any, Protocol, TypeVar

from rte_maint.errors import InputError
from rte_maint.year.statements import Holds, Key, Rule

Kind = TypeVar("Kind", bound=Rule)


class RuleSource(Protocol):
    """One rule as it is written. Each method checks a value, and names its place if it is wrong."""

    @property
    def where(self) -> str: ...

    def __contains__(self, key: str) -> bool: ...

    def name(self, key: str) -> str: ...

    def names(self, key: str) -> list[str]: ...

    def periods(self) -> range: ...

    def integer(self, key: str) -> int: ...

    def time(self, key: str, *, is_rounded_up: bool) -> int: ...

    def price(self, key: str) -> float: ...

    def text(self, key: str) -> str: ...


def read_rule(kind: type[Kind], source: RuleSource) -> Kind:
    given = {
        key.name: _value(key, source)
        for key in kind.declared_keys()
        if key.is_required or any(spelling in source for spelling in key.spellings)
    }
    return kind(source=source.where, **given)


def _value(key: Key, source: RuleSource) -> Any:
    match key.holds:
        case Holds.NAME:
            return source.name(key.name)
        case Holds.NAMES:
            if not (names := source.names(key.name)) and not key.is_required:
                raise InputError(f"{source.where}: names is empty: leave it out to mean all work")
            return tuple(names)
        case Holds.PERIODS:
            if not any(spelling in source for spelling in key.spellings):
                raise InputError(f"{source.where} has neither 'first' nor 'last'")
            return source.periods()
        case Holds.COUNT:
            return source.integer(key.name)
        case Holds.LEAST_TIME | Holds.MOST_TIME:
            return source.time(key.name, is_rounded_up=key.holds is Holds.LEAST_TIME)
        case Holds.PRICE:
            return source.price(key.name)
        case Holds.KIND:
            return source.text(key.name)
