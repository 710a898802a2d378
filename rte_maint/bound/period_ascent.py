"""The relaxation by period, which gives cuts with a constant term.

Let f(Y) be at most the excess less the light lists' prices, whenever Y is the set of heavy lists
that run. Then for any prices c on the heavy lists,

    e >= min over Y of (f(Y) - c(Y)) + the prices of all lists that run

and the minimum is found by enumeration. There are two such f. Price each light list at its least
entry in a set P of scenarios, and take Q_k within P of Y's sum. Or keep a valid cut's prices, and
first take from each scenario the most by which light lists can fall short of theirs.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rte_maint.bound.dual import Adam, Dual, soften
from rte_maint.bound.period_sets import PeriodSets
from rte_maint.bound.splits import Split
from rte_maint.problem.capacity import Ceilings
from rte_maint.problem.instance import Floats, Ints, offsets
from rte_maint.rules.matrices import Matrix, matrix_of

STEPS_PER_ROUND = 20
HEAD_START = 5
SOFTNESS = 0.3
SET_SOFTNESS = 0.3
PRICE_STEP = 0.02
MULTIPLIER_STEP = 0.1
POOL_SIZE = 600


@dataclass(eq=False)
class _Period:
    index: int
    heavy: Ints
    sets: PeriodSets
    pool: dict[bytes, float] = field(default_factory=lambda: {b"": 0.0})
    """The sets that steer the prices between two passes over all sets."""


class PeriodAscent:
    def __init__(self, dual: Dual, splits: list[Split], prices: Floats, is_reset: bool) -> None:
        """Starts from the prices of a cut through the origin.

        With `is_reset`, light lists fall to their least entries. Otherwise they keep their prices.
        """
        self._dual, instance = dual, dual.instance
        self.prices = prices.copy()
        self.constants = np.zeros(instance.num_periods)
        self._periods = [_Period(split.period, split.heavy, split.sets) for split in splits]
        ceilings = Ceilings(instance)
        for split in splits:
            period, light = split.period, split.light
            columns = instance.centred_matrix(period, split.heavy)
            rank = int(instance.quantile_rank[period])
            if is_reset:
                self.prices[light] = split.least
                floors = None if len(light) else np.zeros(len(columns))
                base = np.zeros(len(split.scenarios))
                split.sets.evaluate(columns[:, split.scenarios], base, rank, floors)
            else:
                shortfalls = prices[light, None] - instance.centred_matrix(period, light)
                base = -ceilings.of(period, light, shortfalls)
                split.sets.evaluate(columns, base, rank, prices[split.heavy])
        self._step = PRICE_STEP if is_reset else PRICE_STEP / 2

    def rounds(self) -> Iterator[None]:
        """Endless. After each, the prices and constants are valid cuts."""
        instance, dual = self._dual.instance, self._dual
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
                self.prices[heavy] += self._step * pace * scale * adam.direction(gradient)
            self._drop_slack_sets(np.split(reduced, firsts[1:-1]))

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
