"""A file of pandapower.

Its own conversion gives each branch's reactance, ratio and shift, as those depend on its many
kinds of tap changer. What is connected to what is read from its tables.
"""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.basics.wording import listed
from rte_maint.errors import InputError
from rte_maint.formats.grid.draft import Branch, Draft, Injection, make_network
from rte_maint.formats.grid.libraries import blaming_the_file, library
from rte_maint.formats.grid.slack import with_slack_powers
from rte_maint.grid.network import Network

REFUSED_TABLES = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar")
"""They move active power by a control, which the model does not have."""
IGNORED_TABLES = ("asymmetric_load", "asymmetric_sgen", "controller")
_OPEN_END_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_WINDINGS = "hv", "mv", "lv"
_DC_OPTIONS = {
    "trafo_model": "t",
    "trafo_loading": "current",
    "trafo3w_losses": "hv",
    "switch_rx_ratio": 2,
    "recycle": None,
    "check_connectivity": False,
}


def read(path: Path, loader: str) -> tuple[Network, list[str]]:
    """`loader` names the function of pandapower that opens this kind of file."""
    pandapower = library("pandapower")
    with blaming_the_file("pandapower cannot read it as a grid"):
        if loader == "from_json":
            # A controller of the user's own class cannot be loaded, and plays no part.
            text = _without_results(path.read_bytes())
            net = pandapower.from_json_string(text, convert=True, ignore_unknown_objects=True)
        else:
            net = getattr(pandapower, loader)(str(path))
        if not isinstance(net, pandapower.pandapowerNet) or net.bus.empty:
            raise InputError("it holds no grid of pandapower")
        reader = _Reader(net)
    network = make_network(reader.draft)
    return with_slack_powers(network, reader.slack_angles), reader.draft.warnings


def _without_results(data: bytes) -> str:
    """The results of a net are most of its tables, and each takes time to load, even if empty."""
    document = json.loads(data)
    if isinstance(tables := document.get("_object"), dict):
        document["_object"] = {
            key: one for key, one in tables.items() if not key.startswith("res_")
        }
    return json.dumps(document)


