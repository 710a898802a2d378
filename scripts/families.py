#!/usr/bin/env python3
"""Write instances with other kinds of risk: families.py FOLDER [NAME ...] [--seed N].

A name is KIND-SHAPE, such as grid-B03. Durations, workloads and exclusions are drawn as for the
likeness of that shape, and only the risk differs. `grid` needs pandapower, for its model of the
French grid (case1888rte, by Josz, Fliscounakis, Maeght and Panciatici).
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from likeness import SHAPES, Lists, Shape, dump_list, write

Risk = Callable[[int, int], np.ndarray]
"""For an intervention and a period: (phases of the work, scenarios)."""
Kind = Callable[[int, list[int], np.random.RandomState], Risk]
"""From the number of interventions, and that of the scenarios in each period."""
USUAL_NAMES = (
    *("grid-B02", "grid-B03", "grid-X12", "weather-B02", "weather-B03"),
    *("regions-B07", "regions-B03", "phases-B07"),
)


def winter(period: int, horizon: int) -> float:
    """1 at the turn of the year, 0 in summer."""
    return (1 + np.cos(2 * np.pi * (period + 0.5) / horizon)) / 2


def by_period(draw: Callable[[int], np.ndarray], sizes: list[int], lasting: float) -> list:
    """Normal draws for each period. The share `lasting` of their variance lasts all year."""
    own = [draw(size) for size in sizes]
    if not lasting:
        return own
    years = np.sqrt(lasting) * draw(max(sizes))
    return [years[:, : one.shape[1]] + np.sqrt(1 - lasting) * one for one in own]


def weather(
    count: int, sizes: list[int], rng: np.random.RandomState, phases: int = 1, lasting: float = 0
) -> Risk:
    """Dense and smooth, with a long tail. As in A_08, one factor has half of the variance."""
    strengths = np.array([0.55, 0.28, 0.2, 0.18, 0.15])
    levels = rng.lognormal(5.3, 0.7, (count, phases, 1))
    loadings = rng.normal(0, 1, (count, phases, 5)) * strengths
    loadings[..., 0] = abs(loadings[..., 0]) + 0.2
    seasonal = rng.uniform(0, 0.5, count)
    factors = by_period(lambda size: rng.normal(0, 1, (5, size)), sizes, lasting)

    def risk(job: int, period: int) -> np.ndarray:
        own = rng.normal(0, 0.3, (phases, sizes[period])) + rng.normal(0, 0.1)
        level = levels[job] * (1 + seasonal[job] * winter(period, len(sizes)))
        return level * np.exp(loadings[job] @ factors[period] + own)

    return risk


def regions(count: int, sizes: list[int], rng: np.random.RandomState, lasting: float = 0) -> Risk:
    """Six regions with storms of their own, of every strength: no gap parts stormy from calm."""
    home, levels = rng.randint(6, size=count), rng.lognormal(4.6, 0.5, count)
    frailty = rng.uniform(0.4, 1.8, count)
    storms = by_period(
        lambda size: 0.55 * rng.normal(0, 1, size) + 0.83 * rng.normal(0, 1, (6, size)),
        sizes,
        lasting,
    )

    def risk(job: int, period: int) -> np.ndarray:
        felt = storms[period][home[job]] + rng.normal(0, 0.35, sizes[period])
        return levels[job] * (0.3 + 12 * np.maximum(0, felt - frailty[job]))[None]

    return risk


def grid(count: int, sizes: list[int], rng: np.random.RandomState) -> Risk:
    """Each intervention takes out one line. Its risk is the stress that this adds to the others.

    Flows are DC, under random demand and wind. Stress grows near a line's limit, and fast past it.
    """
    import pandapower
    import pandapower.networks
    from pandapower.pypower.makePTDF import makePTDF

    net = pandapower.networks.case1888rte()
    pandapower.rundcpp(net, numba=False)
    bus, branch, gen = (net._ppc[key].real for key in ("bus", "branch", "gen"))
    shift = makePTDF(net._ppc["baseMVA"], bus, branch, using_sparse_solver=True)
    ends = branch[:, :2].astype(int)
    demand = bus[:, 2].clip(0)
    supply = np.bincount(gen[:, 0].astype(int), gen[:, 1].clip(0), len(bus))

    # Regions are the buses nearest to twelve random ones, by electrical distance.
    near = [np.abs(shift - shift[:, [centre]]).sum(axis=0) for centre in rng.choice(len(bus), 12)]
    region = np.argmin(near, axis=0)
    farms = (rng.rand(len(bus)) < 0.1) * rng.rand(len(bus))
    farms *= 0.3 * demand.sum() / farms.sum()

    def flows(period: int, size: int) -> np.ndarray:
        cold = winter(period, len(sizes))
        snap = rng.gumbel(0, 0.04 + 0.03 * cold, size) + rng.normal(0, 0.03, (12, size))
        load = demand[:, None] * (0.78 + 0.14 * cold + snap[region])
        gusts = 0.8 * rng.normal(0, 1, size) + 0.6 * rng.normal(0, 1, (12, size))
        wind = farms[:, None] / (1 + np.exp(1.2 - 0.6 * cold - 1.5 * gusts[region]))
        plants = supply[:, None] * (rng.rand(len(bus), size) > 0.04)
        plants *= (load - wind).sum(axis=0) / plants.sum(axis=0)
        return shift @ (plants + wind - load)

    base = [flows(period, size) for period, size in enumerate(sizes)]
    usual = np.quantile(np.abs(np.hstack(base)), 0.98, axis=1)
    limits = 1.3 * usual + 60
    through = shift[np.arange(len(ends)), ends[:, 0]] - shift[np.arange(len(ends)), ends[:, 1]]
    meshed = np.flatnonzero((through < 0.9) & (usual > 30))
    lines = rng.choice(meshed, count, replace=False)
    moved = (shift[:, ends[lines, 0]] - shift[:, ends[lines, 1]]) / (1 - through[lines])
    moved[lines, np.arange(count)] = 0
    felt = np.argsort(-np.abs(moved) / limits[:, None], axis=0)[:30]

    def stress(flow: np.ndarray, limit: np.ndarray) -> np.ndarray:
        loading = np.abs(flow) / limit[:, None]
        return limit @ (0.1 * loading**2 + 10 * np.maximum(0, loading - 1))

    def risk(job: int, period: int) -> np.ndarray:
        others, before = felt[:, job], base[period]
        after = before[others] + np.outer(moved[others, job], before[lines[job]])
        added = stress(after, limits[others]) - stress(before[others], limits[others])
        return added.clip(0)[None]

    return risk


def cascades(count: int, sizes: list[int], rng: np.random.RandomState) -> Risk:
    """Rare faults of forty assets on a ring, with heavy tails. Each job depends on a few nearby."""
    assets = (rng.randint(40, size=(count, 1)) + rng.randint(-3, 4, (count, 3))) % 40
    levels, exposures = rng.lognormal(4.0, 1.0, count), rng.dirichlet(np.ones(3), count)
    faults = []
    for period, size in enumerate(sizes):
        is_hit = rng.rand(40, size) < 0.03 + 0.04 * winter(period, len(sizes))
        is_hit |= np.roll(is_hit, 1, axis=0) & (rng.rand(40, size) < 0.6)
        faults.append(is_hit * (1 + rng.pareto(2.5, (40, size))))

    def risk(job: int, period: int) -> np.ndarray:
        return levels[job] * (0.5 + 10 * exposures[job] @ faults[period][assets[job]])[None]

    return risk


KINDS: dict[str, Kind] = {
    "grid": grid,
    "weather": weather,
    "regions": regions,
    "phases": partial(weather, phases=3),  # A list depends on how far the work has come.
    "cascades": cascades,  # For checks alone: nothing is tuned on it.
    # In these two, the nth scenario of every period belongs to one year.
    "weatheryears": partial(weather, lasting=0.5),
    "regionyears": partial(regions, lasting=0.9),
}


def draw_lists(kind: Kind, shape: Shape, sizes: list[int], rng: np.random.RandomState) -> Lists:
    risk = kind(shape.interventions, sizes, rng)
    return lambda job, period: [dump_list(row) for row in risk(job, period)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "names", nargs="*", default=USUAL_NAMES, help=f"the kinds are {', '.join(KINDS)}"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scenarios", type=int, help="in place of the shape's")
    args = parser.parse_args()
    for name in args.names:
        kind, _, model = name.partition("-")
        if kind not in KINDS or f"like-{model}" not in SHAPES:
            parser.error(f"there is no family member named {name}")
        if kind == "grid" and not find_spec("pandapower"):
            parser.error(f"{name} needs pandapower: pip install -e '.[grid]'")
    if args.scenarios is not None and args.scenarios < 1:
        parser.error("--scenarios is at least 1")
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.names:
        kind, _, model = name.partition("-")
        shape = SHAPES[f"like-{model}"]
        shape = replace(shape, scenarios=args.scenarios or shape.scenarios)
        seed = 100 * args.seed + list(SHAPES).index(f"like-{model}")
        write(shape, args.folder / f"{name}.json", seed, partial(draw_lists, KINDS[kind]))


if __name__ == "__main__":
    main()
