"""The subset constraints of a model that is too large to hold them all."""

from functools import cached_property

import numpy as np

from rte_maint.milp.linear import Row
from rte_maint.milp.master import Period
from rte_maint.problem.instance import Floats, Ints
from rte_maint.quantile.inequalities import subset_inequality

ROWS_PER_PERIOD = 2


class DeferredSubsets:
    """One period's rows, each kept as its set P: the k largest risks of some list."""

    def __init__(self, period: Period) -> None:
        self._period = period

    def most_violated(self, values: Floats) -> list[Row]:
        period = self._period
        point, excess = period.point(values), values[period.excess]
        support = np.flatnonzero(point)
        terms = np.ascontiguousarray(period.centred[support].T * point[support])
        # A row's sum of minima is at most the least total in P, which is far cheaper to find.
        subsets = self._subsets[terms.sum(axis=1)[self._subsets].min(axis=1) > excess]
        minima = terms[subsets[:, 0]]
        for scenarios in subsets.T[1:]:
            np.minimum(minima, terms[scenarios], out=minima)
        heights = minima.sum(axis=1)
        return [
            period.row(subset_inequality(period.centred, subsets[index]))
            for index in np.argsort(-heights)[:ROWS_PER_PERIOD]
            if heights[index] > excess
        ]

    @cached_property
    def _subsets(self) -> Ints:
        """(sets, k)"""
        order = np.argsort(-self._period.centred, axis=1, kind="stable")
        return np.unique(np.sort(order[:, : self._period.rank], axis=1), axis=0)
