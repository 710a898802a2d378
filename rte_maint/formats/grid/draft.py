"""A grid as a library describes it, and the one step from that to a `Network`."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError
from rte_maint.grid.network import Asset, Network, Unit

Bus = Hashable
"""A library's own key."""

LEAST_REACTANCE = 1e-8
"""In radians per MW: a millionth of a unit on 100 MVA."""
PLACEHOLDER_MW = 9890.0
"""Files write 9900, 9999 or more for a rating or an output that has no limit."""


@dataclass(frozen=True)
class Branch:
    """A line, a transformer of two windings, or one winding from its outer bus to the star."""

    first: Bus
    second: Bus
    reactance: float
    """In radians per MW."""
    shift: float
    rating: float


@dataclass(frozen=True)
class Equipment:
    """What becomes an asset. It has only the branches that are in service."""

    id: str
    name: str
    place: str
    branches: Sequence[Branch]


@dataclass(frozen=True)
class Injection:
    """What becomes a unit."""

    id: str
    name: str
    bus: Bus
    is_load: bool
    power: float
    share: float = 0.0
    is_share_guessed: bool = False


@dataclass
class Draft:
    """What a reader found. Whatever is added on a bus that is out of service is out too."""

    bus_names: dict[Bus, str] = field(default_factory=dict)
    """Of the buses in service."""
    couplers: list[tuple[Bus, Bus]] = field(default_factory=list)
    equipment: list[Equipment] = field(default_factory=list)
    injections: list[Injection] = field(default_factory=list)
    other_power: list[tuple[Bus, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_branch(self, id: str, name: str, place: str, branch: Branch | None) -> None:
        is_live = branch and branch.first in self.bus_names and branch.second in self.bus_names
        self.equipment.append(Equipment(id, name, place, [branch] if branch and is_live else []))

    def add_star(self, id: str, name: str, place: str, windings: Sequence[Branch]) -> None:
        """Takes the windings that are connected. Two of them are one branch, and one is none."""
        live = [one for one in windings if one.first in self.bus_names]
        if len(live) == 3:
            self.bus_names[live[0].second] = f"the star point of {name or id}"
        elif len(live) == 2:
            one, other = live
            rating = min(_known_rating(one.rating), _known_rating(other.rating))
            reactance, shift = one.reactance + other.reactance, one.shift - other.shift
            live = [Branch(one.first, other.first, reactance, shift, rating)]
        else:
            live = []
        self.equipment.append(Equipment(id, name, place, live))

    def add_injection(self, injection: Injection) -> None:
        if injection.bus in self.bus_names:
            self.injections.append(injection)

    def add_generator(
        self, id: str, name: str, bus: Bus, power: float, most: float, size: float = math.nan
    ) -> None:
        """Where its maximum output is unknown, its size in MVA stands in, or else its power."""
        is_guess = not most < PLACEHOLDER_MW
        if is_guess:
            most = size if 0 < size < PLACEHOLDER_MW else power
        self.add_injection(Injection(id, name, bus, False, power, max(most, 0.0), is_guess))

    def add_power(self, id: str, bus: Bus, power: float) -> None:
        if bus in self.bus_names and power:
            _require_number(power, f"the power of {id}")
            self.other_power.append((bus, power))

    def warn(self, names: Sequence[str], noun: str, fact: str) -> None:
        """One warning for all that the fact is true of, if there are any."""
        if names:
            self.warnings.append(f"{fact}, for {counted(len(names), noun)}: {listed(names)}")


def make_network(draft: Draft) -> Network:
    """Merges the buses, and keeps the one part of the grid that is live. Adds to the warnings."""
    for one in draft.injections:
        _require_number(one.power, f"the power of {one.id}")
    merged = _parts(list(draft.bus_names), draft.couplers)
    kept = _live_buses(draft, merged)
    places = {bus: index for index, bus in enumerate(kept)}
    place_of = {bus: places[root] for bus, root in merged.items() if root in places}
    assets, branches = _assets(draft, place_of)
    other_power = np.zeros(len(kept))
    for bus, power in draft.other_power:
        if bus in place_of:
            other_power[place_of[bus]] += power
    reactance = np.array([one.reactance for one in branches])
    return Network(
        bus_names=tuple(draft.bus_names[bus] for bus in kept),
        ends=np.array([(place_of[one.first], place_of[one.second]) for one in branches]),
        susceptance=1 / np.where(np.abs(reactance) < LEAST_REACTANCE, LEAST_REACTANCE, reactance),
        shift=np.array([one.shift for one in branches], dtype=np.float64),
        rating=np.array([_known_rating(one.rating) for one in branches], dtype=np.float64),
        assets=tuple(assets),
        units=tuple(_units(draft, place_of)),
        other_power=other_power,
    )


def _known_rating(rating: float) -> float:
    return rating if 0 < rating < PLACEHOLDER_MW else math.inf


def _require_number(value: float, what: str) -> None:
    if not math.isfinite(value):
        raise InputError(f"{what} is missing or is not a number")


def _parts(buses: Sequence[Bus], links: Sequence[tuple[Bus, Bus]]) -> dict[Bus, Bus]:
    """For each bus, the first of those that the links join it to."""
    neighbours: dict[Bus, list[Bus]] = {bus: [] for bus in buses}
    for one, other in links:
        if one in neighbours and other in neighbours:
            neighbours[one].append(other)
            neighbours[other].append(one)
    roots: dict[Bus, Bus] = {}
    for root in buses:
        waiting = [root]
        while waiting:
            if (bus := waiting.pop()) not in roots:
                roots[bus] = root
                waiting += neighbours[bus]
    return roots


def _live_buses(draft: Draft, merged: dict[Bus, Bus]) -> list[Bus]:
    """The merged buses of the only part in which a load or a generator has any power."""
    buses = list(dict.fromkeys(merged.values()))
    links = [(merged[b.first], merged[b.second]) for one in draft.equipment for b in one.branches]
    if not any(one != other for one, other in links):
        raise InputError("the grid has no line or transformer in service")
    parts = _parts(buses, links)
    sizes = Counter(parts.values())
    live = {parts[merged[one.bus]] for one in draft.injections if one.power}
    main = max((part for part in sizes if part in live or not live), key=sizes.__getitem__)
    if apart := [bus for bus in buses if parts[bus] != main and parts[bus] in live]:
        raise InputError(
            f"the grid is already split into {len(live)} parts with load or generation: no line "
            f"or transformer in service joins {listed([draft.bus_names[bus] for bus in apart])} "
            "to the rest. Connect them, or take them out of service"
        )
    if sizes[main] == 1:
        raise InputError("no line or transformer in service reaches the loads and generators")
    return [bus for bus in buses if parts[bus] == main]


def _assets(draft: Draft, place_of: dict[Bus, int]) -> tuple[list[Asset], list[Branch]]:
    assets, dead, bypassed, shorts, unrated = [], [], [], [], []
    branches: list[Branch] = []
    for one in draft.equipment:
        own, label = one.branches, one.name or one.id
        if own and own[0].first not in place_of:
            own = []
            dead.append(label)
        elif own and place_of[own[0].first] == place_of[own[0].second]:
            own = []
            bypassed.append(label)
        for branch in own:
            _require_number(branch.reactance, f"the reactance of {one.id}")
            _require_number(branch.shift, f"the phase shift of {one.id}")
        shorts += [label for branch in own if abs(branch.reactance) < LEAST_REACTANCE]
        unrated += [label for branch in own if _known_rating(branch.rating) == math.inf]
        numbers = tuple(range(len(branches), len(branches) + len(own)))
        assets.append(Asset(one.id, one.name, numbers, one.place))
        branches += own
    draft.warn(dead, "asset", "a part of the grid is apart and has no power, so it is left out")
    draft.warn(bypassed, "asset", "both ends are on one bus, so there is no flow")
    draft.warn(shorts, "asset", "the reactance is zero, so a millionth of a unit is used")
    if unrated:
        verb = "has no rating, and is" if len(unrated) == 1 else "have no rating, and are"
        draft.warnings.append(
            f"{len(unrated)} of the {len(branches)} branches {verb} not watched: "
            f"{listed(list(dict.fromkeys(unrated)))}"
        )
    return assets, branches


def _units(draft: Draft, place_of: dict[Bus, int]) -> list[Unit]:
    kept = [one for one in draft.injections if one.bus in place_of]
    apart = [one.name or one.id for one in draft.injections if one.bus not in place_of]
    draft.warn(apart, "unit", "the bus is apart from the grid and has no power, so it is left out")
    if all(one.is_load for one in kept):
        raise InputError("the grid has no generator in service")
    is_even = not any(one.share for one in kept)
    if is_even:
        draft.warnings.append("no generator has a maximum output, so all share an imbalance alike")
    else:
        guessed = [one.name or one.id for one in kept if one.is_share_guessed]
        fact = "the maximum output is unknown, so the rated or else the present power stands in"
        draft.warn(guessed, "generator", fact)
    return [
        Unit(
            one.id,
            one.name,
            place_of[one.bus],
            one.is_load,
            float(one.power),
            float(not one.is_load if is_even else one.share),
        )
        for one in kept
    ]
