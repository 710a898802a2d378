"""A grid under some rows of its profiles: its flows and its stress with any assets out."""

import itertools
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import aligned_zeros
from rte_maint.grid.flows import DoubleFlows, SingleFlows, find_stress, find_worst_losses
from rte_maint.grid.network import Network, Profiles
from rte_maint.grid.topology import bus_shares, make_topology, split_without
from rte_maint.host.limits import allowed_cores

BATCH_ROWS = 256
"""More rows at once share more of the work, but widen the ranges that rule losses out."""
KEPT_RESULTS = 4096
THREADED_WORK = 50_000
"""Branches times rows. Smaller cases take less time than it takes to hand them to a thread."""
CASES_PER_THREAD = 8
"""Handed out at once. With more, an interrupted process would be slow to end."""

Case = tuple[frozenset[int], int, int]
"""The assets that are out, the first row, and the end of the rows."""


class Operation:
    """Assets are places in `Network.assets`. Its methods use double precision, in any thread.

    `rows` are those of the profiles, in the order in which they are then numbered. Without
    profiles there is one row, with the grid's own values.
    """

    is_immutable = True
    """So a worker keeps it from run to run, with its matrices."""

    def __init__(
        self, network: Network, profiles: Profiles | None = None, rows: Ints | None = None
    ) -> None:
        self.network = network
        if profiles is not None and rows is not None:
            profiles = Profiles(profiles.times[rows], profiles.units, profiles.powers[rows])
        self.profiles = profiles
        self.num_rows = 1 if profiles is None else len(profiles.times)
        self._threads, self._tables = threading.local(), dict[Any, dict[str, Any]]()
        self._lock, self._yearly = threading.Lock(), dict[frozenset[int], Floats]()
        self._kept_stress = lru_cache(KEPT_RESULTS)(self.stress)
        self._kept_cut = lru_cache(KEPT_RESULTS)(self._find_cut)

    def __reduce__(self) -> tuple[Any, ...]:
        """The matrices are quicker to make again than to send."""
        return Operation, (self.network, self.profiles)

    @cached_property
    def demand(self) -> Floats:
        """(buses, rows): the MW of the loads."""
        return self._by_bus(is_load=True)

    def stress(self, assets: Collection[int], first: int = 0, end: int | None = None) -> Floats:
        """(rows,): the overloads after the worst loss for each branch, and the load in danger."""
        parts = [flows.stress[:count].copy() for flows, count in self._batches(assets, first, end)]
        return np.concatenate(parts)

    def stresses(self, sets: Sequence[frozenset[int]], first: int, end: int) -> Floats:
        """(sets, rows): `stress` for each. Recent results are kept."""
        return np.array(self._map(self._kept_stress, [(one, first, end) for one in sets]))

    def prepare(self, cases: Sequence[Case]) -> None:
        """Works out on all cores what `stresses` will then be asked for one by one."""
        self._map(self._kept_stress, cases[:KEPT_RESULTS])

    def yearly_stresses(self, sets: Sequence[frozenset[int]]) -> list[Floats]:
        """`stress` in all rows, for each. These results are kept for good."""
        new = [one for one in dict.fromkeys(sets) if one not in self._yearly]
        found = self._map(self.stress, [(one, 0, self.num_rows) for one in new])
        self._yearly.update(zip(new, found, strict=True))
        return [self._yearly[one] for one in sets]

    def flows(self, assets: Collection[int]) -> Floats:
        """(branches, rows): in MW, from the first end."""
        size = len(self.network.ends)
        parts = [
            np.where(flows.graph.carries[:size, None], flows.flow[:size, :count], 0.0)
            for flows, count in self._batches(assets, 0, None)
        ]
        return np.hstack(parts)

    def worst_losses(self, assets: Collection[int], first: int, end: int) -> tuple[Floats, Ints]:
        """(branches, rows): the MW above the rating, and the branch whose loss does that."""
        overloads, losses = list[Floats](), list[Ints]()
        for flows, count in self._batches(assets, first, end):
            overloads.append(np.zeros((len(self.network.ends), count)))
            losses.append(np.zeros((len(self.network.ends), count), dtype=np.int64))
            find_worst_losses(flows, count, overloads[-1], losses[-1])
        return np.hstack(overloads), np.hstack(losses)

    def cut_off(self, assets: Collection[int]) -> frozenset[int]:
        """The buses that are apart from the largest part."""
        return self._kept_cut(frozenset(assets))

    def on_single_feed(self, assets: Collection[int]) -> frozenset[int]:
        """The buses that one more loss would cut off."""
        graph = self._split(assets).graph
        return frozenset(graph.dark[graph.num_cut : graph.num_dark].tolist())

    def branches_of(self, assets: Collection[int]) -> list[int]:
        return sorted({branch for at in assets for branch in self.network.assets[at].branches})

    def workspace(self, dtype: Any, most_rows: int, most_out: int) -> Any:
        """What one thread passes to the kernels, for up to so many rows and branches out."""
        with self._lock:
            if dtype not in self._tables:
                self._tables[dtype] = self._make_tables(dtype)
        # Rows that lay a power of two apart would all compete for the same places in the cache.
        tables, width = self._tables[dtype], padded(most_rows) | LANES
        columns, most_out = tables["num_columns"], max(most_out, 1)
        shapes: dict[str, Any] = {
            "flow": (columns, width),
            "stress": width,
            "sent": most_out * width,
            "reach": most_out,
            "group_sent": tables["num_groups"],
            **dict.fromkeys(("sent_most", "suspect_factor", "suspect_effect"), columns),
            **dict.fromkeys(("factor", "effect"), 2 * columns),
            **dict.fromkeys(("update", "gain"), most_out * columns),
            **dict.fromkeys(("centre", "radius", "scale", "sent_centre", "sent_radius"), columns),
        }
        return (DoubleFlows if dtype is np.float64 else SingleFlows)(
            graph=make_topology(self.network),
            width=width,
            inverse=np.zeros(most_out**2),
            double_inverse=np.zeros(2 * columns),
            lost=np.zeros(2 * columns),
            suspects=np.zeros(columns),
            **{name: aligned_zeros(shape, dtype) for name, shape in shapes.items()},
            **tables,
        )

    @cached_property
    def _executor(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(allowed_cores())

    def _map(self, work: Callable[..., Floats], cases: Sequence[Case]) -> list[Floats]:
        num_rows = sum(end - first for _, first, end in cases)
        if len(cases) < 2 or num_rows * len(self.network.ends) < THREADED_WORK * len(cases):
            return list(itertools.starmap(work, cases))
        step = CASES_PER_THREAD * allowed_cores()
        groups = (cases[first : first + step] for first in range(0, len(cases), step))
        return [
            one for group in groups for one in self._executor.map(work, *zip(*group, strict=True))
        ]

    def _find_cut(self, assets: Collection[int]) -> frozenset[int]:
        graph = self._split(assets).graph
        return frozenset(graph.cut[: graph.num_cut].tolist())

    def _split(self, assets: Collection[int]) -> Any:
        branches, flows = self.branches_of(assets), getattr(self._threads, "flows", None)
        if flows is None or len(flows.reach) < len(branches):
            flows = self.workspace(np.float64, BATCH_ROWS, max(LANES, 2 * len(branches)))
            self._threads.flows = flows
        split_without(flows.graph, np.array(branches, dtype=np.int64))
        return flows

    def _batches(
        self, assets: Collection[int], first: int, end: int | None
    ) -> Iterator[tuple[Any, int]]:
        flows, end = self._split(assets), self.num_rows if end is None else end
        for row in range(first, end, BATCH_ROWS):
            find_stress(flows, row, count := min(BATCH_ROWS, end - row))
            yield flows, count

    def _by_bus(self, is_load: bool) -> Floats:
        network, profiles = self.network, self.profiles
        totals = np.zeros((len(network.bus_names), self.num_rows))
        varying = (
            {}
            if profiles is None
            else dict(zip(profiles.units.tolist(), profiles.powers.T, strict=True))
        )
        for index, unit in enumerate(network.units):
            if unit.is_load == is_load:
                totals[unit.bus] += varying.get(index, unit.power)
        return totals

    def _make_tables(self, dtype: Any) -> dict[str, Any]:
        network = self.network
        (first, second), size = network.ends.T, len(network.ends)
        factors = _shift_factors(network)
        transfer = factors[:, first] - factors[:, second]
        power = self._by_bus(is_load=False) - self.demand + network.other_power[:, None]
        forced = network.susceptance * network.shift
        base = factors @ power + (transfer @ forced - forced)[:, None]
        columns, rows = padded(size), padded(self.num_rows) + LANES

        def stored(values: Floats, width: int, repeats_last: bool = False) -> Any:
            table = aligned_zeros((len(values), width), dtype)
            table[:, : values.shape[1]] = values
            table[:, values.shape[1] :] = values[:, -1:] * repeats_last
            return table

        sizes = abs(transfer)
        np.fill_diagonal(sizes, 0)
        by_group = np.maximum.reduceat(sizes, range(0, size, LANES), axis=1)
        return {
            "num_columns": columns,
            "num_groups": padded(columns // LANES),
            "group_transfer": stored(by_group, padded(columns // LANES)),
            "transfer": stored(transfer, columns),
            "rest": 1 - transfer.diagonal(),
            "rating": network.rating,
            "num_rows": rows,
            "base": stored(base, rows, True),
            "demand": stored(self.demand, rows),
            "power": stored(np.vstack([power, power.sum(axis=0)]), rows, True),
            "shift_factors": stored(factors.T, columns),
        }


def _shift_factors(network: Network) -> Floats:
    """(branches, buses): the flows of one MW at a bus, which the generators give up by share."""
    (first, second), size = network.ends.T, len(network.bus_names)
    matrix = np.zeros((size, size))
    for one, other in ((first, second), (second, first)):
        np.add.at(matrix, (one, one), network.susceptance)
        np.add.at(matrix, (one, other), -network.susceptance)
    angles = np.zeros((size, size))
    angles[1:, 1:] = np.linalg.inv(matrix[1:, 1:])
    angles -= (angles @ bus_shares(network))[:, None]
    return network.susceptance[:, None] * (angles[first] - angles[second])
