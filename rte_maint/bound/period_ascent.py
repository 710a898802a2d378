"""The relaxation by period, which gives cuts with a constant term.

Split a period's lists into heavy and light, and take any set P of at least k scenarios. For any
prices c on the heavy lists,

    e >= min over sets Y of (Q_k within P of Y's sum - c(Y)) + c y + sum over light lists of
         their least entry in P

where Y ranges over the heavy lists that can run together. The minimum is found by enumeration.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rte_maint.bound.dual import Adam, Dual, soften
from rte_maint.bound.period_sets import MOST_MEMBERS, PeriodSets
from rte_maint.milp.linear import Matrix, matrix_of
from rte_maint.problem.capacity import resource_limits
from rte_maint.problem.instance import Bools, Floats, Instance, Ints, offsets

STEPS_PER_ROUND = 20
HEAD_START = 5
SOFTNESS = 0.3
SET_SOFTNESS = 0.3
PRICE_STEP = 0.02
MULTIPLIER_STEP = 0.1
POOL_SIZE = 600
SCENARIO_CHOICES = 12
HEAVY_DISCOUNT = 0.5
"""Lists that run together have a lower quantile than each alone suggests."""


@dataclass(eq=False)
class _Period:
    index: int
    lists: Ints
    """Heaviest first."""
    sets: PeriodSets
    scenarios: Ints
    pool: dict[bytes, float] = field(default_factory=lambda: {b"": 0.0})
    """The sets that steer the prices between two passes over all sets."""

    @property
    def heavy(self) -> Ints:
        return self.lists[: self.sets.num_members]


class PeriodAscent:
    def __init__(self, dual: Dual, prices: Floats, allowed: Bools, most_sets: int) -> None:
        """Starts from the prices of a cut through the origin."""
        self._dual, self._instance = dual, dual.instance
        instance = dual.instance
        self.prices = prices.copy()
        self.constants = np.zeros(instance.num_periods)
        self._periods: list[_Period] = []
        self._promise = 0.0
        cells = allowed[instance.cell_option]
        is_used = np.bincount(instance.cell_risk[cells], minlength=instance.num_risk_lists) > 0
        for index, lists in enumerate(instance.period_risk_lists):
            lists = lists[is_used[lists] & (instance.risk_range[lists] > 0)]
            if len(lists):
                self._add_period(index, lists, max(1, most_sets // instance.num_periods))

    @property
    def is_promising(self) -> bool:
        """Whether the heavy lists stand to gain more than the light ones lose."""
        return self._promise > 0 and any(period.sets.num_members for period in self._periods)

    def rounds(self) -> Iterator[None]:
        """Endless. After each, the prices and constants are valid cuts."""
        instance, dual = self._instance, self._dual
        for period in self._periods:
            columns = instance.centred_matrix(period.index, period.heavy)[:, period.scenarios]
            floor = 0.0 if len(period.heavy) == len(period.lists) else -np.inf
            period.sets.evaluate(columns, int(instance.quantile_rank[period.index]), floor)
        heavy = np.concatenate([period.heavy for period in self._periods])
        adam, scale = Adam(len(heavy)), instance.risk_range[heavy]
        for count in itertools.count():
            pace = HEAD_START / (count + HEAD_START)
            for period in self._periods:
                self.constants[period.index], found = period.sets.cheapest(
                    self.prices[period.heavy]
                )
                period.pool.update(found)
            dual.solve(self.prices, float(self.constants.sum()), SOFTNESS)
            yield

            members, quantiles, firsts = self._pool_matrix()
            temperatures = np.full(len(self._periods), SET_SOFTNESS * pace * dual.unit)
            for _ in range(STEPS_PER_ROUND):
                reduced = quantiles - members @ self.prices[heavy]
                _, shares = soften(reduced, firsts, temperatures)
                running = dual.solve(self.prices, -np.inf, SOFTNESS * pace)
                dual.step(MULTIPLIER_STEP * pace)
                gradient = running[heavy] - shares @ members
                self.prices[heavy] += PRICE_STEP * pace * scale * adam.direction(gradient)
            self._drop_slack_sets(np.split(reduced, firsts[1:-1]))

    def _add_period(self, index: int, lists: Ints, most_sets: int) -> None:
        instance = self._instance
        columns = instance.centred_matrix(index, lists)
        order = np.argsort(-columns.std(axis=1))
        lists, columns = lists[order], columns[order]
        candidates = lists[:MOST_MEMBERS]
        is_usable = (instance.loads >= 0).all(axis=0)
        sets = PeriodSets(
            instance.least_loads[candidates][:, is_usable],
            resource_limits(instance)[1][index, is_usable] * (1 + 1e-12),
            _conflicts(instance, index, candidates),
            most_sets,
        )

        count, rank = sets.num_members, int(instance.quantile_rank[index])
        ranked = np.argsort(-(columns / instance.risk_range[lists, None]).sum(axis=0))
        sizes = np.unique(np.geomspace(rank, len(ranked), SCENARIO_CHOICES).round().astype(int))
        alone = [np.sort(columns[:count, ranked[:size]], axis=1)[:, -rank].sum() for size in sizes]
        least = np.minimum.accumulate(columns[count:, ranked], axis=1)[:, sizes - 1]
        best = len(sizes) - 1 - int(np.argmax((alone + least.sum(axis=0))[::-1]))
        self._promise += HEAVY_DISCOUNT * (alone[best] - self.prices[lists[:count]].sum())
        self._promise += least[:, best].sum() - self.prices[lists[count:]].sum()
        self.prices[lists[count:]] = least[:, best]
        self._periods.append(_Period(index, lists, sets, ranked[: sizes[best]]))

    def _pool_matrix(self) -> tuple[Matrix, Floats, Ints]:
        """(sets, heavy lists), the quantile of each set, and where each period's sets begin."""
        firsts = offsets(np.array([len(period.pool) for period in self._periods]))
        columns = offsets(np.array([period.sets.num_members for period in self._periods]))
        sets = [members for period in self._periods for members in period.pool]
        rows = np.repeat(np.arange(len(sets)), list(map(len, sets)))
        members = np.frombuffer(b"".join(sets), np.uint8).astype(np.int64)
        members += np.repeat(columns[:-1], np.diff(firsts))[rows]
        quantiles = np.array([value for period in self._periods for value in period.pool.values()])
        return matrix_of(rows, members, 1.0, (len(sets), columns[-1])), quantiles, firsts

    def _drop_slack_sets(self, reduced: list[Floats]) -> None:
        for period, costs in zip(self._periods, reduced, strict=True):
            sets = list(period.pool.items())
            period.pool = dict(sets[index] for index in np.argsort(costs)[:POOL_SIZE].tolist())


def _conflicts(instance: Instance, period: int, lists: Ints) -> Bools:
    """Whether each two lists cannot run together."""
    owners = instance.risk_intervention[lists]
    clashes = owners[:, None] == owners
    present = set(owners.tolist())
    for (first, second), periods in instance.excluded_pairs.items():
        if first in present and second in present and periods[period]:
            clashes |= np.outer(owners == first, owners == second)
    return clashes | clashes.T
