"""A small net with all that is easy to get wrong, and pandapower's own power flows on it."""

import copy
import functools

import numpy as np
import pytest

from rte_maint.formats.grid.grid_file import read_grid
from tests.grid.library_stress import Snapshot

pp = pytest.importorskip("pandapower", reason="pandapower is not installed")

FLOW_COLUMNS = {
    "line": ["p_from_mw"],
    "trafo": ["p_hv_mw"],
    "trafo3w": ["p_hv_mw", "p_mv_mw", "p_lv_mw"],
    "impedance": ["p_from_mw"],
    "switch": ["p_from_mw"],
}
A, A2, B, C, D, E, F, G, H, T, SPARE = 7, 3, 12, 5, 40, 21, 22, 9, 30, 31, 2
"""The indices of the buses, which are not their positions."""


def add_line(net, one, other, ohms, megawatts, **more):
    amperes = megawatts / net.bus.vn_kv[one] / 3**0.5
    return pp.create_line_from_parameters(net, one, other, 2, 0.1, ohms / 2, 10, amperes, **more)


def add_transformer(net, high, low, megawatts, **more):
    kilovolts = net.bus.vn_kv[high] * 1.02, net.bus.vn_kv[low]
    return pp.create_transformer_from_parameters(
        net, high, low, megawatts, *kilovolts, 0.3, 12, 60, 0.1, **more
    )


def make_net(tertiary="meshed"):
    """A ring at 380 kV feeds one at 110 kV. The tertiary is `meshed`, `loaded` or `empty`."""
    return copy.deepcopy(_made(tertiary))


