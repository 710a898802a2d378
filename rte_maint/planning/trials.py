"""All that a schedule would break, at each start of one intervention."""

from collections.abc import Collection, Iterator

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import (
    Limit,
    Violation,
    grid_violations,
    load_violations,
    pair_violations,
    start_violations,
    window_violations,
)
from rte_maint.problem.constraints import Span
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.security import stretches


class Trials:
    """Equal to evaluating each start, but what a start leaves as it is gets worked out once."""

    def __init__(self, instance: Instance, starts: Ints, index: int) -> None:
        self._instance, self._problem, self._index = instance, instance.problem, index
        problem, is_it = instance.problem, np.arange(len(starts)) == index
        self._others = others = Placement(problem, np.where(is_it, UNSCHEDULED, starts))
        name = instance.interventions[index]
        self._unplaced = [one for one in start_violations(instance, others) if one.name != name]
        self._by_rule = [
            list(pair_violations(instance, others.spans, [rule])) for rule in problem.pair_rules
        ]
        self._by_load: dict[tuple[int, int | None], dict[Limit, Violation]] = {}
        self._insecure_without, self._insecure_with = self._of_grid(()), self._of_grid((index,))

    def violations(self, start: int) -> tuple[Violation, ...]:
        problem, index = self._problem, self._index
        option = problem.first_option[index] + start
        loads = problem.cell_load[slice(*problem.first_cell[option : option + 2])].tolist()
        spans = self._others.spans | {index: problem.spans(index, start)}
        limits, run = self._limits(dict(enumerate(loads, start))), range(start, start + len(loads))
        insecure = {at: one for at, one in self._insecure_without.items() if at not in run}
        insecure |= {at: one for at, one in self._insecure_with.items() if at in run}
        return (
            *self._unplaced,
            *window_violations(self._instance, spans),
            *(limits[limit] for limit in sorted(limits)),
            *self._of_pairs(spans),
            *(insecure[period] for period in sorted(insecure)),
        )

    def broken_elsewhere(self, avoidable: Collection[Limit]) -> tuple[Violation, ...]:
        """What the others break without it, less the limits that one of its starts would avoid."""
        limits = self._limits({})
        return (
            *self._unplaced,
            *window_violations(self._instance, self._others.spans),
            *(limits[limit] for limit in sorted(limits) if limit not in avoidable),
            *self._of_pairs(self._others.spans),
            *(one for at, one in self._insecure_without.items() if at in self._insecure_with),
        )

    def _of_grid(self, added: tuple[int, ...]) -> dict[int, Violation]:
        """By period, if these ran in all."""
        if (grid := self._problem.grid) is None:
            return {}
        verdicts = (
            grid.judge([tuple(sorted(jobs + added))], periods)[0]
            for jobs, periods in stretches(self._others)
        )
        return {(one.period or 0) - 1: one for one in grid_violations(self._instance, verdicts)}

    def _of_pairs(self, spans: dict[int, Span]) -> Iterator[Violation]:
        for rule, known in zip(self._problem.pair_rules, self._by_rule, strict=True):
            is_own = self._index in (rule.first, rule.second, *rule.guards)
            yield from pair_violations(self._instance, spans, [rule]) if is_own else known

    def _limits(self, loads: dict[int, int]) -> dict[Limit, Violation]:
        """`loads` has its row of `Problem.loads` for each period in which it runs."""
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
            loads = np.insert(loads, place, self._problem.loads[load], axis=0)
        return load_violations(self._instance, period, owners, loads)
