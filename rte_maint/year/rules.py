"""The kinds of rule. Each is declared here once: its keys, its words, its expiry and its lifting.

The changes file, the workbook, `Model` and `rte-plan` all go by `KINDS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError
from rte_maint.year.calendar import Horizon
from rte_maint.year.statements import Holds, Rule, key


@dataclass(frozen=True, kw_only=True)
class Link(Rule):
    """`then` starts after `first` has ended, with a gap of free periods between them."""

    first: str = key(Holds.NAME)
    then: str = key(Holds.NAME, "then|puis")
    min_gap: int = key(
        Holds.LEAST_TIME,
        "min(imum)?(gap|lag)|gap(min)?|lag|(ecart|delai|decalage)(min(imum|imal)?)?",
        default=0,
    )
    max_gap: int | None = key(
        Holds.MOST_TIME,
        "max(imum)?(gap|lag)|gapmax|(ecart|delai|decalage)max(imum|imal)?",
        default=None,
    )
    kind = "link"
    heading = "link|lien"
    label = "Link two jobs"
    explanation = "The second starts after the first has ended, with a gap between them."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_gap < 0 or (self.max_gap is not None and self.max_gap < self.min_gap):
            raise InputError(f"{self.source}: min_gap must be zero or more, and at most max_gap")

    def describe(self, horizon: Horizon) -> str:
        return self.describe_pair(self.first, self.then)

    def describe_pair(self, first: str, second: str) -> str:
        words, least, most = f"{second} starts after {first} has ended", self.min_gap, self.max_gap
        if most is None:
            return words + f", with at least {counted(least, 'free period')} between" * (least > 0)
        if least == most:
            return f"{words}, with {counted(most, 'free period')} between"
        return f"{words}, with {least} to {most} free periods between"

    def is_lifted_for(self, pair: tuple[str, str], names: tuple[str, ...]) -> bool:
        """Two names lift the link from the first to the second, and not one the other way."""
        return pair == names if len(names) == 2 else super().is_lifted_for(pair, names)


@dataclass(frozen=True, kw_only=True)
class Together(Rule):
    """Those of the names that are carried out share the outage of the longest among them."""

    names: tuple[str, ...] = key(Holds.NAMES)
    kind = "together"
    heading = "together|ensemble"
    label = "Share an outage"
    explanation = "Each of these runs within the longest of them."
    noun = "shared outage"
    fewest_names = 2

    def describe(self, horizon: Horizon) -> str:
        return f"{listed(self.names)} share an outage"

    def describe_pair(self, first: str, second: str) -> str:
        if len(self.names) == 2:
            return f"the shorter of {first} and {second} runs within the longer"
        return f"{second} runs within {first}"


@dataclass(frozen=True, kw_only=True)
class Apart(Rule):
    """No two of the names run at once, in these periods or else ever."""

    names: tuple[str, ...] = key(Holds.NAMES)
    periods: range | None = key(Holds.PERIODS, default=None)
    kind = "apart"
    heading = "apart|separes?"
    label = "Keep jobs apart"
    explanation = "No two of these run at once."
    noun = "exclusion"
    fewest_names = 2
    is_inherited = True

    def describe(self, horizon: Horizon) -> str:
        return f"{listed(self.names)} never run at once{describe_span(self.periods, horizon)}"

    def describe_clash(self, *names: str) -> str:
        return (
            f"{listed(names)} {'both' if len(names) == 2 else 'all'} run, but are to be kept apart"
        )

    def describe_limit(self) -> str:
        return f"no two of {listed(self.names)} run at once"


@dataclass(frozen=True, kw_only=True)
class AtMost(Rule):
    """No more than `count` of the names run at once. Without names, all work counts."""

    count: int = key(Holds.COUNT, "count|nombre|howmany|atmost|auplus|max(imum)?|limite?")
    names: tuple[str, ...] = key(Holds.NAMES, default=())
    periods: range | None = key(Holds.PERIODS, default=None)
    kind = "at_most"
    heading = "atmost|auplus"
    label = "Limit how many run at once"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count < 0:
            raise InputError(f"{self.source}: count must be zero or more")

    def describe(self, horizon: Horizon) -> str:
        return self.describe_limit() + describe_span(self.periods, horizon)

    def describe_limit(self) -> str:
        return f"at most {self.count} of {listed(self.names) or 'all interventions'} run at once"

    def describe_clash(self, *names: str) -> str:
        return f"{listed(names)} run{'s' * (len(names) == 1)}, where at most {self.count} may"

    def names_to_lift(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Those that are lifted no longer count, so only the surplus need be."""
        return names[self.count :]


@dataclass(frozen=True, kw_only=True)
class Blackout(Rule):
    """None of the names runs in these periods. Without names, nothing does."""

    names: tuple[str, ...] = key(Holds.NAMES, default=())
    periods: range = key(Holds.PERIODS)
    kind = "blackout"
    heading = "blackout"
    label = "Add a blackout"
    explanation = "None of these runs on these days."
    is_inherited = True

    def describe(self, horizon: Horizon) -> str:
        when = horizon.name_periods(self.periods[0], self.periods[-1])
        return (
            f"{listed(self.names)} may not run in {when}"
            if self.names
            else f"nothing runs in {when}"
        )

    def describe_pair(self, first: str, second: str) -> str:
        return f"{first} may not run then"

    def describe_clash(self, *names: str) -> str:
        return f"{names[0]} runs in the blackout"


@dataclass(frozen=True, kw_only=True)
class Deferral(Rule):
    """Each of the names may be put off past the horizon, at a price."""

    names: tuple[str, ...] = key(Holds.NAMES)
    price: float = key(Holds.PRICE, "price|prix")
    kind = "optional"
    heading = "optional|optionnel(le)?|putoff"
    label = "Allow putting off"
    explanation = "A job may wait until after this year, if that saves more risk than its price."
    fewest_names = 1

    def describe(self, horizon: Horizon) -> str:
        return f"{listed(self.names)} may be put off, at a price of {self.price:.10g}"

    def as_changes(self) -> dict[str, Any]:
        return {self.kind: {name: {"price": self.price} for name in self.names}}


@dataclass(frozen=True, kw_only=True)
class Exclusion(Rule):
    """RTE's rule: two interventions never both run in a season.

    With itself, it keeps an intervention out of the season. Only RTE's files and `Model` give one.
    """

    first: str
    second: str
    season: str
    kind = "exclusion"
    is_inherited = True

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.first, self.second)))

    def describe(self, horizon: Horizon) -> str:
        return f"{self.describe_pair(self.first, self.second)} in season {self.season}"

    def describe_clash(self, *names: str) -> str:
        return f"{listed(names)} both run in season {self.season}"


KINDS: Mapping[str, type[Rule]] = {
    one.kind: one for one in (Link, Together, Apart, AtMost, Blackout, Deferral)
}
"""Those that planners write."""


def describe_span(periods: range | None, horizon: Horizon) -> str:
    """The end of a sentence on a rule that may be limited to some periods."""
    if periods is None or len(periods) >= horizon.num_periods:
        return ""
    return f" in {horizon.name_periods(periods[0], periods[-1])}"