@functools.cache
def _made(tertiary):
    net = pp.create_empty_network(sn_mva=50)
    buses = {A: "Ash", A2: "Ash 2", B: "Beech", C: "Cedar", D: "Damson", SPARE: "Spare"}
    for index, name in buses.items():
        pp.create_bus(net, 380, name, index)
    for index, name in {E: "Elm", F: "Fir", G: "Gorse", H: "Hazel"}.items():
        pp.create_bus(net, 110, name, index)
    pp.create_bus(net, 30, "Teak", T)
    pp.create_switch(net, A, A2, "b")
    pp.create_switch(net, B, D, "b", closed=False)

    add_line(net, A, B, 30, 150, name="Ash-Beech", index=4)
    add_line(net, A2, B, 34, 150, name="Ash-Beech", index=1)
    add_line(net, B, C, 50, 90, name="Beech-Cedar", index=9, parallel=2)
    add_line(net, A2, D, 45, 200, index=6, df=0.9)
    add_line(net, E, F, 9, 60, index=20)
    add_line(net, F, G, 12, 60, index=11)
    add_line(net, G, E, 15, 50, index=12)
    add_line(net, G, H, 6, 40, index=13)
    stub = A  # So that no split leaves two parts of about one size.
    for index in 50, 51, 52:
        add_line(net, stub, stub := pp.create_bus(net, 380, index=index), 5, 100, index=index)
    add_line(net, A, C, 40, 100, index=2, in_service=False)
    pp.create_switch(net, D, add_line(net, B, D, 40, 100, index=3), "l", closed=False)
    net.line = net.line.drop(add_line(net, A, D, 1, 100, index=0))

    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9}
    shifter = {"tap_pos": 2, "tap_step_degree": 1.5, "tap_changer_type": "Ideal"}
    add_transformer(net, C, D, 160, index=5, **taps, **shifter)
    ratio = {"tap_pos": -3, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    add_transformer(net, B, E, 120, index=2, shift_degree=150, **taps, **ratio)
    pp.create_transformer3w_from_parameters(
        *(net, C, F, T, 385, 115, 30, 150, 110, 40, 14, 6, 9, 0.3, 0.2, 0.3, 50, 0.1),
        **{"shift_mv_degree": 150, "shift_lv_degree": 30, "index": 8, **taps, **ratio},
    )
    if tertiary == "meshed":
        add_transformer(net, G, T, 30, index=7, shift_degree=-120)
    if tertiary != "empty":
        pp.create_load(net, T, 14, index=1)

    pp.create_ext_grid(net, A, max_p_mw=500)
    pp.create_gen(net, D, 120, max_p_mw=300, name="Damson plant", index=4)
    pp.create_sgen(net, H, 16, max_p_mw=20, scaling=0.5)
    for index, (bus, power) in enumerate({B: 90, C: 140, E: 45, F: 50, G: 25, H: 20}.items()):
        pp.create_load(net, bus, power, index=20 - index, scaling=1.1)
    pp.create_load(net, SPARE, 500, in_service=False)
    return net


def read_net(net, folder):
    """Empty tables are left out of the file, as they take most of the time."""
    filled = copy.copy(net)
    for table in [key for key, value in net.items() if getattr(value, "empty", False)]:
        del filled[table]
    pp.to_json(filled, str(folder / "net.json"))
    return read_grid(folder / "net.json")


class Pandapower:
    """The `ext_grid` must stay in the largest part."""

    def __init__(self, net):
        self._net, self._kept = copy.deepcopy(net), {}
        pp.rundcpp(self._net)
        self._slack = self._net.res_ext_grid.p_mw.sum()
        loads = net.load[net.load.in_service]
        self.loads = list(zip(loads.bus, loads.p_mw * loads.scaling, strict=True))
        self.occupied = {*loads.bus, *net.gen.bus, *net.sgen.bus, *net.ext_grid.bus}
        lines = net.line.max_i_ka * net.line.df * net.line.from_bus.map(net.bus.vn_kv) * 3**0.5
        ratings = {
            "line": lines.to_frame(),
            "trafo": net.trafo[["sn_mva"]],
            "trafo3w": net.trafo3w[["sn_hv_mva", "sn_mv_mva", "sn_lv_mva"]],
        }
        self.ratings = {
            id: frame.loc[index].to_numpy()
            for table, frame in ratings.items()
            for index in frame.index
            for id in self._circuits(table, index)
        }

    def _circuits(self, table, index):
        count = self._net[table].at[index, "parallel"] if table in ("line", "trafo") else 1
        numbers = [f"/{number + 1}" for number in range(count)] if count > 1 else [""]
        return [f"{table} {index}{number}" for number in numbers]

    def run(self, out):
        if frozenset(out) not in self._kept:
            self._kept[frozenset(out)] = self._run(out)
        return self._kept[frozenset(out)]

    def _run(self, out):
        net = copy.copy(self._net)
        for table in "line", "trafo", "trafo3w", "gen", "sgen":
            net[table] = net[table].copy()
        for id in out:
            table, index = id.split()[0], int(id.split()[1].split("/")[0])
            if net[table].loc[index].get("parallel", 1) > 1:
                net[table].loc[index, "parallel"] -= 1
            else:
                net[table].loc[index, "in_service"] = False
        pp.rundcpp(net)
        dark = set(net.bus.index[net.res_bus.va_degree.isna()])
        if abs(lacking := net.res_ext_grid.p_mw.sum() - self._slack) > 1e-9:
            tables = net.gen, net.sgen, net.ext_grid
            shares = [table.max_p_mw * ~table.bus.isin(dark) for table in tables]
            for table, share in zip(tables[:2], shares, strict=False):
                table["p_mw"] += lacking * share / sum(map(sum, shares)) / table.scaling
            pp.rundcpp(net)
        flows, results = {}, {table: net[f"res_{table}"].fillna(0) for table in FLOW_COLUMNS}
        for table, columns in FLOW_COLUMNS.items():
            rows = net[table][net[table].z_ohm > 0] if table == "switch" else net[table]
            for index in rows.index:
                whole = np.array([results[table].at[index, column] for column in columns])
                ids = self._circuits(table, index)
                left = set(ids) - out
                flows |= {id: whole / len(left) if id in left else 0 * whole for id in ids}
        return Snapshot(flows, dark)
