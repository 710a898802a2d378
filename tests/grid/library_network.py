"""A network for the tests that need its names, and no library."""

import numpy as np

from rte_maint.grid.network import Asset, Network, Unit

UNITS = (
    Unit("load 0", "Town", 1, True, 80.0),
    Unit("load 1", "Zürich", 2, True, 40.0),
    Unit("gen 0", "Plant", 0, False, 120.0, 200.0),
    Unit("gen 1", "Wind", 1, False, 0.0, 50.0),
    Unit("gen 2", "Wind", 2, False, 0.0, 50.0),
    Unit("load 2", "Mill (kW)", 2, True, 2.0),
)


def triangle(*assets, rating=100.0):
    """Each asset is an id and a name. The first three have a branch."""
    return Network(
        bus_names=("Ash", "Beech", "Cedar"),
        ends=np.array([[0, 1], [1, 2], [2, 0]]),
        susceptance=np.full(3, 1000.0),
        shift=np.zeros(3),
        rating=np.full(3, rating),
        assets=tuple(
            Asset(id, name, (at,) * (at < 3), f"place {at}") for at, (id, name) in enumerate(assets)
        ),
        units=UNITS,
        other_power=np.zeros(3),
    )
