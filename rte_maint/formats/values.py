"""Checks on parsed JSON values. `where` names the place for the error."""

import re
import reprlib
from collections.abc import Mapping
from json import JSONDecodeError
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError
from rte_maint.formats import limits

NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_SHOWN_CHARACTERS = 40
_TYPED = [
    re.compile(r"(?P<whole>-?0),(?P<part>\d+)"),
    re.compile(r"(?P<whole>-?\d+),(?P<part>\d\d?|\d{4,})"),
    re.compile(r"(?P<whole>-?\d{1,3}([ '\u2019]\d{3})+)([.,](?P<part>\d+))?"),
    re.compile(r"(?P<whole>-?\d{1,3}((,\d{3}){2,}|,\d{3}(?=\.)))(\.(?P<part>\d+))?"),
    re.compile(r"(?P<whole>-?\d{1,3}((\.\d{3}){2,}|\.\d{3}(?=,)))(,(?P<part>\d+))?"),
]
"""`1,000` is none of these, as it may be one or a thousand."""


def as_object(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise wrong(value, "an object", where)
    return value


def as_list(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise wrong(value, "a list", where)
    return value


def entry(table: Mapping[str, Any], key: str, where: str) -> Any:
    if key not in table:
        raise InputError(f"{where} has no {key!r}")
    return table[key]


def as_number(value: Any, where: str, expected: str = "a number") -> float:
    if not (type(value) in (int, float) or (isinstance(value, str) and NUMBER.fullmatch(value))):
        raise wrong(value, expected, where)
    if not abs(number := float(value) if isinstance(value, str) else value) <= limits.MAGNITUDE:
        raise wrong(value, f"a number within the limit of {limits.MAGNITUDE:g}", where)
    return float(number)


def as_typed_number(value: Any, where: str) -> float:
    """As a person types it: with a decimal comma or with groups of digits, where that is clear."""
    if isinstance(value, str):
        text = " ".join(value.split())
        if match := next(filter(None, (form.fullmatch(text) for form in _TYPED)), None):
            value = re.sub(r"[^-\d]", "", match["whole"]) + "." + (match["part"] or "0")
    return as_number(value, where)


def as_integer(value: Any, where: str, expected: str = "a number") -> int:
    if not (number := as_number(value, where, expected)).is_integer():
        raise wrong(value, "a whole number", where)
    return int(number)


def as_price(value: Any, where: str) -> float:
    if (price := as_number(value, where, "a price")) < 0:
        raise wrong(value, "a price of zero or more", where)
    return price


def require_name(name: Any, where: str) -> None:
    """Of an intervention."""
    if not isinstance(name, str):
        raise wrong(name, "a name in quotes", where)
    for odd in [one for one in name if one.isspace() and one != " " and ord(one) > 127][:1]:
        raise InputError(
            f"{where}: the name has a no-break or other special space (U+{ord(odd):04X}), which a "
            "solution file cannot hold: type it again with plain spaces"
        )
    if not name or not name.isprintable() or name != " ".join(name.split()):
        raise InputError(
            f"{where}: a solution file cannot hold a name that is empty, or has control "
            "characters or white space other than single spaces between its words"
        )


def as_numbers(value: Any, where: str) -> Floats:
    if set(map(type, as_list(value, where))) <= {int, float}:
        numbers = np.array(value, dtype=np.float64)
        if np.abs(numbers).max(initial=0) <= limits.MAGNITUDE:
            return numbers
    return np.array([as_number(item, where) for item in value], dtype=np.float64)


def as_integers(value: Any, where: str) -> Ints:
    return np.array([as_integer(item, where) for item in as_list(value, where)], dtype=np.int64)


def require_memory(error: JSONDecodeError) -> None:
    """orjson reports a lack of memory as a fault in the text."""
    if "memory" in error.msg:
        raise MemoryError


def wrong(value: Any, expected: str, where: str) -> InputError:
    found = repr(value) if isinstance(value, str) else reprlib.repr(value)
    found = "null" if value is None else found[:_SHOWN_CHARACTERS]
    return InputError(f"{where}: expected {expected}, found {found}")
