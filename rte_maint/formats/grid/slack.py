"""The power of slack generators, for which a file gives an angle and no power."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError
from rte_maint.grid.network import Network


def with_slack_powers(network: Network, angles: Mapping[str, float]) -> Network:
    """Gives the units with these ids what they supply in a DC power flow of the file's values."""
    slacks = [index for index, unit in enumerate(network.units) if unit.id in angles]
    if not slacks:
        return network
    given = network.other_power.copy()
    for unit in network.units:
        given[unit.bus] += -unit.power if unit.is_load else unit.power
    at = np.array([network.units[index].bus for index in slacks])
    buses, firsts, counts = np.unique(at, return_index=True, return_counts=True)
    lacking = np.zeros(len(given))
    if len(buses) == 1:
        lacking[buses] = -given.sum()
    else:
        held = np.array([angles[network.units[slacks[first]].id] for first in firsts])
        lacking[buses] = _lacking(network, given, buses, held)
    lacking[buses] /= counts
    units = list(network.units)
    for index, bus in zip(slacks, at, strict=True):
        more = float(lacking[bus])
        units[index] = replace(units[index], power=units[index].power + more, slack=more)
    return replace(network, units=tuple(units))


def _lacking(network: Network, given: Floats, buses: Ints, held: Floats) -> Floats:
    """The further MW that keep these buses at their angles."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import spsolve

    count = len(network.ends)
    entries = np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), network.ends.ravel())
    incidence = csr_array(entries, shape=(count, len(given)))
    matrix = (incidence.T @ diags_array(network.susceptance) @ incidence).tocsr()
    driving = given + incidence.T @ (network.susceptance * network.shift)
    angles = np.zeros(len(given))
    angles[buses] = held
    free = np.setdiff1d(np.arange(len(given)), buses)
    if len(free):
        angles[free] = spsolve(matrix[free][:, free].tocsc(), (driving - matrix @ angles)[free])
    if not np.isfinite(angles).all():
        raise InputError("the DC power flow has no solution, as negative reactances cancel others")
    return (matrix @ angles - driving)[buses]
