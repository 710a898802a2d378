"""Stress by its definition, from one of a library's own power flows for each contingency.

A library here has `ratings`, the MW of each asset's branches by its id; `loads`, pairs of a bus
and its MW; `occupied`, the buses with a load or a generator; and `run`, which takes the ids of the
assets that are out and gives a `Snapshot`.
"""

from collections import namedtuple

import numpy as np
import pytest

from rte_maint.grid.operation import Operation
from tests.support import ROOT

Snapshot = namedtuple("Snapshot", "flows dark")
"""The MW into each asset's branches by its id, and the buses that are cut off."""


def shared_file(name):
    path = ROOT.parent / "shared" / "grid" / name
    if not path.exists():
        pytest.skip(f"{name} is absent: it belongs in {path.parent}")
    return path


def overload_and_dark_load(library, out):
    standing = library.run(out)
    worst = {id: np.abs(flows) for id, flows in standing.flows.items()}
    dark = set(standing.dark)
    for lost in sorted(library.ratings.keys() - out):
        after = library.run(out | {lost})
        dark |= after.dark
        cut = after.dark - standing.dark
        if not cut or (len(library.ratings[lost]) == 3 and not cut & library.occupied):
            worst = {id: np.maximum(worst[id], np.abs(after.flows[id])) for id in worst}
    overload = sum((worst[id] - rating).clip(0).sum() for id, rating in library.ratings.items())
    return overload, sum(power for bus, power in library.loads if bus in dark)


def places_of(network, ids):
    places = {asset.id: place for place, asset in enumerate(network.assets)}
    return [places[id] for id in ids]


def flows_by_id(network, out=()):
    flows = Operation(network).flows(places_of(network, out))[:, 0]
    return {asset.id: flows[list(asset.branches)] for asset in network.assets if asset.branches}


def assert_same_flows(network, library, out=frozenset(), within=1e-6):
    ours, theirs = flows_by_id(network, out), library.run(out).flows
    assert max(np.abs(flows).max() for flows in ours.values()) > 1
    for id, flows in theirs.items():
        expected = np.array(flows)
        if len(ours.get(id, ())) == 1 < len(flows):  # Two windings are left, as one branch.
            expected = expected[np.abs(expected) > 1e-9][:1]
        assert ours.get(id, 0 * expected) == pytest.approx(expected, abs=within), id
    assert ours.keys() <= theirs.keys()


def assert_same_stress(network, library, out):
    overload, dark_load = overload_and_dark_load(library, out)
    assert overload > 0
    [stress] = Operation(network).stress(places_of(network, out))
    assert stress == pytest.approx(overload + dark_load, abs=1e-6)
