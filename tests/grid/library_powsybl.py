"""A small network with all that is easy to get wrong, and pypowsybl's own power flows on it."""

import numpy as np
import pytest

from rte_maint.formats.grid.grid_file import read_grid
from tests.grid.library_stress import Snapshot
from tests.support import grid_library

ps = grid_library("pypowsybl")
pd = pytest.importorskip("pandas")

STUBS = "KLM"
"""Buses with nothing on them, so that no split leaves two parts of about one size."""
KILOVOLTS = dict.fromkeys("ABC" + STUBS, 380) | dict.fromkeys("EFGH", 110) | {"D": 400, "T": 30}
SIDES = "ONE", "TWO", "THREE"


def level(bus):
    return f"V{bus[0]}"


def at(bus, side=""):
    return {f"voltage_level{side}_id": level(bus), f"bus{side}_id": bus}


class Builder:
    """A ring at 380 kV feeds one at 110 kV. The tertiary is `meshed`, `loaded` or `empty`."""

    def __init__(self, tertiary="meshed"):
        self.source = source = ps.network.create_empty("rings")
        self.ratings = {}
        source.create_substations(id="S", country="FR")
        for bus, kilovolts in KILOVOLTS.items():
            source.create_voltage_levels(
                id=level(bus), substation_id="S", topology_kind="BUS_BREAKER", nominal_v=kilovolts
            )
            source.create_buses(id=bus, voltage_level_id=level(bus))
        source.create_buses(id=["A2", "A3"], voltage_level_id=["VA", "VA"])
        for bus, is_open in ("A2", False), ("A3", True):
            source.create_switches(
                id=f"to {bus}",
                voltage_level_id="VA",
                bus1_id="A",
                bus2_id=bus,
                kind="BREAKER",
                open=is_open,
            )
        lines = [("A", "B", 30, 150), ("A2", "B", 34, 150), ("B", "C", 25, 130)]
        lines += [("A2", "D", 45, 180), ("E", "F", 9, 60), ("F", "G", 12, 60), ("G", "E", 15, 50)]
        for line in *lines, ("G", "H", 6, 40), ("A", "C", 40, 100), ("B", "D", 1, 100):
            self.add_line(*line)
        for stub in STUBS:
            self.add_line("A", stub, 5, 100)
        source.update_lines(id="A-C", connected2=False)
        source.remove_elements("B-D")
        del self.ratings["B-D"]

        self.add_transformer("C", "D", 90, 160)
        self._add_taps("C-D", "phase", rho=1.01, alpha=3.0, x=8.0)
        self.add_transformer("B", "E", 12, 120)
        self._add_taps("B-E", "ratio", rho=1.04, x=-5.0)
        self._add_star()
        if tertiary == "meshed":
            self.add_transformer("G", "T", 3.6, 30)
        loads = {"B": 99, "C": 154, "E": 50, "F": 55, "G": 27, "H": 22, "T": 14}
        for bus, power in loads.items():
            if bus != "T" or tertiary != "empty":
                source.create_loads(id=f"Load {bus}", **at(bus), p0=power, q0=0)
        for bus, power, most in ("A", 250, 500), ("D", 120, 300), ("H", 8, 20):
            source.create_generators(
                id=f"Plant {bus}",
                **at(bus),
                target_p=power,
                min_p=0,
                max_p=most,
                target_q=0,
                target_v=KILOVOLTS[bus],
                voltage_regulator_on=True,
            )
            source.create_minmax_reactive_limits(id=f"Plant {bus}", min_q=-most, max_q=most)

    def add_line(self, one, other, ohms, megawatts):
        id = f"{one}-{other}"
        self.source.create_lines(id=id, **at(one, 1), **at(other, 2), r=ohms / 10, x=ohms)
        self.rate(id, "ONE", one, megawatts)

    def add_transformer(self, one, other, ohms, megawatts):
        id, rated = (
            f"{one}-{other}",
            {"rated_u1": KILOVOLTS[one] * 1.02, "rated_u2": KILOVOLTS[other]},
        )
        self.source.create_2_windings_transformers(
            id=id, **at(one, 1), **at(other, 2), **rated, r=ohms / 40, x=ohms, g=0, b=0
        )
        self.rate(id, "TWO", other, megawatts)

    def rate(self, id, side, bus, megawatts):
        """A permanent limit on the current, and a higher one for ten minutes."""
        amperes = 1000 * megawatts / KILOVOLTS[bus[0]] / 3**0.5
        limits = {"name": ["permanent", "10 minutes"], "acceptable_duration": [-1, 600]}
        limits |= {"side": side, "type": "CURRENT", "value": [amperes, 1.3 * amperes]}
        self.source.create_loading_limits(
            pd.DataFrame(limits, pd.Index([id, id], name="element_id"))
        )
        self.ratings[id] = np.append(self.ratings.get(id, []), megawatts)

    def _add_taps(self, id, kind, side=None, **step):
        changer = {"id": id, "low_tap": 0, "tap": 1, "target_deadband": 0.0}
        changer |= {"regulation_mode": "CURRENT_LIMITER"} if kind == "phase" else {"oltc": False}
        changer |= {"side": side} if side else {}
        neutral = {"id": id, **dict.fromkeys([*"rxgb", *step], 0.0), "rho": 1.0}
        tables = [changer], [neutral, neutral | step]
        frames = (pd.DataFrame(rows).set_index("id") for rows in tables)
        getattr(self.source, f"create_{kind}_tap_changers")(*frames)

    def _add_star(self):
        """One winding has a negative reactance, as is common."""
        legs = {}
        for side, (bus, ohms) in enumerate({"C": 150.0, "F": -8.0, "T": 190.0}.items(), 1):
            legs |= at(bus, side) | {f"rated_u{side}": KILOVOLTS[bus] * (1 + side / 100)}
            legs |= {f"x{side}": ohms, f"r{side}": 1.0, f"g{side}": 0.0, f"b{side}": 0.0}
        self.source.create_3_windings_transformers(id="C-F-T", rated_u0=390.0, **legs)
        self._add_taps("C-F-T", "phase", "TWO", rho=0.98, alpha=-2.0, x=4.0)
        for side, bus, megawatts in zip(SIDES, "CFT", (150, 110, 40), strict=True):
            self.rate("C-F-T", side, bus, megawatts)


