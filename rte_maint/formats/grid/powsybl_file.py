"""A file that pypowsybl imports, with the DC model of its Open Load Flow."""

import math
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from rte_maint.basics.wording import listed
from rte_maint.errors import InputError
from rte_maint.formats.grid.draft import Branch, Draft, Injection, make_network
from rte_maint.formats.grid.libraries import blaming_the_file, hidden, library, muted
from rte_maint.grid.network import Network

FORMATS = "CGMES (.zip), PSS/E (.raw, .rawx), UCTE (.uct), .xiidm, .jiidm or MATPOWER (.mat)"
_NOISY_SUFFIXES = {".mat", ".biidm", ".bin", ".zst"}
"""For these, the Java in pypowsybl prints warnings about its own libraries."""
_SIDES = {"1": "ONE", "2": "TWO", "3": "THREE", "": "NONE"}
"""From the endings of pypowsybl's columns to the sides of its limits."""


def read(path: Path) -> tuple[Network, list[str]]:
    # pypowsybl would spend three seconds on importing pandapower, for one annotation.
    with hidden("pandapower"):
        networks = library("pypowsybl.network")
    with (
        blaming_the_file(f"it is damaged, or is no grid of pandapower (.json), {FORMATS}"),
        muted() if _NOISY_SUFFIXES.intersection(path.suffixes) else nullcontext(),
    ):
        source = networks.load(str(path))
    with blaming_the_file("pypowsybl cannot give its elements"):
        draft = _Reader(source).draft
    return make_network(draft), draft.warnings


