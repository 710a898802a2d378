"""Finds each period's pool: the scenarios among which its quantile is decided.

Any set of at least k scenarios gives valid cuts. This only looks for one that gives strong ones.
"""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.bound.spectral.interval import NO_LIST
from rte_maint.problem.problem import Problem

LARGEST_POOL = 320
WORST_DISTANCE = 0.8
"""Of its sphere's radius: how far the worst kept set lies from the pool's mean."""
PROMISING_SHARE = 0.9
"""Ratings are cautious, so a pool's need only reach this share of the trimmed cut."""


@dataclass(frozen=True, eq=False)
class Pool:
    """The scenarios of one period over which a spectral cut is taken."""

    period: int
    scenarios: Ints
    num_kept: int
    """At least this many of them are at or below the quantile."""
    gain: float = 0.0
    """A guess at how far its cuts lie above the trimmed one."""
    is_promising: bool = True

    @property
    def radius(self) -> float:
        """The length of a kept set's centred indicator, divided by its size."""
        return math.sqrt(1 / self.num_kept - 1 / len(self.scenarios))

    def entries(self, problem: Problem, lists: Ints) -> Floats:
        """(lists, scenarios): centred, and zero for `NO_LIST`."""
        entries, is_real = np.zeros((len(lists), len(self.scenarios))), lists != NO_LIST
        entries[is_real] = problem.centred_matrix(self.period, lists[is_real])[:, self.scenarios]
        return entries


def find_pool(
    problem: Problem, period: int, lists: Ints, running: Floats, prices: Floats
) -> Pool | None:
    """One that suits a fractional schedule. None where the period gives up no scenario.

    Scenarios are ranked by their total, and each prefix is rated by a guess at its cut: the mean
    over the pool, less what the lists can gain by running just when the kept set suits them.
    """
    rank, point = int(problem.quantile_rank[period]), running[lists].clip(0, 1)
    largest = min(int(problem.num_scenarios[period]), LARGEST_POOL)
    if not 1 < rank < largest or not len(lists):
        return None
    columns = problem.centred_matrix(period, lists)
    order = np.argsort(-(point @ columns))[:largest]
    table = np.vstack([columns, point @ columns])[:, order]
    sizes = np.arange(rank, largest + 1)
    means = table.cumsum(axis=1)[:, rank - 1 :] / sizes
    variances = ((table**2).cumsum(axis=1)[:, rank - 1 :] / sizes - means**2).clip(0)
    standard_errors = np.sqrt(variances * (1 / (sizes - rank + 1) - 1 / sizes))
    chances = np.sqrt(point * (1 - point))
    distances = WORST_DISTANCE * np.sqrt(sizes) * standard_errors
    losses = np.minimum(chances[:, None] * standard_errors[:-1], point[:, None] * distances[:-1])
    best = int((means[-1] - losses.sum(axis=0) - distances[-1]).argmax())
    scenarios, num_kept = order[: sizes[best]], best + 1

    lowest = np.sort(columns[:, scenarios], axis=1)[:, :num_kept].mean(axis=1)
    losses = np.minimum(chances * standard_errors[:-1, best], point * (means[:-1, best] - lowest))
    rating = max(means[-1, best] - losses.sum() - distances[-1, best], point @ lowest)
    trimmed = max(0.0, float(prices[lists] @ point))
    is_promising = bool(rating > PROMISING_SHARE * trimmed)
    return Pool(period, scenarios, num_kept, float(rating) - trimmed, is_promising)