def read_source(source, folder):
    source.save(folder / "source.xiidm", "XIIDM")
    return read_grid(folder / "source.xiidm")


class Powsybl:
    """Its generators share an imbalance by their maximum output, and pass it if they must."""

    def __init__(self, source, ratings=None):
        self._source, self.ratings, self._kept = source, ratings, {}
        loads = source.get_loads(all_attributes=True)
        self.loads = list(zip(loads.bus_breaker_bus_id, loads.p0, strict=True))
        plants = source.get_generators(all_attributes=True)
        self.occupied = {*loads.bus_breaker_bus_id, *plants.bus_breaker_bus_id}
        provider = {"useActiveLimits": "false", "generatorsWithZeroMwTargetAreNotStarted": "false"}
        self._parameters = ps.loadflow.Parameters(
            hvdc_ac_emulation=False, write_slack_bus=False, provider_parameters=provider
        )

    def run(self, out):
        if frozenset(out) not in self._kept:
            self._kept[frozenset(out)] = self._run(out)
        return self._kept[frozenset(out)]

    def _run(self, out):
        source = self._source
        source.clone_variant("InitialState", "case")
        source.set_working_variant("case")
        stars = source.get_3_windings_transformers().index
        for id in out:
            if id in stars:
                source.update_3_windings_transformers(
                    id=id, connected1=False, connected2=False, connected3=False
                )
            else:
                source.update_branches(id=id, connected1=False, connected2=False)
        result = ps.loadflow.run_dc(source, self._parameters)[0]
        assert result.status.name == "CONVERGED"
        tables = [
            source.get_branches()[["p1"]],
            source.get_3_windings_transformers()[["p1", "p2", "p3"]],
            source.get_boundary_lines().query("not paired")[["p"]],
        ]
        flows = {
            id: np.nan_to_num(row) * (id not in out)
            for table in tables
            for id, row in zip(table.index, table.to_numpy(), strict=True)
        }
        buses = source.get_bus_breaker_view_buses()
        source.set_working_variant("InitialState")
        return Snapshot(flows, set(buses.index[buses.connected_component != 0]))
