"""The DC model that every grid file becomes, and the profiles of its loads and generators."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rte_maint.basics.arrays import Floats, Ints


@dataclass(frozen=True)
class Asset:
    """A line or a transformer: what work takes out of service, and what one fault trips."""

    id: str
    """No other asset has it."""
    name: str
    """It may be empty, and others may have it too."""
    branches: tuple[int, ...]
    """One, or the three windings of a transformer, which end at a bus of their own. An asset that
    is out of service in the file has none."""
    place: str
    """Words that tell it from others, such as `a line from Abel to Adams`."""


@dataclass(frozen=True)
class Unit:
    """A load or a generator that is in service."""

    id: str
    name: str
    bus: int
    is_load: bool
    power: float
    """The MW that it takes if it is a load, and else that it gives."""
    share: float = 0.0
    """Its weight where the generators share an imbalance: its maximum output."""
    slack: float = 0.0
    """The part of `power` that the file does not state, and that balances its other values."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """A connected grid. Buses that closed switches join are one bus.

    The flow on a branch, from its first end, is
    `susceptance * (angle[first] - angle[second] - shift)`.
    """

    bus_names: tuple[str, ...]
    ends: Ints
    """(branches, 2)"""
    susceptance: Floats
    """(branches,): in MW per radian."""
    shift: Floats
    """(branches,): in radians."""
    rating: Floats
    """(branches,): in MW. It is infinite for a branch that is not watched."""
    assets: tuple[Asset, ...]
    """Each branch belongs to one."""
    units: tuple[Unit, ...]
    other_power: Floats
    """(buses,): the MW that all else gives, such as shunts and the ends of DC links."""

    @cached_property
    def name_counts(self) -> Counter[str]:
        """How many assets have each name."""
        return Counter(asset.name for asset in self.assets)

    @cached_property
    def branch_asset(self) -> Ints:
        """(branches,)"""
        owners = np.zeros(len(self.ends), dtype=np.int64)
        for index, asset in enumerate(self.assets):
            owners[list(asset.branches)] = index
        return owners


@dataclass(frozen=True, eq=False, repr=False)
class Profiles:
    """The power of the units that vary."""

    times: np.ndarray
    """(rows,): as `datetime64[m]`, by the clock on the wall."""
    units: Ints
    """(columns,): places in `Network.units`."""
    powers: Floats
    """(rows, columns): as `Unit.power`."""