class _Reader:
    """Fills a draft from a net, and spoils the net."""

    def __init__(self, net: Any) -> None:
        self._net = net
        self.draft = Draft()
        self.slack_angles: dict[str, float] = {}
        """By the id of the unit, in radians."""
        self._names = {bus.Index: _name(bus) or f"bus {bus.Index}" for bus in self._rows("bus")}
        self._kilovolts = net.bus.vn_kv.to_dict()
        self.draft.bus_names = {bus.Index: self._names[bus.Index] for bus in self._live("bus")}
        if not self.draft.bus_names:
            raise InputError("the grid has no bus in service")
        self._check_tables()
        self._add_loads()
        self._add_generators()
        self._add_other_power()
        switches = self._rows("switch")
        self._open_ends = {
            (_OPEN_END_TABLES[one.et], one.element, one.bus)
            for one in switches
            if not one.closed and one.et != "b"
        }
        self._case = _Case(net)
        for bus, name in self._names.items():
            self.draft.add_power(f"the shunts at {name}", bus, -self._case.shunt_power(bus))
        self._add_lines()
        self._add_transformers()
        self._add_star_transformers()
        self._add_impedances()
        self._add_couplers([one for one in switches if one.closed and one.et == "b"])

    def _rows(self, table: str) -> list[Any]:
        return list(self._net[table].itertuples()) if table in self._net else []

    def _live(self, table: str) -> list[Any]:
        return [row for row in self._rows(table) if row.in_service]

    def _check_tables(self) -> None:
        def ids(tables: tuple[str, ...]) -> list[str]:
            return [f"{table} {row.Index}" for table in tables for row in self._live(table)]

        if refused := ids(REFUSED_TABLES):
            raise InputError(
                f"the DC model cannot hold {listed(refused)}: give a series capacitor as an "
                "impedance and a DC link as a dcline, or take them out of service"
            )
        fact = "the file's values are ignored, as in pandapower's own DC power flow"
        self.draft.warn(ids(IGNORED_TABLES), "element", fact)
        for table, frame in self._net.items():
            for column in getattr(frame, "columns", ()):
                if column in ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"):
                    for index, bus in frame[column][~frame[column].isin(self._names)].items():
                        raise InputError(f"{table} {index} is at bus {bus}, which does not exist")

    def _add_unit(self, table: str, row: Any, power: float, share: float | None) -> None:
        """A load has no share."""
        id = f"{table} {row.Index}"
        self.draft.add_injection(
            Injection(id, _name(row), row.bus, share is None, power, share or 0.0)
        )

    def _add_loads(self) -> None:
        for row in self._live("load"):
            self._add_unit("load", row, row.p_mw * row.scaling, None)
        for row in self._live("motor"):
            power = row.pn_mech_mw * row.loading_percent / row.efficiency_percent * row.scaling
            self._add_unit("motor", row, power, None)

    def _add_generators(self) -> None:
        total_load = sum(abs(one.power) for one in self.draft.injections)
        for row in self._live("ext_grid"):
            self.slack_angles[f"ext_grid {row.Index}"] = math.radians(row.va_degree)
            most = _number(row, "max_p_mw")
            self._add_unit("ext_grid", row, 0.0, most if 0 < most < math.inf else total_load)
        for table in "gen", "sgen":
            for row in self._live(table):
                id, power = f"{table} {row.Index}", row.p_mw * row.scaling
                if table == "gen" and row.slack:
                    self.slack_angles[id] = 0.0
                most, size = _number(row, "max_p_mw"), _number(row, "sn_mva")
                self.draft.add_generator(id, _name(row), row.bus, power, most, size)
        for row in self._live("storage"):
            self._add_unit("storage", row, -row.p_mw * row.scaling, 0.0)
        stores = [_name(row) or f"storage {row.Index}" for row in self._live("storage")]
        fact = "storage counts as a generator, so a profile must have the opposite sign to p_mw"
        self.draft.warn(stores, "unit", fact)

    def _add_other_power(self) -> None:
        for table in "ward", "xward":
            for row in self._live(table):
                self.draft.add_power(f"{table} {row.Index}", row.bus, -row.ps_mw)
        for row in self._live("dcline"):
            ends = (row.from_bus, row.to_bus) if row.p_mw > 0 else (row.to_bus, row.from_bus)
            arriving = abs(row.p_mw) * (1 - row.loss_percent / 100) - row.loss_mw
            for bus, power in zip(ends, (-abs(row.p_mw), arriving), strict=True):
                self.draft.add_power(f"dcline {row.Index}", bus, power)

    def _is_connected(self, table: str, row: Any, *buses: int) -> bool:
        is_open = any((table, row.Index, bus) in self._open_ends for bus in buses)
        return bool(row.in_service) and not is_open

    def _add_circuits(
        self, table: str, position: int, row: Any, noun: str, ends: tuple[int, int], rating: float
    ) -> None:
        """Each of a row's parallel circuits is an asset, as one fault trips only one."""
        count = int(getattr(row, "parallel", 1))
        reactance, shift = self._case.branch(table, position)
        branch = Branch(*ends, reactance * count, shift, rating)
        place = f"{noun} from {self._names[ends[0]]} to {self._names[ends[1]]}"
        for circuit in range(1, count + 1):
            self.draft.add_branch(
                f"{table} {row.Index}" + f"/{circuit}" * (count > 1),
                _name(row),
                f"circuit {circuit} of {place}" if count > 1 else place,
                branch if self._is_connected(table, row, *ends) else None,
            )

    def _add_lines(self) -> None:
        for position, row in enumerate(self._rows("line")):
            rating = _number(row, "max_i_ka") * row.df * self._kilovolts[row.from_bus] * 3**0.5
            self._add_circuits("line", position, row, "a line", (row.from_bus, row.to_bus), rating)

    def _add_transformers(self) -> None:
        for position, row in enumerate(self._rows("trafo")):
            ends, rating = (row.hv_bus, row.lv_bus), row.sn_mva * row.df
            self._add_circuits("trafo", position, row, "a transformer", ends, rating)

    def _add_impedances(self) -> None:
        """Their `sn_mva` is the base of their values, and no rating."""
        for position, row in enumerate(self._rows("impedance")):
            ends = row.from_bus, row.to_bus
            self._add_circuits("impedance", position, row, "an impedance", ends, math.inf)

    def _add_star_transformers(self) -> None:
        rows = self._rows("trafo3w")
        for position, row in enumerate(rows):
            id, windings = f"trafo3w {row.Index}", []
            buses = [getattr(row, f"{side}_bus") for side in _WINDINGS]
            for order, (side, bus) in enumerate(zip(_WINDINGS, buses, strict=True)):
                reactance, shift = self._case.branch("trafo3w", order * len(rows) + position)
                # In pandapower, the two lower windings run from the star outwards.
                shift = shift if side == "hv" else -shift
                if self._is_connected("trafo3w", row, bus):
                    rating = getattr(row, f"sn_{side}_mva")
                    windings.append(Branch(bus, id, reactance, shift, rating))
            place = f"a transformer between {listed([self._names[bus] for bus in buses])}"
            self.draft.add_star(id, _name(row), place, windings)

    def _add_couplers(self, switches: list[Any]) -> None:
        """One with an impedance is a branch, whose resistance is twice its reactance."""
        for row in switches:
            ends, kilovolts = (row.bus, row.element), self._kilovolts[row.bus]
            if not (ohms := _number(row, "z_ohm")) > 0:
                self.draft.couplers.append(ends)
                continue
            rating = _number(row, "in_ka") * kilovolts * 3**0.5
            branch = Branch(*ends, ohms / 5**0.5 / kilovolts**2, 0.0, rating)
            place = f"a switch from {self._names[row.bus]} to {self._names[row.element]}"
            self.draft.add_branch(f"switch {row.Index}", _name(row), place, branch)


