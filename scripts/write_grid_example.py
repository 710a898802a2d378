"""Writes the example of a year on a grid: year.xlsx, grid.json and profiles.csv.

python scripts/write_grid_example.py instances/grid

The grid is pandapower's `case24_ieee_rts`, with its own reactances and ratings. The names, the
profiles and the requests are made up.
"""

import sys
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandapower
import pandapower.networks
from openpyxl.styles import Font

Rows = list[list[Any]]

HEADINGS = ["Name", "Assets", "Working days", "Crew", "Not before", "Finish by", "Owner"]
HOURS = 4, 12, 19
BUSES = (
    "Ash Beech Cedar Damson Elm Fir Gorse Hazel Ivy Juniper Kapok Larch Maple Nutmeg Oak Pine "
    "Quince Rowan Spruce Teak Upas Vine Willow Yew"
)
RIVER, WIND = "Vine", "Willow"
"""The plants that follow the weather."""
SOUTH, NORTH, STATIONS = "Lines South", "Lines North", "Substations"
CREWS = {SOUTH: 2, NORTH: 2, STATIONS: 1}
REQUESTS = [
    # The name, the assets, the working days, the crew, and the first and the last month.
    ("Paint Ash-Beech", "Ash-Beech", 10, SOUTH, 3, 6),
    ("Restring Ash-Cedar", "Ash-Cedar", 20, SOUTH, 3, 10),
    ("Insulators Ash-Elm", "Ash-Elm", 8, SOUTH, 4, 6),
    ("Footings Elm-Juniper", "Elm-Juniper", 10, SOUTH, 4, 6),
    ("Trees Beech-Damson", "Beech-Damson", 5, SOUTH, 9, 10),
    ("Earth wire Damson-Ivy", "Damson-Ivy", 15, SOUTH, 9, 11),
    ("Survey Cedar-Ivy", "Cedar-Ivy", 5, SOUTH, 2, 11),
    ("Cable joints Fir-Juniper", "Fir-Juniper", 10, SOUTH, 5, 9),
    ("Paint Hazel-Ivy", "Hazel-Ivy", 15, SOUTH, 4, 9),
    ("Oil Yew-Cedar", "Yew-Cedar transformer", 10, STATIONS, 3, 7),
    ("Tap changer Kapok-Ivy", "Kapok-Ivy transformer", 15, STATIONS, 2, 11),
    ("Bushings Larch-Juniper", "Larch-Juniper transformer", 10, STATIONS, 5, 10),
    ("Busbar Kapok", "Kapok-Juniper transformer, Kapok-Maple", 5, STATIONS, 4, 10),
    ("Breakers Nutmeg-Pine", "Nutmeg-Pine", 5, STATIONS, 3, 10),
    ("Restring Nutmeg-Pine", "Nutmeg-Pine", 15, NORTH, 4, 9),
    ("Paint Kapok-Nutmeg", "Kapok-Nutmeg", 10, NORTH, 4, 9),
    ("Insulators Larch-Willow", "Larch-Willow", 10, NORTH, 3, 7),
    ("Footings Maple-Willow", "Maple-Willow", 20, NORTH, 3, 8),
    ("Restring Oak-Upas 1", "Oak-Upas 1", 25, NORTH, 4, 9),
    ("Restring Oak-Upas 2", "Oak-Upas 2", 25, NORTH, 5, 10),
    ("Trees Oak-Yew", "Oak-Yew", 5, NORTH, 3, 7),
    ("Earth wire Pine-Quince", "Pine-Quince", 15, NORTH, 5, 9),
    ("Paint Pine-Spruce", "Pine-Spruce", 10, NORTH, 2, 11),
    ("Survey Quince-Vine", "Quince-Vine", 5, NORTH, 7, 9),
    ("Insulators Upas-Vine", "Upas-Vine", 10, NORTH, 7, 9),
]


