"""The arguments of `Model.add_rule`, as the source of a rule."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits, values
from rte_maint.formats.arrays import as_floats, as_whole

SCALAR = {(): ""}


@dataclass(frozen=True)
class RuleArguments:
    """An argument that is None is not given."""

    where: str
    given: Mapping[str, Any]
    known: Collection[str]
    num_periods: int

    def __contains__(self, key: str) -> bool:
        return self.given.get(key) is not None

    def name(self, key: str) -> str:
        require_added(name := self.text(key), self.known, "intervention", self.where)
        return name

    def names(self, key: str) -> list[str]:
        given = self._value(key)
        names = [str(given)] if isinstance(given, str) else list(map(str, given))
        for name in names:
            require_added(name, self.known, "intervention", self.where)
        return names

    def periods(self) -> range:
        horizon = self.num_periods
        first = self._whole("first", 1, horizon) if "first" in self else 1
        return range(first - 1, self._whole("last", first, horizon) if "last" in self else horizon)

    def integer(self, key: str) -> int:
        return self._whole(key, 0, limits.INTERVENTIONS)

    def time(self, key: str, *, is_rounded_up: bool) -> int:
        return self._whole(key, 0, limits.PERIODS)

    def price(self, key: str) -> float:
        return values.as_price(float(as_floats(self._value(key), key, SCALAR)), key)

    def text(self, key: str) -> str:
        return str(self._value(key))

    def _whole(self, key: str, least: int, most: int) -> int:
        return int(as_whole(self._value(key), key, least, most, SCALAR))

    def _value(self, key: str) -> Any:
        if key not in self:
            raise TypeError(f"{self.where} needs {key!r}")
        return self.given[key]


def require_added(name: str, known: Collection[str], kind: str, where: str) -> None:
    if name not in known:
        hint = suggestion(name, known) or "; add it first"
        raise InputError(f"{where}: unknown {kind} {name!r}{hint}")
