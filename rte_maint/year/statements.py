"""What every rule and every change can say of itself, and how a rule declares its keys."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum
from typing import Any, ClassVar

from rte_maint.errors import InputError
from rte_maint.year.calendar import Horizon


@dataclass(frozen=True, kw_only=True)
class Statement:
    """One thing that a planner says: a rule, a window or a change."""

    source: str = field(default="", compare=False)
    """Where it is written, as messages name it."""
    kind: ClassVar[str]
    noun: ClassVar[str] = ""
    """What messages call it, where its kind will not do."""

    @property
    def members(self) -> tuple[str, ...]:
        """The interventions that it names."""
        return ()

    def describe(self, horizon: Horizon) -> str:
        """What it says, as a sentence with no capital and no full stop."""
        raise NotImplementedError

    def as_changes(self) -> dict[str, Any]:
        """The content of a changes file that says just this."""
        raise NotImplementedError

    def expiry(self, runs: Mapping[str, range]) -> float:
        """The first `now` at which it bears on nothing that is still open.

        `runs` has the periods of each intervention that has a start. Unless a kind says otherwise,
        a statement expires once all that it names has begun.
        """
        starts = (runs[name].start if name in runs else math.inf for name in self.members)
        return max(starts, default=math.inf) + 1


class Holds(Enum):
    """What the key of a rule holds. Each reader knows how to take these, and no kind of rule."""

    NAME = "name"
    NAMES = "names"
    PERIODS = "periods"
    """A range, which is written as the two keys `first` and `last`."""
    COUNT = "count"
    LEAST_TIME = "least time"
    """A number of periods. In another unit, it is rounded up."""
    MOST_TIME = "most time"
    """The same, rounded down."""
    PRICE = "price"
    KIND = "kind"


@dataclass(frozen=True)
class Key:
    """One field of a kind of rule."""

    name: str
    holds: Holds
    heading: str
    """A pattern for the letters of its heading in a workbook, if it has a column of its own."""
    default: Any

    @property
    def is_required(self) -> bool:
        return self.default is MISSING

    @property
    def spellings(self) -> tuple[str, ...]:
        """The keys under which it is written."""
        return ("first", "last") if self.holds is Holds.PERIODS else (self.name,)


def key(holds: Holds, heading: str = "", *, default: Any = MISSING) -> Any:
    """Declares a field of a `Rule` that planners write."""
    return field(default=default, metadata={"holds": holds, "heading": heading})


@dataclass(frozen=True, kw_only=True)
class Rule(Statement):
    """A statement whose fields are declared with `key`, so that every reader can take it."""

    heading: ClassVar[str] = ""
    """A pattern for the letters of its kind in a workbook."""
    label: ClassVar[str] = ""
    """The title of its form in `rte-plan`."""
    explanation: ClassVar[str] = ""
    """A line below that title."""
    fewest_names: ClassVar[int] = 0
    is_inherited: ClassVar[bool] = False
    """Whether new work that is like one of its members is bound by it too."""

    def __post_init__(self) -> None:
        seen = set()
        for name in self.members:
            if name in seen:
                raise InputError(f"{self.source}: it names {name} twice")
            seen.add(name)
        if len(seen) < self.fewest_names:
            count = "two names" if self.fewest_names == 2 else "one name"
            raise InputError(f"{self.source}: it needs at least {count}")

    @classmethod
    def declared_keys(cls) -> list[Key]:
        declared = (one for one in fields(cls) if one.metadata)
        return [Key(one.name, default=one.default, **one.metadata) for one in declared]

    @classmethod
    def spellings(cls) -> tuple[str, ...]:
        return tuple(spelling for one in cls.declared_keys() for spelling in one.spellings)

    @property
    def members(self) -> tuple[str, ...]:
        names = tuple(self._values(Holds.NAME))
        return names + tuple(name for some in self._values(Holds.NAMES) for name in some)

    @property
    def span(self) -> range | None:
        """The periods to which it is limited, if it is."""
        return next(self._values(Holds.PERIODS), None)

    def expiry(self, runs: Mapping[str, range]) -> float:
        """A rule on some periods expires when they are past."""
        return super().expiry(runs) if self.span is None else self.span.stop

    def as_keys(self) -> dict[str, Any]:
        """Its keys as they are written, without those that are at their default."""
        written: dict[str, Any] = {}
        for one in self.declared_keys():
            if (value := getattr(self, one.name)) == one.default:
                continue
            if one.holds is Holds.PERIODS:
                written |= {"first": value.start + 1, "last": value.stop}
            else:
                written[one.name] = list(value) if one.holds is Holds.NAMES else value
        return written

    def as_changes(self) -> dict[str, Any]:
        return {self.kind: [self.as_keys()]}

    def describe_pair(self, first: str, second: str) -> str:
        """What it asks of two of its members, as a clause."""
        return f"{first} excludes {second}"

    def describe_clash(self, *names: str) -> str:
        """What is wrong in a period in which these members run against it."""
        raise NotImplementedError

    def describe_limit(self) -> str:
        """What it asks of one period, if it limits how many of its members run."""
        raise NotImplementedError

    def names_to_lift(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """For whom to lift it, so that these members may all run in one period."""
        return names

    def is_lifted_for(self, pair: tuple[str, str], names: tuple[str, ...]) -> bool:
        """Whether lifting its kind for `names` frees a pair. One name is freed from all others."""
        return names[0] in pair if len(names) == 1 else not names or set(pair) <= set(names)

    def _values(self, holds: Holds) -> Iterator[Any]:
        declared = (one for one in fields(self) if one.metadata.get("holds") is holds)
        return (getattr(self, one.name) for one in declared)
