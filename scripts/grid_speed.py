"""Times the check of a year's plan against pypowsybl's DC analyses of the same cases.

python scripts/grid_speed.py WORKBOOK PLAN [--sample 20]

A case is one distinct pair of a set of outages and a row of the profiles, under each further loss.
We check them all. pypowsybl runs a sample in each of its fast ways, on one thread and on all, and
the best time counts. Its time leaves out setting a case up and fetching the results.
"""

import argparse
import functools
import random
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypowsybl

from rte_maint import evaluate, read_instance, read_solution
from rte_maint.basics.arrays import Floats
from rte_maint.grid.network import Network
from rte_maint.grid.operation import Operation
from rte_maint.host.limits import allowed_cores
from rte_maint.problem.outages import Outages
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.security import stretches

Case = tuple[frozenset[int], int]
KILOVOLTS = 400.0
"""Of every bus, as a DC model has no voltages."""


def distinct_cases(grid: Outages, placement: Placement) -> list[Case]:
    """A row that serves both ends of the year counts once."""
    profiles, cases = grid.operation.profiles, {}
    for jobs, periods in stretches(placement):
        assets, rows = grid.assets_of(jobs), grid.rows(periods)
        for row in range(rows.start, rows.stop):
            cases[assets, profiles and profiles.times[row]] = assets, row
    return list(cases.values())


def balanced_loads(operation: Operation, row: int) -> Floats:
    """(buses,): the MW that each takes, once the generators have shared the imbalance."""
    network, profiles = operation.network, operation.profiles
    powers = np.array([unit.power for unit in network.units])
    if profiles:
        powers[profiles.units] = profiles.powers[row]
    loads, shares = -network.other_power, np.zeros(len(network.bus_names))
    for unit, power in zip(network.units, powers, strict=True):
        loads[unit.bus] += power if unit.is_load else -power
        shares[unit.bus] += unit.share
    return loads - loads.sum() * shares / shares.sum()


def is_checked(operation: Operation, assets: frozenset[int], lost: int) -> bool:
    """Whether the flows after this loss count. Three windings may cut off buses that are idle."""
    network, cut = operation.network, operation.cut_off(assets | {lost}) - operation.cut_off(assets)
    if len(network.assets[lost].branches) < 3:
        return not cut
    return cut.isdisjoint(unit.bus for unit in network.units)


