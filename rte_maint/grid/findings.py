"""Why a grid is stressed: which loss overloads which branch, and what hangs on a single feed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.wording import listed
from rte_maint.grid.flows import INTACT
from rte_maint.grid.network import Network
from rte_maint.grid.operation import Operation

NEGLIGIBLE = 1e-6
"""MW."""
HOURS = 24


@dataclass(frozen=True)
class Overload:
    """The rows in which one loss is the worst for a branch, and takes it past its rating."""

    asset: str
    loss: str | None
    """None is as things stand."""
    worst: float
    """MW above the rating."""
    added: float
    """What it adds to the mean stress, over that branch's overload in the intact grid."""
    num_rows: int
    hours: tuple[int, ...]
    """Of the day. There are none without profiles."""

    def __str__(self) -> str:
        cause = f"the loss of {self.loss} takes {self.asset}" if self.loss else f"{self.asset} is"
        return f"{cause} up to {self.worst:.4g} MW above its rating"


@dataclass(frozen=True)
class Feed:
    """Buses that the loss of one asset would cut off, or that are cut off already."""

    loss: str | None
    buses: str
    load: float
    """In MW, on average."""


def label(network: Network, asset: int) -> str:
    """Its name, unless that is missing or shared."""
    own = network.assets[asset]
    return own.name if own.name and network.name_counts[own.name] == 1 else own.id


def overloads(operation: Operation, assets: Collection[int], rows: slice) -> list[Overload]:
    """Those that the outages add most to come first."""
    network, found = operation.network, []
    amounts, losses = operation.worst_losses(assets, rows.start, rows.stop)
    added = amounts - operation.worst_losses((), rows.start, rows.stop)[0]
    hours = np.zeros(0, dtype=int)
    if operation.profiles is not None:
        hours = operation.profiles.times[rows].astype("datetime64[h]").astype(int) % HOURS
    is_over = amounts > NEGLIGIBLE
    for branch in np.flatnonzero(is_over.any(axis=1)).tolist():
        for lost in np.unique(losses[branch, is_over[branch]]).tolist():
            own = is_over[branch] & (losses[branch] == lost)
            found.append(
                Overload(
                    label(network, network.branch_asset[branch]),
                    None if lost == INTACT else label(network, network.branch_asset[lost]),
                    float(amounts[branch, own].max()),
                    float(added[branch, own].sum() / len(own)),
                    int(own.sum()),
                    tuple(np.unique(hours[own[: len(hours)]]).tolist()),
                )
            )
    return sorted(found, key=lambda one: (-round(one.added, 6), -one.worst))


def feed_of(operation: Operation, buses: Collection[int], rows: slice, loss: str | None) -> Feed:
    names = listed([operation.network.bus_names[bus] for bus in sorted(buses)])
    return Feed(loss, names, float(operation.demand[sorted(buses), rows].sum(axis=0).mean()))


def single_feeds(operation: Operation, assets: Collection[int], rows: slice) -> Iterator[Feed]:
    """Those with a load. A bus is named once, with the loss that would cut off the most."""
    network, cut = operation.network, operation.cut_off(assets)
    feeds = [feed_of(operation, cut, rows, None)] if cut else []
    exposed = operation.on_single_feed(assets)
    is_edge = np.isin(network.ends, list(exposed)).any(axis=1)
    losses = {
        asset: (operation.cut_off({*assets, asset}) - cut) & exposed
        for asset in np.unique(network.branch_asset[is_edge]).tolist()
    }
    for asset, buses in sorted(losses.items(), key=lambda pair: -len(pair[1])):
        if buses := buses & exposed:
            exposed -= buses
            feeds.append(feed_of(operation, buses, rows, label(network, asset)))
    return (feed for feed in feeds if abs(feed.load) > NEGLIGIBLE)
