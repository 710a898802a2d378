"""What each period of a plan would be on the grid, with and without each of some interventions."""

from collections.abc import Iterator

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.planning.obstacles import Obstacle
from rte_maint.problem.outages import ISLANDING, OVERLOAD, SURPLUS_ERROR, Outages, Verdict
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.security import stretches
from rte_maint.problem.scoring import period_objective

WORDS = {ISLANDING: "a split of the grid", OVERLOAD: "the tolerance on the grid"}


class GridSurvey:
    """All others stay where they are. Tables are by intervention and period, first without it."""

    def __init__(self, grid: Outages, placement: Placement, wanted: Ints) -> None:
        self._grid, self._placement, problem = grid, placement, placement.problem
        shape = 2, problem.num_interventions, problem.num_periods
        self._breaks = {kind: np.zeros(shape, dtype=bool) for kind in WORDS}
        self._surplus = np.zeros(shape)
        self.list_costs = np.zeros(problem.num_risk_lists)
        """What each list of the wanted interventions adds to the objective."""
        for jobs, periods in stretches(placement):
            toggled = [tuple(sorted({job}.symmetric_difference(jobs))) for job in wanted.tolist()]
            self._add(wanted, *grid.judge([jobs, *toggled], periods))

    def obstacles(self, index: int) -> Iterator[Obstacle]:
        """A start is blocked where it makes a period insecure or more so, or leaves it so."""
        spans = self._placement.problem.spans(index)
        without, within = self._is_insecure(index)
        is_worse = self._surplus[1, index] > self._surplus[0, index] + SURPLUS_ERROR
        for kind, breaks in self._breaks.items():
            inside = np.r_[0, (breaks[1, index] & (~without | is_worse)).cumsum()]
            outside = np.r_[0, (breaks[0, index] & ~within).cumsum()]
            count = inside[spans.end] - inside[spans.start]
            count += outside[-1] - outside[spans.end] + outside[spans.start]
            yield Obstacle(kind, WORDS[kind], count > 0)

    def count_insecure_anyway(self, index: int) -> int:
        return int(self._is_insecure(index).all(axis=0).sum())

    def _is_insecure(self, index: int) -> Bools:
        return self._breaks[ISLANDING][:, index] | self._breaks[OVERLOAD][:, index]

    def _add(self, wanted: Ints, present: Verdict, *toggled: Verdict) -> None:
        grid, periods = self._grid, present.periods
        runs, span = np.isin(wanted, present.jobs).astype(int), slice(periods.start, periods.stop)
        for kind, table in self._breaks.items():
            table[runs, wanted, span] = present.breaks(kind)
            table[1 - runs, wanted, span] = [one.breaks(kind) for one in toggled]
        self._surplus[runs, wanted, span] = present.surplus
        self._surplus[1 - runs, wanted, span] = [one.surplus for one in toggled]
        beyond = np.zeros((2, self._surplus.shape[1], len(present.risk)))
        beyond[runs, wanted] = grid.beyond_own(present)
        beyond[1 - runs, wanted] = list(map(grid.beyond_own, toggled))
        for period in periods:
            self._price(period, wanted, beyond[..., grid.rows_within(period, periods)])

    def _price(self, period: int, wanted: Ints, beyond: Floats) -> None:
        placement, problem = self._placement, self._placement.problem
        lists = problem.period_risk_lists[period]
        lists = lists[np.isin(problem.risk_intervention[lists], wanted)]
        owners, present = problem.risk_intervention[lists], placement.periods == period
        is_other = owners[:, None] != placement.owners[present]
        rests = is_other @ problem.risk_matrix(period, placement.lists[present])
        totals = (
            rests + beyond[0, owners],
            rests + problem.risk_matrix(period, lists) + beyond[1, owners],
        )
        without, within = (period_objective(problem, period, one) for one in totals)
        added = np.where(np.isclose(within, without, rtol=1e-12, atol=1e-9), 0.0, within - without)
        self.list_costs[lists] = added / problem.num_periods
