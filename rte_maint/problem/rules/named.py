"""Rules as planners write them: on any number of names. Each becomes rules on pairs."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.errors import InputError
from rte_maint.problem.instance import Instance
from rte_maint.problem.rules.exclusions import Apart, Blackout
from rte_maint.problem.rules.links import Link, Together, describe_link
from rte_maint.problem.rules.pairs import PairRule
from rte_maint.problem.wording import listed, name_periods

KINDS = "link", "together", "apart", "blackout"


@dataclass(frozen=True)
class NamedRule:
    """One link, shared outage, keeping apart or blackout."""

    kind: str
    source: str
    """Where it is written, as messages name it."""
    names: tuple[str, ...]
    """A link has its first and what follows. A blackout with none holds for all."""
    periods: range = range(0)
    """Of keeping apart and of a blackout, from zero."""
    min_gap: int = 0
    max_gap: int | None = None

    def __post_init__(self) -> None:
        for name in (name for at, name in enumerate(self.names) if name in self.names[:at]):
            raise InputError(f"{self.source}: it names {name} twice")
        if self.kind != "blackout" and len(self.names) < 2:
            raise InputError(f"{self.source}: it needs at least two names")
        if self.min_gap < 0 or (self.max_gap is not None and self.max_gap < self.min_gap):
            raise InputError(f"{self.source}: min_gap must be zero or more, and at most max_gap")

    def describe(self, instance: Instance) -> str:
        names = listed(self.names)
        if self.kind == "link":
            return describe_link(self.names[0], self.names[1], self.min_gap, self.max_gap)
        if self.kind == "together":
            return f"{names} share an outage"
        when = name_periods(instance, self.periods[0], self.periods[-1])
        if self.kind == "apart":
            return f"{names} never run at once" + f" in {when}" * (
                len(self.periods) < instance.num_periods
            )
        return f"{names} may not run in {when}" if names else f"nothing runs in {when}"

    def on_pairs(self, instance: Instance) -> Iterator[PairRule]:
        """Names that the instance lacks are cancelled, and have no part in it."""
        members = [instance.indices[name] for name in self.names if name in instance.indices]
        is_inside = np.isin(np.arange(instance.num_periods), self.periods)
        if self.kind == "link" and len(members) == 2:
            yield Link(self.source, members[0], members[1], self.min_gap, self.max_gap)
        elif self.kind == "together" and members:
            lengths = np.add.reduceat(instance.option_duration, instance.first_option[:-1])
            longest = max(members, key=(lengths / instance.num_real_starts).__getitem__)
            for other in members:
                if other != longest:
                    yield Together(self.source, longest, other, is_mutual=len(members) == 2)
        elif self.kind == "apart":
            for first, second in itertools.combinations(members, 2):
                yield Apart(self.source, first, second, self.source, is_inside)
        elif self.kind == "blackout":
            for one in members if self.names else range(instance.num_interventions):
                yield Blackout(self.source, one, one, self.source, is_inside)


def with_named_rules(instance: Instance, added: Iterable[NamedRule]) -> Instance:
    """Its own are spelled out again too, as interventions may have come and gone."""
    rules = (*instance.named_rules, *added)
    kept = [rule for rule in instance.pair_rules if rule.kind not in KINDS]
    pairs = [pair for rule in rules for pair in rule.on_pairs(instance)]
    return replace(instance, named_rules=rules, pair_rules=(*kept, *pairs))