class Rival:
    """Our network in pypowsybl, with one contingency for each asset."""

    def __init__(self, network: Network) -> None:
        self._network, self._source = network, pypowsybl.network.create_empty()
        self._buses = [f"bus {at}" for at in range(len(network.bus_names))]
        self._branches = np.array([f"branch {at}" for at in range(len(network.ends))], dtype=object)
        self._add_buses()
        self._add_branches()
        self._losses = [at for at, asset in enumerate(network.assets) if asset.branches]
        self._security = pypowsybl.security.create_analysis()
        self._sensitivity = pypowsybl.sensitivity.create_dc_analysis()
        self._sensitivity.add_branch_flow_factor_matrix(list(self._branches), ["slack"])
        for at in self._losses:
            tripped = list(self._branches[list(network.assets[at].branches)])
            for analysis in self._security, self._sensitivity:
                analysis.add_multiple_elements_contingency(tripped, str(at))

    def _add_buses(self) -> None:
        source, count = self._source, len(self._buses)
        levels = [f"level of {bus}" for bus in self._buses]
        source.create_substations(id="all")
        kind = {"substation_id": "all", "topology_kind": "BUS_BREAKER", "nominal_v": KILOVOLTS}
        source.create_voltage_levels(pd.DataFrame(kind, pd.Index(levels, name="id")))
        source.create_buses(id=self._buses, voltage_level_id=levels)
        source.create_loads(
            id=[f"load at {bus}" for bus in self._buses],
            voltage_level_id=levels,
            bus_id=self._buses,
            p0=np.zeros(count),
            q0=np.zeros(count),
        )
        source.create_generators(
            id="slack",
            voltage_level_id=levels[0],
            bus_id=self._buses[0],
            min_p=0,
            max_p=1,
            target_p=0,
            target_v=KILOVOLTS,
            voltage_regulator_on=True,
        )

    def _add_branches(self) -> None:
        """One with a shift is a transformer, whose tap changer has one step."""
        network, source = self._network, self._source
        table = pd.DataFrame(index=pd.Index(self._branches, name="id"))
        for side, ends in enumerate(network.ends.T, 1):
            table[f"bus{side}_id"] = [self._buses[bus] for bus in ends]
            table[f"voltage_level{side}_id"] = "level of " + table[f"bus{side}_id"]
        table = table.assign(r=0.0, x=KILOVOLTS**2 / network.susceptance)
        is_shifted = network.shift != 0
        source.create_lines(table[~is_shifted])
        if is_shifted.any():
            rated = {"rated_u1": KILOVOLTS, "rated_u2": KILOVOLTS, "g": 0.0, "b": 0.0}
            source.create_2_windings_transformers(table[is_shifted].assign(**rated))
            shifters, angles = table.loc[is_shifted, []], -np.degrees(network.shift[is_shifted])
            source.create_phase_tap_changers(
                shifters.assign(low_tap=0, tap=0, regulation_mode="CURRENT_LIMITER"),
                shifters.assign(rho=1.0, alpha=angles, r=0.0, x=0.0, g=0.0, b=0.0),
            )
        limits = {"name": "permanent", "side": "ONE", "type": "ACTIVE_POWER"}
        limits = table[[]].assign(**limits, acceptable_duration=-1, value=network.rating)
        source.create_loading_limits(limits[np.isfinite(network.rating)].rename_axis("element_id"))

    def set_case(self, operation: Operation, case: Case) -> None:
        assets, row = case
        is_in = ~np.isin(np.arange(len(self._branches)), operation.branches_of(assets))
        self._source.update_branches(id=list(self._branches), connected1=is_in, connected2=is_in)
        loads = [f"load at {bus}" for bus in self._buses]
        self._source.update_loads(id=loads, p0=balanced_loads(operation, row))

    def methods(self) -> dict[str, Callable[[], Any]]:
        found: dict[str, Callable[[], Any]] = {}
        for threads in sorted({1, allowed_cores()}):
            words = "1 thread" if threads == 1 else f"{threads} threads"
            found[f"fast DC security analysis, {words}"] = functools.partial(self._secure, threads)
            found[f"DC sensitivity analysis, {words}"] = functools.partial(self._sense, threads)
        return found

    def _secure(self, threads: int) -> Any:
        parameters = pypowsybl.security.Parameters(
            pypowsybl.loadflow.Parameters(distributed_slack=False),
            provider_parameters={
                "threadCount": str(threads),
                "dcFastMode": "true",
                "contingencyPropagation": "false",
            },
        )
        return self._security.run_dc(self._source, parameters)

    def _sense(self, threads: int) -> Any:
        parameters = pypowsybl.sensitivity.Parameters(
            pypowsybl.loadflow.Parameters(distributed_slack=False),
            provider_parameters={"threadCount": str(threads)},
        )
        return self._sensitivity.run(self._source, parameters)

    def overload(self, operation: Operation, assets: frozenset[int]) -> float:
        """The MW by which the worst flows of the present case pass the ratings."""
        result = self._sense(1)
        losses = [str(at) for at in self._losses if is_checked(operation, assets, at)]
        flows = [result.get_reference_matrix(contingency_id=one) for one in [None, *losses]]
        worst = np.nan_to_num(np.abs(np.vstack(flows))).max(axis=0)
        return float((worst - self._network.rating).clip(0).sum())


def seconds_of(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook", type=Path)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--sample", type=int, default=20, help="how many cases pypowsybl runs")
    given = parser.parse_args()
    instance = read_instance(given.workbook)
    if instance.problem.grid is None:
        parser.error(f"{given.workbook} names no grid")
    starts, operation = read_solution(instance, given.plan), instance.problem.grid.operation
    # Only the first check counts, as a second one would find the results kept.
    ours = seconds_of(lambda: evaluate(instance, starts))
    cases = distinct_cases(instance.problem.grid, Placement(instance.problem, starts))
    print(f"{len(cases):,} cases on {len(operation.network.ends)} branches: we take {ours:.3f} s")

    rival, times, difference = Rival(operation.network), defaultdict(list), 0.0
    sample = random.Random(1).sample(cases, min(given.sample, len(cases)))
    for assets, row in sample:
        rival.set_case(operation, (assets, row))
        overloads, _ = operation.worst_losses(assets, row, row + 1)
        difference = max(difference, abs(overloads.sum() - rival.overload(operation, assets)))
        for name, method in rival.methods().items():
            times[name].append(seconds_of(method))
    medians = {name: float(np.median(seconds)) for name, seconds in times.items()}
    for name, median in medians.items():
        print(f"{name}: {1000 * median:.1f} ms a case, or {median * len(cases):,.0f} s for all")
    print(
        f"in {len(sample)} cases, the two sums of overloads differ by at most {difference:.1e} MW"
    )
    ratio = min(medians.values()) * len(cases) / ours
    print(f"we are {ratio:,.0f} times as fast as the best of those")


if __name__ == "__main__":
    main()
