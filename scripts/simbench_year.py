"""Writes a year of made-up requests on SimBench's German grid of 571 buses, with its own profiles.

python scripts/simbench_year.py FOLDER [COUNT] [SEED]

It needs `pip install simbench`. The profiles have a row for each quarter of an hour in 2016.
"""

import argparse
import random
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import networkx
import numpy as np
import orjson
import pandapower
import pandas as pd
import simbench
from write_grid_example import Rows, write_year

CODE = "1-EHV-mixed--0-no_sw"
AREAS = "West", "Centre", "East"
WORKING_DAYS = 2, 3, 3, 5, 5, 5, 8, 10, 10, 15, 20, 30
SLACK_DAYS = 60, 120, 200, 364
"""A window is one of these, and twice the working days."""
DAYS_PER_TEAM = 150
KINDS = "Refit", "Survey", "Repair"


def write_profiles(net: Any, path: Path) -> None:
    """SimBench's slacks are power plants, and have a profile as the others do."""
    absolute = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
    tables = "load", "gen", "sgen"
    blocks = [absolute[table, "p_mw"][net[table].index].to_numpy() for table in tables]
    factors = net.profiles["powerplants"][net.ext_grid.profile].to_numpy()
    powers = np.hstack([*blocks, factors * net.ext_grid.p_disp_mw.to_numpy()])
    names = [name for table in (*tables, "ext_grid") for name in net[table].name]
    times = pd.to_datetime(net.profiles["load"].time, format="%d.%m.%Y %H:%M")
    with path.open("wb") as file:
        file.write(",".join(["time", *names]).encode() + b"\n")
        for time, row in zip(times.dt.strftime("%Y-%m-%d %H:%M"), powers, strict=True):
            file.write(b"%s,%s\n" % (time.encode(), orjson.dumps(row.round(2).tolist())[1:-1]))


def meshed_branches(net: Any) -> list[tuple[str, str, int]]:
    """The name, the trade and the first bus of each branch whose loss splits nothing."""
    branches = [(row.name, "Lines", row.from_bus, row.to_bus) for row in net.line.itertuples()]
    branches += [
        (row.name, "Substations", row.hv_bus, row.lv_bus) for row in net.trafo.itertuples()
    ]
    graph = networkx.MultiGraph([(one, other) for _, _, one, other in branches])
    bridges = set(map(frozenset, networkx.bridges(graph)))
    return [branch[:3] for branch in branches if frozenset(branch[2:]) not in bridges]


def draw_requests(net: Any, count: int, seed: int) -> Rows:
    """The areas are thirds of the buses, from west to east."""
    longitudes = net.bus.geo.map(lambda point: orjson.loads(point)["coordinates"][0])
    areas = pd.qcut(longitudes, len(AREAS), labels=AREAS)
    rng, branches = random.Random(seed), meshed_branches(net)
    if count > len(KINDS) * len(branches):
        raise SystemExit(f"the grid has room for {len(KINDS) * len(branches)} requests at most")
    rng.shuffle(branches)
    work = [(kind, *branch) for kind in KINDS for branch in branches]
    requests = []
    for kind, asset, trade, bus in work[:count]:
        days = rng.choice(WORKING_DAYS)
        width = min(rng.choice(SLACK_DAYS) + 2 * days, 364)
        opening = date(2027, 1, 1) + timedelta(rng.randint(0, 364 - width))
        window = opening, opening + timedelta(width)
        area = areas[bus]
        requests.append([f"{kind} {asset}", asset, days, f"{trade} {area}", *window, area])
    return requests


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    net = simbench.get_simbench_net(CODE)
    requests, work = draw_requests(net, given.count, given.seed), Counter[str]()
    for _, _, days, crew, *_ in requests:
        work[crew] += days
    crews = {crew: 1 + days // DAYS_PER_TEAM for crew, days in sorted(work.items())}
    write_year(given.folder / "year.xlsx", requests, crews, "DE", 25)
    write_profiles(net, given.folder / "profiles.csv")
    del net["profiles"]
    net.measurement = net.measurement.iloc[:0]
    pandapower.to_json(net, str(given.folder / "grid.json"))


if __name__ == "__main__":
    main()
