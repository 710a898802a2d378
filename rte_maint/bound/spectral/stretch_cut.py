"""The prices and costs of a cut over an interval.

A centred list's mean over a kept set is its mean over the pool, which is a price, plus a deviation.
The deviations get a cost for each stretch of a strand.
"""

from collections.abc import Sequence

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.bound.relaxation import Cut, Point, sums_by
from rte_maint.bound.spectral.interval import NO_LIST, Interval
from rte_maint.bound.spectral.mixing import Caps, Mix
from rte_maint.bound.spectral.pools import Pool
from rte_maint.problem.problem import Problem

SENSITIVITY = 0.3
"""How much an intervention's costs move with its shares, in deviations summed over its lists."""
LEAST_STANDARD_ERROR = 1e-6


class StretchCut:
    """Subclasses hold a flat table with an entry for each stretch of each strand."""

    _places: Ints
    """For each option of the interval, its entry."""
    _resting: Ints
    """For each strand, the entry of its empty stretch."""

    def __init__(
        self, problem: Problem, interval: Interval, pools: Sequence[Pool], trimmed: Floats
    ) -> None:
        """`trimmed` has the prices of a valid cut in each period."""
        self._mix = Mix([pool.is_promising for pool in pools])
        self._interval, self._pools = interval, pools
        self._has_list = interval.lists != NO_LIST
        self._lists = interval.lists[self._has_list]
        self._list_periods, self._trimmed = self._has_list.nonzero()[0], trimmed[self._lists]

        self._sizes = np.array([len(pool.scenarios) for pool in pools])[:, None, None]
        self._is_real = np.arange(self._sizes.max()) < self._sizes
        entries = np.zeros((len(pools), interval.num_strands, self._sizes.max()))
        for table, pool, lists in zip(entries, pools, interval.lists, strict=True):
            table[:, : len(pool.scenarios)] = pool.entries(problem, lists)
        self._unit = float(2.0 ** np.frexp(abs(entries).max())[1])
        self._caps = Caps(entries / self._unit, self._is_real)
        self._decompose(self._caps.entries)
        factors = np.array([pool.radius**2 / len(pool.scenarios) for pool in pools])
        standard_errors = np.sqrt(factors[:, None] * (self._deviations**2).sum(axis=2))
        self._standard_errors = np.maximum(standard_errors, LEAST_STANDARD_ERROR)
        """(periods, strands): the standard deviation of a kept mean, over the kept sets."""
        sensitivities = SENSITIVITY * self._unit * standard_errors.sum(axis=0)
        self.sensitivities: Floats | float = sums_by(
            interval.owners, sensitivities, problem.num_interventions
        )

    def _decompose(self, entries: Floats) -> None:
        """Into each list's mean over the pool, and its deviations from that mean."""
        means = entries.sum(axis=2, keepdims=True) / self._sizes
        self._means = self._unit * means[self._has_list, 0]
        self._deviations = (entries - means) * self._is_real
        """(periods, strands, scenarios), in units of `_unit`, which suit single precision."""

    def _shares(self, point: Point, size: int) -> Floats:
        """The table of how much each strand takes each stretch."""
        interval = self._interval
        chosen = point.shares[interval.options]
        shares = sums_by(self._places, chosen, size)
        shares[self._resting] = (1 - np.bincount(interval.strand, chosen)).clip(
            0
        ) * interval.may_rest
        return shares

    def _remix(self, point: Point, deviations: Floats, pace: float, averaging: float) -> None:
        """`deviations` has, for each period, what they add to its pool's cut at the point."""
        running = point.running[self._lists] / self._unit
        pooled, trimmed = (
            sums_by(self._list_periods, running * prices, len(self._pools))
            for prices in (self._means, self._trimmed)
        )
        self._mix.adapt(pooled + deviations, trimmed, pace, averaging)

    def _add(self, cut: Cut, mix: Floats, costs: Floats, constant: float = 0.0) -> None:
        """Each strand pays for its stretch, the empty one too."""
        interval = self._interval
        resting = np.where(interval.may_rest, costs[self._resting], 0).astype(np.float64)
        pooled, trimmed = mix[:, self._list_periods]
        cut.prices[self._lists] = pooled * self._means + (1 - pooled) * trimmed * self._trimmed
        cut.costs[interval.options] += self._unit * (costs[self._places] - resting[interval.strand])
        cut.constant += self._unit * (constant + resting.sum())
