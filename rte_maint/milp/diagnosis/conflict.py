"""Explains an infeasible instance by a small set of constraints that cannot hold together."""

import re
import time
from collections.abc import Callable, Iterator

import numpy as np

from rte_maint.milp.diagnosis.demands import Demands, list_restrictions, solve_demands
from rte_maint.milp.diagnosis.repair import least_overload
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.problem.rules.matrices import assignment_matrix
from rte_maint.problem.rules.resources import limit_excesses, name_place
from rte_maint.problem.wording import listed

TEST_SHARE = 0.05
"""Of the time, for one feasibility test. A test that is cut short keeps its constraints."""
CONSTRAINT_SHARE = 0.7
"""Of the time, for the constraints. The rest is for the amount and the interventions."""
MOST_COMPARED_ROWS = 40


def shrink_conflict(instance: Instance, pinned: Bools, seconds: float) -> Iterator[list[str]]:
    """Ever smaller conflicts. Unless time runs out, the last has no constraint to spare.

    It then ends with a line that names the interventions and the amount, unless the others do.
    """
    began = time.monotonic()
    model = _Constraints(instance, pinned, TEST_SHARE * seconds, began + seconds)
    items = next(filter(model.is_infeasible, model.likely_conflicts()), model.items)
    for kept in _delete_spare(items, model.is_infeasible, began + CONSTRAINT_SHARE * seconds):
        yield (labels := [model.labels[item] for item in kept])

    amount = model.describe_amount(kept)
    suspects = _delete_spare(
        model.interventions_in(kept), lambda some: model.is_infeasible(kept, some), began + seconds
    )
    for involved in suspects:
        names = [instance.interventions[index] for index in involved]
        words = " ".join(labels)
        is_said = all(re.search(rf"{re.escape(name)}(?!\w)", words) for name in names)
        last = "; ".join(filter(None, [f"involved: {listed(names)}" * bool(names), amount]))
        yield labels if is_said and not amount else [*labels, last]


class _Constraints:
    """An *item* is the rows that share their words, or else a restriction. Changes come last."""

    def __init__(self, instance: Instance, pinned: Bools, patience: float, deadline: float) -> None:
        self._instance, self._patience, self._deadline = instance, patience, deadline
        demands = Demands(instance, is_on_grid=True)
        self._matrix, self._limits = demands.matrix, demands.limits
        numbers = {label: number for number, label in enumerate(dict.fromkeys(demands.labels))}
        self._item_of_row = np.array([numbers[label] for label in demands.labels], dtype=int)
        self.num_rules = len(numbers) - (instance.terms.max_moves is not None)
        restrictions = list_restrictions(instance, pinned)
        self._forbidden = dict(enumerate(restrictions.values(), len(numbers)))
        self.labels = [*numbers, *restrictions]
        binding = self._item_of_row[self._limits < np.inf]
        self.items = np.union1d(binding, np.arange(self.num_rules, len(self.labels)))
        self._assignment = assignment_matrix(instance)

    def likely_conflicts(self) -> Iterator[Ints]:
        """The changes alone, and then with the rules that the baseline breaks."""
        instance, items = self._instance, self.items
        is_change = items >= self.num_rules
        yield items[is_change]
        if instance.terms.baseline is not None:
            stays = instance.option_start == instance.terms.baseline[instance.option_intervention]
            broken = self._item_of_row[self._matrix @ stays > self._limits]
            yield items[is_change | np.isin(items, broken)]

    def is_infeasible(self, items: Ints, needed: Ints | None = None) -> bool:
        """Interventions that are not `needed` may be left out."""
        instance, rows, allowed = self._instance, self._rows(items), self._allowed(items)
        is_needed = np.full(instance.num_interventions, needed is None)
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
        return solve_demands(instance, builder, self._allowance()).bound == np.inf

    def interventions_in(self, items: Ints) -> Ints:
        """Those that the items bear on."""
        options = np.union1d(
            self._matrix[self._rows(items)].indices, np.flatnonzero(~self._allowed(items))
        )
        return np.unique(self._instance.option_intervention[options])

    def describe_amount(self, items: Ints) -> str:
        """By how much the resource limits among the items are missed, with all others met."""
        instance, rows = self._instance, self._rows(items)
        is_resource = rows < 2 * instance.resource_max.size
        if not is_resource.any():
            return ""
        hard = self._matrix[rows[~is_resource]], self._limits[rows[~is_resource]]
        soft = rows[is_resource]
        options = self._distinct(rows, self._allowed(items))
        starts = least_overload(instance, options, soft, hard, self._allowance())
        if starts is None:
            return ""
        excesses = limit_excesses(instance, starts)
        misses = [
            f"{name_place(instance, period, resource)} is {excess:.10g} {('over', 'under')[side]}"
            for side, period, resource in np.transpose(np.unravel_index(soft, excesses.shape))
            if (excess := excesses[side, period, resource])
        ]
        return f"at best, {listed(misses)}" if misses else ""

    def _distinct(self, rows: Ints, allowed: Bools) -> Ints:
        """One of each intervention's allowed options that these rows cannot tell apart."""
        options = np.flatnonzero(allowed)
        if len(rows) > MOST_COMPARED_ROWS:
            return options
        columns = self._matrix[rows][:, options].toarray()
        keys = np.column_stack([self._instance.option_intervention[options], columns.T])
        return options[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    def _rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._item_of_row, items))

    def _allowed(self, items: Ints) -> Bools:
        allowed = np.ones(self._instance.num_options, dtype=bool)
        for item in self._forbidden.keys() & items.tolist():
            allowed[self._forbidden[item]] = False
        return allowed

    def _allowance(self) -> float:
        return min(self._patience, self._deadline - time.monotonic())


def _delete_spare(
    items: Ints, is_infeasible: Callable[[Ints], bool], deadline: float
) -> Iterator[Ints]:
    """Drop halves, then quarters and so on, wherever the rest still conflict."""
    yield items
    size = len(items)
    while size > 1:
        size, position = (min(size, len(items)) + 1) // 2, 0
        while position < len(items) and time.monotonic() < deadline:
            rest = np.delete(items, slice(position, position + size))
            if len(rest) and is_infeasible(rest):
                items = rest
                yield items
            else:
                position += size
