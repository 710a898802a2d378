"""Everything that a schedule must meet, as rows and as forbidden options."""

import numpy as np
from scipy import sparse

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.milp.backends.highs import HighsBackend
from rte_maint.milp.backends.interface import WITHOUT_PRESOLVE, Callbacks, Outcome, Settings
from rte_maint.milp.model.grid_rows import on_grid
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.constraints import NoOverlap, StartWindow
from rte_maint.problem.demands import (
    Demand,
    LimitDemand,
    MoveLimitDemand,
    PairDemand,
    PinDemand,
    WindowDemand,
)
from rte_maint.problem.problem import RESOURCE_TOLERANCE, Problem
from rte_maint.problem.rules.matrices import Matrix, slot_matrix
from rte_maint.problem.rules.resource_rows import resource_rows
from rte_maint.problem.rules.resources import SIDES
from rte_maint.problem.rules.rows import pair_rows
from rte_maint.problem.rules.windows import window_options


class DemandRows:
    """`matrix @ options <= limits`: maximums, minimums, rules on pairs, and any move limit.

    Workloads are on a grid that loses no schedule, or else in units of their resource's median.
    """

    def __init__(self, problem: Problem, max_moves: int | None, *, is_on_grid: bool) -> None:
        resources = resource_rows(problem)
        matrix = sparse.vstack([resources.matrix, -resources.matrix], format="csr")
        limits = np.concatenate([resources.upper, -resources.lower])
        if is_on_grid:
            matrix, limits = on_grid(matrix, limits)
        else:
            amounts = [loads[loads > RESOURCE_TOLERANCE] for loads in np.abs(problem.loads.T)]
            typical = [np.median(loads) if len(loads) else 1.0 for loads in amounts]
            units = np.tile(typical, 2 * problem.num_periods)
            matrix, limits = Matrix(sparse.diags_array(1 / units) @ matrix), limits / units
        pairs, pair_limits, self._pair_rules = pair_rows(problem, problem.pair_rules)
        blocks = [matrix @ slot_matrix(problem), pairs]
        self._problem, self._max_moves, self.num_limits = problem, max_moves, len(limits)
        self.limits = np.concatenate([limits, pair_limits])
        self.rules = np.concatenate([np.arange(len(limits)), len(limits) + self._pair_rules])
        """For each row, a number that it shares with the other rows of its rule."""
        if max_moves is not None:
            blocks.append(Matrix(1.0 * problem.option_is_move[None]))
            self.limits = np.append(self.limits, max_moves)
            self.rules = np.append(self.rules, self.rules.max(initial=-1) + 1)
        self.matrix: Matrix = sparse.vstack(blocks, format="csr")

    def first_rows(self) -> Ints:
        """For each row, the first row of its demand. An exclusion has a demand in each row."""
        firsts = np.searchsorted(self.rules, self.rules)
        is_periodic = np.array(
            [isinstance(one, NoOverlap) for one in self._problem.pair_rules], bool
        )
        periodic = self.num_limits + np.flatnonzero(is_periodic[self._pair_rules])
        firsts[periodic] = periodic
        return firsts

    def demand(self, row: int) -> Demand:
        problem, place = self._problem, row - self.num_limits
        if place < 0:
            return self.limit(row)
        if place == len(self._pair_rules):
            return MoveLimitDemand(self._max_moves or 0)
        number = int(self._pair_rules[place])
        if not isinstance(rule := problem.pair_rules[number], NoOverlap):
            return PairDemand(number, None)
        rank = place - np.searchsorted(self._pair_rules, number)
        return PairDemand(number, int(np.flatnonzero(rule.periods)[rank]))

    def limit(self, row: int) -> LimitDemand:
        side, period, resource = np.unravel_index(row, (2, *self._problem.resource_max.shape))
        return LimitDemand(SIDES[side], int(period), int(resource))


def solve_demands(builder: ModelBuilder, max_moves: int | None, seconds: float) -> Outcome:
    settings = Settings() if max_moves is None else WITHOUT_PRESOLVE
    return HighsBackend(builder.build(), settings).solve(Callbacks(), seconds)


def list_restrictions(problem: Problem, pinned: Bools) -> dict[Demand, Ints]:
    """Each pin, and the windows of each origin, with the options that it forbids."""
    by_origin: dict[int, list[StartWindow]] = {}
    for window in problem.windows:
        by_origin.setdefault(window.origin, []).append(window)
    restrictions: dict[Demand, Ints] = {
        WindowDemand(origin): np.flatnonzero(~window_options(problem, windows))
        for origin, windows in by_origin.items()
    }
    for intervention in np.unique(problem.option_intervention[~pinned]).tolist():
        own = problem.own_options(intervention)
        pin = PinDemand(intervention, int(pinned[own].argmax()))
        restrictions[pin] = own.start + np.flatnonzero(~pinned[own])
    return restrictions