def make_grid() -> Any:
    """The case, with names, and with one generator for all the units of a plant."""
    net = pandapower.networks.case24_ieee_rts()
    net.bus["name"] = BUSES.split()
    names = net.bus.name
    routes = [
        f"{names[one]}-{names[other]}" for one, other in net.line[["from_bus", "to_bus"]].values
    ]
    net.line["name"] = [
        f"{route} {routes[: at + 1].count(route)}" if routes.count(route) > 1 else route
        for at, route in enumerate(routes)
    ]
    net.trafo["name"] = [
        f"{names[high]}-{names[low]} transformer"
        for high, low in net.trafo[["hv_bus", "lv_bus"]].values
    ]
    net.load["name"] = [f"{names[bus]} town" for bus in net.load.bus]
    others = net.sgen.groupby("bus")[["p_mw", "max_p_mw"]].sum()
    net.gen = net.gen[net.gen.max_p_mw > 0].copy()
    for plants in net.gen, net.ext_grid:
        plants["name"] = [f"{names[bus]} plant" for bus in plants.bus]
        for column in set(others) & set(plants):
            plants[column] += plants.bus.map(others[column]).fillna(0)
    for table in "sgen", "poly_cost":
        net[table] = net[table].iloc[:0]
    net.std_types = {kind: {} for kind in net.std_types}
    return net


def make_profiles(net: Any) -> Rows:
    """Load peaks in winter, the river in spring, and the other plants share what is left."""
    rng = np.random.default_rng(1)
    plants = {
        row.name.removesuffix(" plant"): row.max_p_mw
        for table in (net.gen, net.ext_grid)
        for row in table.itertuples()
    }
    rows: Rows = [["time", *net.load.name, *(f"{name} plant" for name in plants)]]
    cold = gale = 0.0
    for number, day in enumerate(np.arange("2026-01-01", "2027-01-01", dtype="datetime64[D]")):
        winter, spring = np.cos(2 * np.pi * (number - np.array([15, 110])) / 365)
        cold, gale = 0.8 * cold + 0.6 * rng.normal(), 0.6 * gale + 0.8 * rng.normal()
        level = (0.78 + 0.13 * winter + 0.03 * cold) * (1.0 if np.is_busday(day) else 0.88)
        for hour, shape in zip(HOURS, (0.68, 0.96, 1.0), strict=True):
            noise = 1 + 0.02 * rng.normal(size=len(net.load))
            loads = np.round(net.load.p_mw.to_numpy() * level * shape * noise)
            output = {
                RIVER: round(plants[RIVER] * (0.6 + 0.35 * spring)),
                WIND: round(plants[WIND] * np.clip(0.6 + 0.15 * winter + 0.25 * gale, 0.1, 1)),
            }
            others = sum(most for name, most in plants.items() if name not in output)
            used = (loads.sum() - sum(output.values())) / others
            powers = [*loads, *(output.get(name, round(used * plants[name])) for name in plants)]
            rows.append([f"{day} {hour:02}:00", *map(int, powers)])
    return rows


def make_requests() -> Rows:
    def last_day(month: int) -> date:
        return date.fromordinal(date(2027, month + 1, 1).toordinal() - 1)

    owners = {SOUTH: "South", NORTH: "North", STATIONS: "Stations"}
    return [
        [name, assets, days, crew, date(2027, first, 1), last_day(last), owners[crew]]
        for name, assets, days, crew, first, last in REQUESTS
    ]


def write_year(
    path: Path, requests: Rows, crews: dict[str, int], holidays: str, tolerance: float
) -> None:
    """A workbook for 2027, which names the grid and the profiles beside it."""
    sheets: dict[str, Rows] = {
        "Settings": [
            ["periods", 365],
            ["calendar", "2027-01-01:day"],
            ["working days", "Mon-Fri"],
            ["holidays", holidays],
            ["grid", "grid.json"],
            ["profiles", "profiles.csv"],
            ["tolerance", tolerance],
            ["quantile", 0.9],
            ["alpha", 0.5],
        ],
        "Resources": [["Name", "Max"], *map(list, crews.items())],
        "Interventions": [HEADINGS, *requests],
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1] if title != "Settings" else sheet["A"]:
            cell.font = Font(bold=True)
        for column in sheet.columns:
            width = max(len(str(cell.value)) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = width + 3
    book.save(path)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    net = make_grid()
    pandapower.to_json(net, str(folder / "grid.json"))
    lines = (",".join(map(str, row)) + "\n" for row in make_profiles(net))
    (folder / "profiles.csv").write_text("".join(lines))
    write_year(folder / "year.xlsx", make_requests(), CREWS, "FR", 25)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
