"""What each intervention may do and must do, given the starts that it has left."""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.constraints import NoOverlap, PairRule, Span
from rte_maint.problem.problem import RESOURCE_TOLERANCE, Problem

MARGIN = 1e-9
"""Of a sum of workloads: far more than its rounding error."""


class Reach:
    def __init__(self, problem: Problem, allowed: Bools) -> None:
        self.problem, self.allowed = problem, allowed.copy()
        count = problem.num_interventions
        self.may_run = np.zeros((count, problem.num_periods), dtype=bool)
        self.peak = np.zeros((count, problem.num_resources))
        """The largest size of each workload."""
        self.sure: list[tuple[slice, Floats]] = [(slice(0), self.peak[:0])] * count
        """The periods in which it runs at every start, with its least workloads in them."""
        self.spans: list[Span] = [problem.spans(0)] * count
        self._may_bind: dict[PairRule, bool] = {}
        """What is known, since the starts of the members last changed."""
        for index in range(count):
            self._measure(index)

    def options(self, index: int) -> Ints:
        return self.problem.first_option[index] + self.spans[index].start

    def keep(self, index: int, is_kept: Bools) -> bool:
        """Among its `options`, of which one at least must be kept. Returns whether any went."""
        if is_kept.all():
            return False
        self.allowed[self.options(index)] = is_kept
        self._measure(index)
        for rule in self.problem.rules_of[index]:
            self._may_bind.pop(rule, None)
        return True

    def cells(self, index: int) -> tuple[Ints, Ints, Ints]:
        """For each of its cells: the place among its `options`, the period and the row of loads."""
        problem, options = self.problem, self.options(index)
        cells = problem.cells_of(options)
        places = np.repeat(np.arange(len(options)), problem.option_duration[options])
        return places, problem.risk_period[problem.cell_risk[cells]], problem.cell_load[cells]

    def binding_limits(self) -> Bools:
        """(periods, resources): false where every schedule of these starts keeps to both limits."""
        problem = self.problem
        most = (1 + MARGIN) * (self.may_run.T @ self.peak)
        least = np.where(problem.is_only_consumed, 0, -most)
        slack = RESOURCE_TOLERANCE / 2
        return (most > problem.resource_max + slack) | (least < problem.resource_min - slack)

    def may_bind(self, rule: PairRule) -> bool:
        if rule not in self._may_bind:
            self._may_bind[rule] = self._may_break(rule)
        return self._may_bind[rule]

    def _may_break(self, rule: PairRule) -> bool:
        if isinstance(rule, NoOverlap):
            return bool((self.may_run[rule.first] & self.may_run[rule.second] & rule.periods).any())
        return bool(rule.table(self.spans[rule.first], self.spans[rule.second]).any())

    def _measure(self, index: int) -> None:
        problem, own = self.problem, self.problem.own_options(index)
        starts = np.flatnonzero(self.allowed[own])
        self.spans[index] = span = problem.spans(index, starts)
        size = problem.num_periods + 1
        opened = np.bincount(span.start, minlength=size) - np.bincount(span.end, minlength=size)
        self.may_run[index] = opened.cumsum()[: size - 1] > 0
        rows = problem.cell_load[problem.first_cell[own.start] : problem.first_cell[own.stop]]
        rows = rows[np.repeat(self.allowed[own], problem.option_duration[own])]
        if len(rows):
            rows = rows.min() + np.flatnonzero(np.bincount(rows - rows.min()))
        self.peak[index] = abs(problem.loads[rows]).max(axis=0, initial=0)
        periods = np.arange(span.start.max(), span.end.min())
        cells = (problem.first_cell[own.start + starts] - starts)[:, None] + periods
        sure = slice(span.start.max(), span.start.max() + len(periods))
        self.sure[index] = sure, problem.loads[problem.cell_load[cells]].min(axis=0)
