"""Random small grids, and their stress by one power flow for each loss."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rte_maint.board import Board
from rte_maint.grid.network import Asset, Network, Profiles, Unit
from rte_maint.grid.operation import Operation
from rte_maint.instance.making import make_instance
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options
from rte_maint.year.grid import YearGrid
from tests.request_lists import PERIODS, SCENARIOS, random_requests


def random_grid(seed, num_rows, buses=7, extra=4, triples=0, spread=1.0):
    """`spread` is the decimal logarithm of the ratio between susceptances."""
    rng = np.random.default_rng(seed)
    ends = [(bus, int(rng.integers(bus))) for bus in range(1, buses)]
    ends += [tuple(rng.choice(buses, 2, replace=False)) for _ in range(extra)]
    groups = [(branch,) for branch in range(len(ends))]
    for star in range(buses, buses + triples):
        groups.append(tuple(range(len(ends), len(ends) + 3)))
        ends += [(bus, star) for bus in rng.choice(buses, 3, replace=False)]
    units = [Unit(f"G{bus}", "", bus, False, 40.0, 1.0 + bus) for bus in (0, 1, buses - 1)]
    units += [Unit(f"D{bus}", "", bus, True, 20.0) for bus in range(2, buses)]
    count = len(ends)
    network = Network(
        bus_names=tuple(f"Bus {bus}" for bus in range(buses + triples)),
        ends=np.array(ends),
        susceptance=300 * 10 ** (spread * rng.random(count)),
        shift=rng.normal(0, 0.02, count) * (rng.random(count) < 0.2),
        rating=np.where(rng.random(count) < 0.1, np.inf, rng.uniform(15, 70, count)),
        assets=tuple(Asset(f"L{at}", "", group, "") for at, group in enumerate(groups)),
        units=tuple(units),
        other_power=np.zeros(buses + triples),
    )
    times = np.datetime64("2020-01-01T00:00") + np.arange(num_rows) * np.timedelta64(6, "h")
    varying = np.arange(1, len(units))
    return network, Profiles(times, varying, rng.uniform(0, 40, (num_rows, len(varying))))


def cut_off(network, assets):
    size = len(network.bus_names)
    ends = network.ends[~np.isin(network.branch_asset, list(assets))]
    _, parts = connected_components(coo_array((np.ones(len(ends)), ends.T), (size, size)), False)
    return set(np.flatnonzero(parts != np.bincount(parts).argmax()).tolist())


def powers(network, profiles):
    """(units, rows)"""
    table = np.array([[unit.power] * len(profiles.times) for unit in network.units])
    table[profiles.units] = profiles.powers.T
    return table


def flows(network, profiles, assets):
    """Zero outside the largest part. None if that has no generator."""
    gone, size = cut_off(network, assets), len(network.bus_names)
    injections, shares = np.zeros((size, len(profiles.times))), np.zeros((size, 1))
    for unit, power in zip(network.units, powers(network, profiles), strict=True):
        if unit.bus not in gone:
            injections[unit.bus] += -power if unit.is_load else power
            shares[unit.bus] += unit.share
    if not shares.any():
        return None
    injections -= shares / shares.sum() * injections.sum(axis=0)
    is_in = ~np.isin(network.branch_asset, list(assets)) & ~np.isin(network.ends[:, 0], list(gone))
    incidence = np.eye(size)[network.ends[:, 0]] - np.eye(size)[network.ends[:, 1]]
    weights = (network.susceptance * is_in)[:, None]
    forced = weights * network.shift[:, None]
    kept = sorted(set(range(size)) - gone)[1:]
    matrix = (incidence.T @ (weights * incidence))[np.ix_(kept, kept)]
    angles = np.linalg.solve(matrix, (injections + incidence.T @ forced)[kept])
    return weights * (incidence[:, kept] @ angles) - forced


def stress(network, profiles, assets):
    dark, now = cut_off(network, assets), flows(network, profiles, assets)
    if now is None:
        dark, over = set(range(len(network.bus_names))), 0.0
    else:
        worst, gone = abs(now), set(dark)
        for lost in set(range(len(network.assets))) - set(assets):
            more = cut_off(network, {*assets, lost}) - gone
            dark |= more
            if not more & {unit.bus for unit in network.units}:
                worst = np.maximum(worst, abs(flows(network, profiles, {*assets, lost})))
        over = (worst - network.rating[:, None]).clip(0).sum(axis=0)
    is_lost = [unit.is_load and unit.bus in dark for unit in network.units]
    return over + powers(network, profiles)[is_lost].sum(axis=0)


class GridYear:
    """A random list of requests with a grid. Period t has three rows, from row t - 1."""

    def __init__(self, seed):
        rng, self.requests = random.Random(seed), random_requests(seed)
        self.network, self.profiles = random_grid(seed, PERIODS + SCENARIOS - 1)
        everything = range(len(self.network.assets))
        self.assets = {
            name: tuple(rng.sample(everything, rng.choice([0, 1, 1, 2, 2]))) for name in "ABC"
        }
        self.tolerance = rng.choice([0, 2, 10])
        grid = YearGrid(
            operation=Operation(self.network, self.profiles),
            first_row=np.arange(PERIODS),
            end_row=np.arange(PERIODS) + SCENARIOS,
            tolerance=self.tolerance,
            assets=self.assets,
        )
        self.instance = make_instance(replace(self.requests.instance.year, grid=grid))
        self._stress = cache(lambda assets: stress(self.network, self.profiles, assets))
        self._cut = cache(lambda assets: cut_off(self.network, assets))

    def board(self, **terms):
        problem, terms = self.instance.problem, MoveTerms(**self.requests.prices, **terms)
        return Board(problem, allowed=allowed_options(problem, None, terms), terms=terms)

    def out(self, names):
        return frozenset(asset for name in names for asset in self.assets[name])

    def risk(self, names, period):
        added = self._stress(self.out(names)) - self._stress(frozenset())
        return added[period - 1 : period - 1 + SCENARIOS].clip(0)

    def fault(self, names, period):
        """`islanding`, `overload` or None."""
        if period < self.requests.changes["now"]:
            return None
        alone = (self._cut(self.out([name])) for name in names)
        if self._cut(self.out(names)).difference(*alone):
            return "islanding"
        surplus = self.risk(names, period).mean() - sum(
            self.risk([n], period).mean() for n in names
        )
        return "overload" if surplus > self.tolerance + 1e-6 else None

    def fewest_to_blame(self, names, period):
        kind = self.fault(names, period)
        subsets = (one for size in (2, 3) for one in itertools.combinations(names, size))
        return next(len(one) for one in subsets if self.fault(one, period) == kind)

    def running(self, plan):
        runs = {name: self.requests.run(name, start)[0] for name, start in plan.items() if start}
        return {t: [name for name in runs if t in runs[name]] for t in range(1, PERIODS + 1)}

    def total(self, plan):
        """With its prices. Infinity if it is invalid."""
        total = self.requests.total(plan)
        for period, names in self.running(plan).items() if total < math.inf else ():
            if self.fault(names, period):
                return math.inf
            given = sum(
                (self.requests.jobs[one]["risk"][period - 1] for one in names), np.zeros(SCENARIOS)
            )
            total += ((given + self.risk(names, period)).max() - given.max()) / 2 / PERIODS
        return total
