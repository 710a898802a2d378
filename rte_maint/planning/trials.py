"""All that a schedule would break, at each start of one intervention."""

from collections.abc import Collection, Iterator

import numpy as np

from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints, Span
from rte_maint.problem.rules import pairs, windows
from rte_maint.problem.rules.placement import Placement, Violation
from rte_maint.problem.rules.resources import Limit, load_violations


class Trials:
    """Equal to evaluating each start, but what a start leaves as it is gets worked out once."""

    def __init__(self, instance: Instance, starts: Ints, index: int) -> None:
        self._instance, self._index, self._starts = instance, index, starts.copy()
        self._starts[index] = UNSCHEDULED
        self._others = others = Placement(instance, self._starts)
        name = instance.interventions[index]
        self._unplaced = [one for one in others.start_violations() if one.name != name]
        self._by_rule = [
            list(pairs.violations(instance, others.spans, [rule])) for rule in instance.pair_rules
        ]
        self._by_load: dict[tuple[int, int | None], dict[Limit, Violation]] = {}

    def violations(self, start: int) -> tuple[Violation, ...]:
        instance, index = self._instance, self._index
        starts = self._starts.copy()
        option = instance.first_option[index] + start
        loads = instance.cell_load[slice(*instance.first_cell[option : option + 2])].tolist()
        starts[index] = start
        limits = self._limits(dict(enumerate(loads, start)))
        return (
            *self._unplaced,
            *windows.violations(instance, starts),
            *(limits[limit] for limit in sorted(limits)),
            *self._of_pairs(self._others.spans | {index: instance.spans(index, start)}),
        )

    def broken_elsewhere(self, avoidable: Collection[Limit]) -> tuple[Violation, ...]:
        """What the others break without it, less the limits that one of its starts would avoid."""
        limits = self._limits({})
        return (
            *self._unplaced,
            *windows.violations(self._instance, self._starts),
            *(limits[limit] for limit in sorted(limits) if limit not in avoidable),
            *self._of_pairs(self._others.spans),
        )

    def _of_pairs(self, spans: dict[int, Span]) -> Iterator[Violation]:
        for rule, known in zip(self._instance.pair_rules, self._by_rule, strict=True):
            is_own = self._index in (rule.first, rule.second)
            yield from pairs.violations(self._instance, spans, [rule]) if is_own else known

    def _limits(self, loads: dict[int, int]) -> dict[Limit, Violation]:
        """`loads` has its row of `Instance.loads` for each period in which it runs."""
        found: dict[Limit, Violation] = {}
        for period in range(self._instance.num_periods):
            key = period, loads.get(period)
            if key not in self._by_load:
                self._by_load[key] = self._in_period(*key)
            found |= self._by_load[key]
        return found

    def _in_period(self, period: int, load: int | None) -> dict[Limit, Violation]:
        cells = self._others.periods == period
        owners, loads = self._others.owners[cells], self._others.loads[cells]
        if load is not None:
            place = np.searchsorted(owners, self._index)
            owners = np.insert(owners, place, self._index)
            loads = np.insert(loads, place, self._instance.loads[load], axis=0)
        return load_violations(self._instance, period, owners, loads)
