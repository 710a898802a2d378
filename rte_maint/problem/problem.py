"""The arrays that every solver works on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets, ranges
from rte_maint.problem.constraints import Headcount, NoOverlap, PairRule, Span, StartWindow
from rte_maint.problem.outages import Outages

RESOURCE_TOLERANCE = 1e-5
UNSCHEDULED = -1
"""The start of an intervention that a partial schedule leaves out. It never means put off."""
SPARSEST_TABLE = 4
"""Marking keys in a table beats sorting them, up to this many places per key."""


@dataclass(frozen=True, eq=False)
class Slots:
    risk: Ints
    """(slots,): a risk list, in ascending order."""
    load: Ints
    """(slots,): a row of `Problem.loads`."""
    of_cell: Ints
    """(cells,)"""

    def __len__(self) -> int:
        return len(self.risk)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """A maintenance planning problem, as numbers alone.

    An *option* is an intervention with one of its starts. A *cell* is an option with one period
    in which it runs. A *risk list* belongs to one intervention and period, and all cells with
    those values share it. A *slot* is a risk list with a workload: one way to run in a period.
    Each is numbered in order of intervention, then start or period.

    A schedule is an integer array with one start per intervention. To put an intervention off is
    one more start, after its last real one, which takes no time and has a price.
    """

    quantile: float
    alpha: float
    num_scenarios: Ints
    """(periods,)"""
    resource_min: Floats
    """(periods, resources)"""
    resource_max: Floats
    """(periods, resources)"""
    first_option: Ints
    """(interventions + 1,): start s of intervention i is option `first_option[i] + s`."""
    first_cell: Ints
    """(options + 1,): an option's cells are consecutive, one per period from its start."""
    cell_load: Ints
    """(cells,): a row of `loads`."""
    loads: Floats
    """(distinct workloads, resources)"""
    cell_risk: Ints
    """(cells,): a risk list. A cell that the file leaves out has a list of zeros."""
    risk_intervention: Ints
    """(risk lists,)"""
    risk_period: Ints
    """(risk lists,)"""
    risk_mean: Floats
    """(risk lists,)"""
    risk_range: Floats
    """(risk lists,): the largest value less the least. At zero, a list adds no excess."""
    first_risk_value: Ints
    """(risk lists,): where each list begins in `risk_values`."""
    risk_values: Floats
    """The values of all risk lists. See `risk_matrix`."""
    is_optional: Bools
    """(interventions,): whether its last start is to put it off."""
    deferral_price: Floats
    """(interventions,): in units of the objective."""
    pair_rules: tuple[PairRule, ...] = ()
    windows: tuple[StartWindow, ...] = ()
    """All hold together. They include the starts that the past has fixed."""
    headcounts: tuple[Headcount, ...] = ()
    """What the last resources stand for."""
    firm_resources: tuple[int, ...] = ()
    """Those whose limits are facts, which no repair can change."""
    baseline: Ints | None = None
    """(interventions,): the starts in force. New work has `UNSCHEDULED`, and never moves. Work
    with a start that is no longer possible moves wherever it goes."""
    baseline_period: Ints | None = None
    """(interventions,): the period from which a move's distance is measured. It is `UNSCHEDULED`
    for work that the baseline lacks or puts off."""
    grid: Outages | None = None
    """With one, risks do not add up: the lists hold what each intervention risks alone."""

    def __repr__(self) -> str:
        return f"Problem({self.num_interventions} interventions, {self.num_periods} periods)"

    @cached_property
    def exclusions(self) -> tuple[NoOverlap, ...]:
        return tuple(rule for rule in self.pair_rules if isinstance(rule, NoOverlap))

    @cached_property
    def links(self) -> tuple[PairRule, ...]:
        """The rules on pairs that are no exclusions."""
        return tuple(rule for rule in self.pair_rules if not isinstance(rule, NoOverlap))

    @cached_property
    def rules_of(self) -> list[list[PairRule]]:
        """For each intervention, the rules on a pair in which it has a part."""
        rules: list[list[PairRule]] = [[] for _ in range(self.num_interventions)]
        for rule in self.pair_rules:
            for index in {rule.first, rule.second, *rule.guards}:
                rules[index].append(rule)
        return rules

    @property
    def num_interventions(self) -> int:
        return len(self.first_option) - 1

    @property
    def num_resources(self) -> int:
        return self.resource_max.shape[1]

    @property
    def num_periods(self) -> int:
        return len(self.num_scenarios)

    @property
    def num_options(self) -> int:
        return len(self.first_cell) - 1

    @property
    def num_risk_lists(self) -> int:
        return len(self.risk_period)

    @cached_property
    def num_starts(self) -> Ints:
        """(interventions,): the file's `tmax`, and one more for putting off."""
        return np.diff(self.first_option)

    @cached_property
    def num_real_starts(self) -> Ints:
        """(interventions,)"""
        return self.num_starts - self.is_optional

    @cached_property
    def option_is_deferral(self) -> Bools:
        """(options,)"""
        return self.option_start == self.num_real_starts[self.option_intervention]

    @cached_property
    def option_deferral_cost(self) -> Floats:
        """(options,): in units of the objective times the number of periods."""
        prices = self.deferral_price[self.option_intervention]
        return self.option_is_deferral * prices * self.num_periods

    @cached_property
    def quantile_rank(self) -> Ints:
        """(periods,): the k for which the quantile is the k-th largest scenario."""
        counts = self.num_scenarios.tolist()
        return np.array([count - math.ceil(count * self.quantile) + 1 for count in counts])

    @cached_property
    def option_intervention(self) -> Ints:
        """(options,)"""
        return np.repeat(np.arange(self.num_interventions), self.num_starts)

    @cached_property
    def option_start(self) -> Ints:
        """(options,)"""
        return np.arange(self.num_options) - self.first_option[self.option_intervention]

    @cached_property
    def option_duration(self) -> Ints:
        """(options,): may be zero."""
        return np.diff(self.first_cell)

    @cached_property
    def option_mean(self) -> Floats:
        """(options,): the mean risk, summed over the option's periods."""
        return self.sum_by_option(self.risk_mean[self.cell_risk])

    @cached_property
    def option_is_move(self) -> Bools:
        """(options,): whether it takes its intervention from a start in the baseline."""
        if self.baseline is None:
            return np.zeros(self.num_options, dtype=bool)
        before = self.baseline[self.option_intervention]
        return (before != UNSCHEDULED) & (before != self.option_start)

    @cached_property
    def option_distance(self) -> Ints:
        """(options,): the periods that a move spans. To put off or to bring back spans none."""
        if self.baseline_period is None:
            return np.zeros(self.num_options, dtype=int)
        before = self.baseline_period[self.option_intervention]
        return abs(self.option_start - before) * (
            (before != UNSCHEDULED) & ~self.option_is_deferral
        )

    @cached_property
    def cell_option(self) -> Ints:
        """(cells,)"""
        return np.repeat(np.arange(self.num_options), self.option_duration)

    @cached_property
    def cell_period(self) -> Ints:
        """(cells,)"""
        return self.risk_period[self.cell_risk]

    @cached_property
    def period_risk_lists(self) -> list[Ints]:
        """For each period, its risk lists in ascending order."""
        order = np.argsort(self.risk_period, kind="stable")
        counts = np.bincount(self.risk_period, minlength=self.num_periods)
        return np.split(order, offsets(counts)[1:-1])

    @cached_property
    def is_only_consumed(self) -> Bools:
        """(resources,): whether no workload is negative, so that usage only grows."""
        return self.loads.min(axis=0, initial=0) >= 0

    @cached_property
    def least_loads(self) -> Floats:
        """(risk lists, resources): the least workload among the cells of each list."""
        firsts = np.searchsorted(self.slots.risk, np.arange(self.num_risk_lists))
        return np.minimum.reduceat(self.loads[self.slots.load], firsts)

    @cached_property
    def slots(self) -> Slots:
        count = max(1, len(self.loads))
        keys = self.cell_risk.astype(np.int64) * count + self.cell_load
        if self.num_risk_lists * count <= SPARSEST_TABLE * len(keys):
            is_used = np.zeros(self.num_risk_lists * count, dtype=bool)
            is_used[keys] = True
            keys, inverse = np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - 1)[keys]
        else:
            keys, inverse = np.unique(keys, return_inverse=True)
        return Slots(keys // count, keys % count, inverse.astype(np.int32, copy=False))

    @cached_property
    def excluded_pairs(self) -> dict[tuple[int, int], Bools]:
        """For interventions a <= b, the periods in which they may not both run.

        With a == b, the intervention may not run in those periods at all.
        """
        pairs: dict[tuple[int, int], Bools] = {}
        for rule in self.exclusions:
            pair = min(rule.first, rule.second), max(rule.first, rule.second)
            pairs[pair] = rule.periods | pairs.get(pair, False)
        return {pair: periods for pair, periods in pairs.items() if periods.any()}

    def risk_matrix(self, period: int, lists: Ints) -> Floats:
        """(len(lists), scenarios): a copy of some risk lists of one period."""
        scenarios = np.arange(self.num_scenarios[period])
        return self.risk_values[self.first_risk_value[lists][:, None] + scenarios]

    def centred_matrix(self, period: int, lists: Ints) -> Floats:
        """`risk_matrix`, less each list's mean. The excess is the quantile of their sum."""
        return self.risk_matrix(period, lists) - self.risk_mean[lists, None]

    def varying_lists(self, allowed: Bools) -> list[Ints]:
        """For each period, the lists that differ by scenario and that an allowed option runs."""
        used = self.cell_risk[allowed[self.cell_option]]
        is_varying = (np.bincount(used, minlength=self.num_risk_lists) > 0) & (self.risk_range > 0)
        return [lists[is_varying[lists]] for lists in self.period_risk_lists]

    def sum_by_option(self, by_cell: Floats) -> Floats:
        sums, is_running = np.zeros(self.num_options), self.option_duration > 0
        sums[is_running] = np.add.reduceat(by_cell, self.first_cell[:-1][is_running])
        return sums

    def options_of(self, starts: Ints) -> Ints:
        """The option of each intervention in a complete schedule."""
        return self.first_option[:-1] + starts

    def own_options(self, intervention: int) -> slice:
        return slice(*self.first_option[intervention : intervention + 2])

    def spans(self, interventions: Any, starts: Any = None) -> Span:
        """At these starts, or by default at each start of one intervention."""
        starts = np.arange(self.num_starts[interventions]) if starts is None else starts
        options = self.first_option[interventions] + starts
        return Span(
            starts, starts + self.option_duration[options], self.option_is_deferral[options]
        )

    def puts_off(self, starts: Ints) -> Bools:
        """(interventions,): whether the schedule puts it off."""
        return self.is_optional & (starts == self.num_real_starts)

    def price_of(self, starts: Ints) -> float:
        """The prices of all that the schedule puts off."""
        return math.fsum(self.deferral_price[self.puts_off(starts)])

    def count_moves(self, starts: Ints) -> int:
        """Of a complete schedule, against the baseline."""
        return int(self.option_is_move[self.options_of(starts)].sum())

    def cells_of(self, options: Ints) -> Ints:
        """The cells of these options, end to end."""
        return ranges(self.first_cell[options], self.option_duration[options])
