"""The relaxation by period, which gives cuts with a constant term.

Let f(Y) be at most the excess less the light lists' prices, whenever Y is the set of heavy lists
that run. Then for any prices c on the heavy lists,

    e >= min over Y of (f(Y) - c(Y)) + the prices of all lists that run

and the minimum is found by enumeration. There are two such f. Price each light list at its least
entry in a set P of scenarios, and take Q_k within P of Y's sum. Or keep a valid cut's prices, and
first take from each scenario the most by which light lists can fall short of theirs.
"""

from dataclasses import dataclass, field

import numpy as np

from rte_maint.basics.arrays import Floats, Ints, offsets
from rte_maint.bound.ascent import LinearCuts, Pacing, Steps
from rte_maint.bound.by_period.sets import PeriodSets
from rte_maint.bound.by_period.splits import Split
from rte_maint.bound.relaxation import Cut, Point, soften
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import Ceilings
from rte_maint.problem.rules.matrices import Matrix, matrix_of

STEPS_PER_PROOF = 20
PACING = Pacing(softness=0.5, head_start=100)
SET_SOFTNESS = 0.01
"""Of a heavy list's mean range."""
PRICE_STEP = 0.02
MOST_STEERING_SETS = 600
LEAST_AVERAGING = 0.2


@dataclass(eq=False)
class _Period:
    index: int
    heavy: Ints
    sets: PeriodSets
    steering: dict[bytes, float] = field(default_factory=lambda: {b"": 0.0})
    """The sets that steer the prices between two passes over all sets."""


class PeriodCuts(LinearCuts):
    """The part of an ascent that prices the enumerated sets of each period."""

    steps_per_proof = STEPS_PER_PROOF
    sensitivities: Floats | float = 0.0

    def __init__(
        self, problem: Problem, splits: list[Split], prices: Floats, is_reset: bool
    ) -> None:
        """Starts from the prices of a cut through the origin.

        With `is_reset`, light lists fall to their least entries. Otherwise they keep their prices.
        """
        super().__init__(prices, problem.num_periods)
        self._prices = prices.copy()
        self._periods = [_Period(split.period, split.heavy, split.sets) for split in splits]
        ceilings = Ceilings(problem)
        for split in splits:
            period, light = split.period, split.light
            columns = problem.centred_matrix(period, split.heavy)
            rank = int(problem.quantile_rank[period])
            if is_reset:
                self._prices[light] = split.least
                floors = None if len(light) else np.zeros(len(columns))
                base = np.zeros(len(split.scenarios))
                split.sets.evaluate(columns[:, split.scenarios], base, rank, floors)
            else:
                shortfalls = prices[light, None] - problem.centred_matrix(period, light)
                base = -ceilings.of(period, light, shortfalls)
                split.sets.evaluate(columns, base, rank, prices[split.heavy])
        self._heavy = np.concatenate([split.heavy for split in splits])
        ranges = problem.risk_range[self._heavy]
        self._step_sizes = (PRICE_STEP if is_reset else PRICE_STEP / 2) * ranges
        self._softest = SET_SOFTNESS * (float(ranges.mean()) if len(ranges) else 1.0)
        self._steps, self._mean_prices = Steps(len(ranges), has_gains=False), self._prices.copy()
        self._search_sets()

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        members, quantiles, firsts = self._matrix
        shares = soften(
            quantiles - members @ self._prices[self._heavy], firsts, pace * self._softest
        )
        slope = point.running[self._heavy] - shares @ members
        self._prices[self._heavy] += pace * self._step_sizes * self._steps.along(slope)
        self._mean_prices += max(averaging, LEAST_AVERAGING) * (self._prices - self._mean_prices)

    def steer(self, cut: Cut) -> None:
        cut.prices += self._prices

    def _prove(self) -> tuple[Floats, Floats]:
        members, quantiles, firsts = self._matrix
        reduced = quantiles - members @ self._prices[self._heavy]
        self._drop_slack_sets(np.split(reduced, firsts[1:-1]))
        self._search_sets()
        return self.proven

    def _search_sets(self) -> None:
        prices, constants = self.proven = self._mean_prices.copy(), self.proven[1].copy()
        for period in self._periods:
            constants[period.index], found = period.sets.cheapest(prices[period.heavy])
            period.steering.update(found)
        self._matrix = self._steering_matrix()

    def _steering_matrix(self) -> tuple[Matrix, Floats, Ints]:
        """(sets, heavy lists), the quantile of each set, and where each period's sets begin."""
        firsts = offsets(np.array([len(period.steering) for period in self._periods]))
        columns = offsets(np.array([period.sets.num_members for period in self._periods]))
        sets = [members for period in self._periods for members in period.steering]
        rows = np.repeat(np.arange(len(sets)), list(map(len, sets)))
        members = np.frombuffer(b"".join(sets), np.uint8).astype(np.int64)
        members += np.repeat(columns[:-1], np.diff(firsts))[rows]
        quantiles = np.array(
            [value for period in self._periods for value in period.steering.values()]
        )
        return matrix_of(rows, members, 1.0, (len(sets), columns[-1])), quantiles, firsts

    def _drop_slack_sets(self, reduced: list[Floats]) -> None:
        for period, costs in zip(self._periods, reduced, strict=True):
            sets = list(period.steering.items())
            period.steering = dict(
                sets[index] for index in np.argsort(costs)[:MOST_STEERING_SETS].tolist()
            )
