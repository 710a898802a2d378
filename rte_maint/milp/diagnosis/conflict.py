"""Explains an infeasible problem by a small set of demands that cannot be met together."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.milp.diagnosis.demands import DemandRows, list_restrictions, solve_demands
from rte_maint.milp.diagnosis.nearest import least_overload
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.demands import Demand, InfeasibleSet, LimitDemand
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.matrices import assignment_matrix
from rte_maint.problem.rules.resources import limit_excesses

TEST_SHARE = 0.05
"""Of the time, for one feasibility test. A test that is cut short keeps its constraints."""
CONSTRAINT_SHARE = 0.7
"""Of the time, for the constraints. The rest is for the amount and the interventions."""
MOST_COMPARED_ROWS = 40


def shrink_conflict(
    problem: Problem, pinned: Bools, max_moves: int | None, seconds: float
) -> Iterator[InfeasibleSet]:
    """Ever smaller sets. Unless time runs out, the last has no demand to spare.

    The last ones also have the interventions that are involved, and the amounts that are missed.
    """
    began = time.perf_counter()
    model = _Constraints(problem, pinned, max_moves, TEST_SHARE * seconds, began + seconds)
    items = next(filter(model.is_infeasible, model.likely_conflicts()), model.items)
    for kept in delete_spare(items, model.is_infeasible, began + CONSTRAINT_SHARE * seconds):
        yield InfeasibleSet(demands := tuple(map(model.demand, kept.tolist())))

    misses = model.least_misses(kept)
    suspects = delete_spare(
        model.interventions_in(kept), lambda some: model.is_infeasible(kept, some), began + seconds
    )
    for involved in suspects:
        yield InfeasibleSet(demands, tuple(involved.tolist()), misses)


class _Constraints:
    """An *item* numbers a demand: by its first row, or after all rows if it forbids options."""

    def __init__(
        self,
        problem: Problem,
        pinned: Bools,
        max_moves: int | None,
        patience: float,
        deadline: float,
    ) -> None:
        self._problem, self._patience, self._deadline = problem, patience, deadline
        self._max_moves = max_moves
        self._demands = demands = DemandRows(problem, max_moves, is_on_grid=True)
        self._matrix, self._limits = demands.matrix, demands.limits
        self._item_of_row, num_rows = demands.first_rows(), len(demands.limits)
        self.num_rules = num_rows - (max_moves is not None)
        restrictions = list_restrictions(problem, pinned)
        self._restrictions = dict(enumerate(restrictions, num_rows))
        self._forbidden = dict(enumerate(restrictions.values(), num_rows))
        binding = self._item_of_row[self._limits < np.inf]
        self.items = np.union1d(binding, np.arange(self.num_rules, num_rows + len(restrictions)))
        self._assignment = assignment_matrix(problem)

    def demand(self, item: int) -> Demand:
        return self._restrictions.get(item) or self._demands.demand(item)

    def likely_conflicts(self) -> Iterator[Ints]:
        """The changes alone, and then with the rules that the baseline breaks."""
        problem, items = self._problem, self.items
        is_change = items >= self.num_rules
        yield items[is_change]
        if problem.baseline is not None:
            stays = problem.option_start == problem.baseline[problem.option_intervention]
            broken = self._item_of_row[self._matrix @ stays > self._limits]
            yield items[is_change | np.isin(items, broken)]

    def is_infeasible(self, items: Ints, needed: Ints | None = None) -> bool:
        """Interventions that are not `needed` may be left out."""
        problem, rows, allowed = self._problem, self._rows(items), self._allowed(items)
        is_needed = np.full(problem.num_interventions, needed is None)
        is_needed[[] if needed is None else needed] = True
        if (is_needed & (self._assignment @ allowed == 0)).any():
            return True
        if not len(rows):
            return False
        options = self._distinct(rows, allowed)
        if not len(options):
            return bool((self._limits[rows] < 0).any())
        builder = ModelBuilder()
        builder.add_columns([f"x{option}" for option in options], is_binary=True)
        builder.add_rows(self._assignment[:, options], is_needed, 1.0)
        builder.add_rows(self._matrix[rows][:, options], upper=self._limits[rows])
        return solve_demands(builder, self._max_moves, self._allowance()).bound == np.inf

    def interventions_in(self, items: Ints) -> Ints:
        """Those that the items bear on."""
        options = np.union1d(
            self._matrix[self._rows(items)].indices, np.flatnonzero(~self._allowed(items))
        )
        return np.unique(self._problem.option_intervention[options])

    def least_misses(self, items: Ints) -> tuple[tuple[LimitDemand, float], ...]:
        """By how much the resource limits among the items are missed, with all others met."""
        problem, rows = self._problem, self._rows(items)
        is_resource = rows < 2 * problem.resource_max.size
        if not is_resource.any():
            return ()
        hard = self._matrix[rows[~is_resource]], self._limits[rows[~is_resource]]
        soft = rows[is_resource]
        options = self._distinct(rows, self._allowed(items))
        starts = least_overload(problem, self._max_moves, options, soft, hard, self._allowance())
        if starts is None:
            return ()
        excesses = limit_excesses(problem, starts).ravel().tolist()
        return tuple((self._demands.limit(row), excesses[row]) for row in soft if excesses[row])

    def _distinct(self, rows: Ints, allowed: Bools) -> Ints:
        """One of each intervention's allowed options that these rows cannot tell apart."""
        options = np.flatnonzero(allowed)
        if len(rows) > MOST_COMPARED_ROWS:
            return options
        columns = self._matrix[rows][:, options].toarray()
        keys = np.column_stack([self._problem.option_intervention[options], columns.T])
        return options[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    def _rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._item_of_row, items))

    def _allowed(self, items: Ints) -> Bools:
        allowed = np.ones(self._problem.num_options, dtype=bool)
        for item in self._forbidden.keys() & items.tolist():
            allowed[self._forbidden[item]] = False
        return allowed

    def _allowance(self) -> float:
        return min(self._patience, self._deadline - time.perf_counter())


def delete_spare(
    items: Ints, is_infeasible: Callable[[Ints], bool], deadline: float
) -> Iterator[Ints]:
    """Drop halves, then quarters and so on, wherever the rest still conflict."""
    yield items
    size = len(items)
    while size > 1:
        size, position = (min(size, len(items)) + 1) // 2, 0
        while position < len(items) and time.perf_counter() < deadline:
            rest = np.delete(items, slice(position, position + size))
            if len(rest) and is_infeasible(rest):
                items = rest
                yield items
            else:
                position += size