class _Case:
    """A net in the per-unit tables of pandapower's solvers, with no bus merged."""

    def __init__(self, net: Any) -> None:
        self._branch_columns = library("pandapower.pypower.idx_brch")
        self._bus_columns = library("pandapower.pypower.idx_bus")
        for table in "switch", "ext_grid", "gen", "sgen", "svc", "ssc":
            net[table] = net[table].iloc[:0]
        # The conversion wants a slack, and refuses two that differ on one bus.
        library("pandapower").create_ext_grid(net, net.bus.index[net.bus.in_service][0])
        # These are the first steps of `rundcpp`, whose last would fail on a zero reactance.
        library("pandapower.auxiliary")._init_rundcpp_options(net, **_DC_OPTIONS)
        net._options["numba"] = False
        with _without_compiling():
            self._tables, _ = library("pandapower.pd2ppc")._pd2ppc(net)
        self._places = net._pd2ppc_lookups

    def branch(self, table: str, position: int) -> tuple[float, float]:
        """Its reactance in radians per MW, and its shift in radians."""
        columns = self._branch_columns
        row = np.real(self._tables["branch"][self._places["branch"][table][0] + position])
        reactance = row[columns.BR_X] * (row[columns.TAP] or 1.0) / self._tables["baseMVA"]
        return float(reactance), math.radians(row[columns.SHIFT])

    def shunt_power(self, bus: int) -> float:
        """The MW that its shunts and wards take at nominal voltage."""
        return float(self._tables["bus"][self._places["bus"][bus], self._bus_columns.GS])


@contextmanager
def _without_compiling() -> Iterator[None]:
    """Runs pandapower's few small kernels as plain Python, as Numba takes a second to load them."""
    kernels = [
        (module, name, value)
        for key, module in list(sys.modules.items())
        if key.startswith("pandapower.")
        for name, value in vars(module).items()
        if type(value).__name__ == "CPUDispatcher"
    ]
    try:
        for module, name, kernel in kernels:
            setattr(module, name, kernel.py_func)
        yield
    finally:
        for module, name, kernel in kernels:
            setattr(module, name, kernel)


def _name(row: Any) -> str:
    name = getattr(row, "name", None)
    if isinstance(name, str):
        return name.strip()
    number = _number(row, "name")
    return "" if math.isnan(number) else f"{number:.15g}"


def _number(row: Any, column: str) -> float:
    """NaN if the column or the value is missing."""
    try:
        return float(getattr(row, column, math.nan))
    except (TypeError, ValueError):
        return math.nan