class _Reader:
    """Fills a draft from the bus view, in which closed switches have merged the buses."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.draft = Draft()
        self._levels = {row["id"]: row for row in self._rows("voltage_levels")}
        self._limits: dict[tuple[str, str], list[tuple[str, float]]] = defaultdict(list)
        for row in self._rows("loading_limits"):
            if row["acceptable_duration"] == -1:
                self._limits[row["element_id"], row["side"]].append((row["type"], row["value"]))
        self._add_buses()
        self._add_units()
        self._add_lines()
        self._add_transformers()
        self._add_star_transformers()
        self._add_boundary_lines()
        self._add_dc_links()

    def _rows(self, table: str) -> list[dict[str, Any]]:
        frame = getattr(self._source, f"get_{table}")(all_attributes=True)
        return frame.reset_index().to_dict("records")

    def _kilovolts(self, row: dict[str, Any], side: str) -> float:
        return self._levels[row[f"voltage_level{side}_id"]]["nominal_v"]

    def _bus_name(self, row: dict[str, Any], side: str) -> str:
        level = self._levels[row[f"voltage_level{side}_id"]]
        return self.draft.bus_names.get(row[f"bus{side}_id"]) or _name(level) or level["id"]

    def _rating(self, row: dict[str, Any], *sides: str) -> float:
        """The least permanent limit of these sides. One on the current is in amperes."""
        limits = [
            value * self._kilovolts(row, side) * 3**0.5 / 1000 if kind == "CURRENT" else value
            for side in sides
            for kind, value in self._limits[row["id"], _SIDES[side]]
        ]
        return min((limit for limit in limits if limit > 0), default=math.inf)

    def _add_buses(self) -> None:
        names: dict[str, str] = {}
        for row in self._rows("bus_breaker_view_buses"):
            if self._levels[row["voltage_level_id"]]["topology_kind"] == "BUS_BREAKER":
                names.setdefault(row["bus_id"], _name(row) or row["id"].strip())
        for row in self._rows("buses"):
            self.draft.bus_names[row["id"]] = names.get(row["id"]) or _name(row) or row["id"]
            self.draft.add_power(row["id"], row["id"], -row["fictitious_p0"])

    def _add_units(self) -> None:
        for row in self._rows("loads"):
            load = Injection(row["id"], _name(row), row["bus_id"], True, row["p0"])
            self.draft.add_injection(load)
        for row in self._rows("generators"):
            self.draft.add_generator(
                row["id"], _name(row), row["bus_id"], row["target_p"], row["max_p"], row["rated_s"]
            )
        for row in self._rows("batteries"):
            battery = Injection(row["id"], _name(row), row["bus_id"], False, row["target_p"])
            self.draft.add_injection(battery)
        shunts = [
            row["id"] for row in self._rows("shunt_compensators") if row["g"] and row["bus_id"]
        ]
        fact = "the conductance is ignored, as in pypowsybl's own DC power flow"
        self.draft.warn(shunts, "shunt", fact)

    def _add_branch(self, row: dict[str, Any], noun: str, reactance: float, shift: float) -> None:
        place = f"{noun} from {self._bus_name(row, '1')} to {self._bus_name(row, '2')}"
        rating = self._rating(row, "1", "2")
        branch = Branch(row["bus1_id"], row["bus2_id"], reactance, shift, rating)
        self.draft.add_branch(row["id"], _name(row), place, branch)

    def _add_lines(self) -> None:
        for row in self._rows("lines"):
            reactance = row["x"] / self._kilovolts(row, "1") / self._kilovolts(row, "2")
            self._add_branch(row, "a line", reactance, 0.0)

    def _add_transformers(self) -> None:
        for row in self._rows("2_windings_transformers"):
            base = row["rho"] * self._kilovolts(row, "1") * self._kilovolts(row, "2")
            shift = -math.radians(row["alpha"])
            self._add_branch(row, "a transformer", row["x_at_current_tap"] / base, shift)

    def _add_star_transformers(self) -> None:
        for row in self._rows("3_windings_transformers"):
            windings = []
            for side in "123":
                base = row[f"rho{side}"] * self._kilovolts(row, side) * row["rated_u0"]
                reactance = row[f"x{side}_at_current_tap"] / base
                shift, rating = -math.radians(row[f"alpha{side}"]), self._rating(row, side)
                star = "star", row["id"]
                windings.append(Branch(row[f"bus{side}_id"], star, reactance, shift, rating))
            place = f"a transformer between {listed([self._bus_name(row, at) for at in '123'])}"
            self.draft.add_star(row["id"], _name(row), place, windings)

    def _add_boundary_lines(self) -> None:
        """Two that are paired are one tie line. Each other ends at a bus with its exchange."""
        halves = {row["id"]: row for row in self._rows("boundary_lines")}
        for row in self._rows("tie_lines"):
            one, other = (halves.pop(row[f"boundary_line{side}_id"]) for side in "12")
            base = self._kilovolts(one, "") * self._kilovolts(other, "")
            rating = min(self._rating(one, ""), self._rating(other, ""))
            reactance = (one["x"] + other["x"]) / base
            branch = Branch(one["bus_id"], other["bus_id"], reactance, 0.0, rating)
            place = f"a tie line from {self._bus_name(one, '')} to {self._bus_name(other, '')}"
            self.draft.add_branch(row["id"], _name(row), place, branch)
        made = {row["id"]: row["target_p"] for row in self._rows("boundary_lines_generation")}
        for id, row in halves.items():
            border = "border", id
            if row["bus_id"]:
                self.draft.bus_names[border] = f"the far end of {_name(row) or id}"
            power = made.get(id, 0.0) - row["p0"]
            self.draft.add_injection(Injection(id, _name(row), border, False, power))
            reactance = row["x"] / self._kilovolts(row, "") ** 2
            branch = Branch(row["bus_id"], border, reactance, 0.0, self._rating(row, ""))
            place = f"a line from {self._bus_name(row, '')} to the border"
            self.draft.add_branch(id, _name(row), place, branch)

    def _add_dc_links(self) -> None:
        """Each keeps its set point, and loses power in both stations and in the cable."""
        if converters := [row["id"] for row in self._rows("voltage_source_converters")]:
            raise InputError(
                f"the DC model cannot hold the converters of a detailed DC grid "
                f"({listed(converters)}): give each link as an HVDC line"
            )
        stations = {
            row["id"]: row
            for table in ("vsc_converter_stations", "lcc_converter_stations")
            for row in self._rows(table)
        }
        for row in self._rows("hvdc_lines"):
            sender, receiver = (stations[row[f"converter_station{side}_id"]] for side in "12")
            if row["converters_mode"] != "SIDE_1_RECTIFIER_SIDE_2_INVERTER":
                sender, receiver = receiver, sender
            if sender["bus_id"] and receiver["bus_id"]:
                sent = row["target_p"] * (1 - sender["loss_factor"] / 100)
                arriving = sent - row["r"] * (sent / row["nominal_v"]) ** 2
                given = arriving * (1 - receiver["loss_factor"] / 100)
                self.draft.add_power(row["id"], sender["bus_id"], -row["target_p"])
                self.draft.add_power(row["id"], receiver["bus_id"], given)
        droops = self._source.get_extensions("hvdcAngleDroopActivePowerControl")
        fact = "the set point is kept, though the link is set to act like an AC line"
        self.draft.warn(list(droops.index[droops["enabled"]]), "DC link", fact)


def _name(row: dict[str, Any]) -> str:
    return row["name"].strip()
