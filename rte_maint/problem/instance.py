"""An instance as arrays. Everything counts from zero here; files and messages count from one."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rte_maint.errors import InputError

if TYPE_CHECKING:
    from rte_maint.problem.rules.exclusions import Exclusion
    from rte_maint.problem.rules.named import NamedRule
    from rte_maint.problem.rules.pairs import PairRule
    from rte_maint.problem.rules.windows import StartWindow

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

RESOURCE_TOLERANCE = 1e-5
EPSILON = 2.0**-52
"""The relative spacing of doubles."""
UNSCHEDULED = -1
"""The start of an intervention that a partial schedule leaves out."""
SPARSEST_TABLE = 4
"""Marking keys in a table beats sorting them, up to this many places per key."""


@dataclass(frozen=True, eq=False)
class Slots:
    risk: Ints
    """(slots,): a risk list, in ascending order."""
    load: Ints
    """(slots,): a row of `Instance.loads`."""
    of_cell: Ints
    """(cells,)"""

    def __len__(self) -> int:
        return len(self.risk)


class Span(NamedTuple):
    """When an intervention runs. The fields are numbers, or arrays of one shape."""

    start: Any
    end: Any
    """One past its last period."""
    is_deferred: Any


@dataclass(frozen=True, eq=False)
class Terms:
    """What a planner adds to an instance when a plan is already in force."""

    baseline: Ints | None = None
    """(interventions,): the starts in force, or -1 for a new intervention, which never moves."""
    windows: tuple["StartWindow", ...] = ()
    """All hold together. They include the starts that the past has fixed."""
    changed_limits: Mapping[tuple[int, int, str], str] = dataclasses.field(default_factory=dict)
    """For a period, a resource and `min` or `max`: the change that set the instance's limit."""
    cancelled: tuple[str, ...] = ()
    """The names of interventions that the instance no longer has."""
    new: tuple[str, ...] = ()
    """The names of interventions that the changes have added."""
    real_starts: Mapping[int, int] = dataclasses.field(default_factory=dict)
    """By intervention: the start that was reported as progress. It overrides any schedule's."""
    changes: tuple[str, ...] = ()
    """A sentence for each change."""
    warnings: tuple[str, ...] = ()
    """Those that the baseline and the changes gave."""
    now: int = 0
    """The periods before it are past. The instance's rules there admit what has happened."""
    move_cost: float = 0.0
    """In units of the objective, for each intervention that leaves its baseline start."""
    max_moves: int | None = None
    fewest_moves: bool = False
    """Whether a schedule with fewer moves is better, whatever it costs."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A maintenance planning problem.

    An *option* is an intervention with one of its starts. A *cell* is an option with one period
    in which it runs. A *risk list* belongs to one intervention and period, and all cells with
    those values share it. A *slot* is a risk list with a workload: one way to run in a period.
    Each is numbered in order of intervention, then start or period.
    A schedule is an integer array with one start per intervention.
    """

    interventions: tuple[str, ...]
    resources: tuple[str, ...]
    seasons: Mapping[str, Bools]
    """Each (periods,): whether the period is in the season."""
    pair_rules: tuple["PairRule", ...]
    quantile: float
    alpha: float
    time_limit: float | None
    """The seconds that the file allows."""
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
    terms: Terms = dataclasses.field(default_factory=Terms)
    period_labels: tuple[str, ...] = ()
    """The date on which each period begins, if a calendar is known."""
    deferral_prices: Mapping[str, float] = dataclasses.field(default_factory=dict)
    """By name, for those that may be put off. That is an option after their last real start,
    which takes no time. Users' schedules have no start in its place."""
    named_rules: tuple["NamedRule", ...] = ()
    """As they were written. `pair_rules` has them too."""
    columns: Mapping[str, Mapping[str, str]] = dataclasses.field(default_factory=dict)
    """The planner's own, by heading and name. They have no part in the problem."""

    def __post_init__(self) -> None:
        if not 0 < self.quantile <= 1:
            raise InputError(f"the quantile must be above 0 and at most 1, not {self.quantile}")
        if not 0 <= self.alpha <= 1:
            raise InputError(f"alpha must be between 0 and 1, not {self.alpha}")

    def __repr__(self) -> str:
        return (
            f"Instance({self.num_interventions} interventions, {self.num_periods} periods, "
            f"{self.num_resources} resources, up to {self.num_scenarios.max()} scenarios)"
        )

    def with_objective(
        self, *, alpha: float | None = None, quantile: float | None = None
    ) -> "Instance":
        """The same instance with other weights. None keeps a value."""
        return dataclasses.replace(
            self,
            alpha=self.alpha if alpha is None else alpha,
            quantile=self.quantile if quantile is None else quantile,
        )

    def with_terms(self, **changes: Any) -> "Instance":
        """The same instance with other values for some fields of `terms`."""
        return dataclasses.replace(self, terms=dataclasses.replace(self.terms, **changes))

    def with_pair_rules(self, rules: Iterable["PairRule"]) -> "Instance":
        """The same instance with these rules in place of its own, and with their seasons."""
        instance = dataclasses.replace(self, pair_rules=tuple(rules))
        seasons = {
            rule.season: rule.periods for rule in instance.exclusions if rule.kind == "exclusion"
        }
        return dataclasses.replace(instance, seasons={**self.seasons, **seasons})

    @cached_property
    def exclusions(self) -> tuple["Exclusion", ...]:
        from rte_maint.problem.rules.exclusions import Exclusion

        return tuple(rule for rule in self.pair_rules if isinstance(rule, Exclusion))

    @cached_property
    def links(self) -> tuple["PairRule", ...]:
        """The rules on pairs that are no exclusions."""
        exclusions = set(self.exclusions)
        return tuple(rule for rule in self.pair_rules if rule not in exclusions)

    @cached_property
    def indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.interventions)}

    @cached_property
    def rules_of(self) -> list[list["PairRule"]]:
        """For each intervention, the rules on a pair in which it has a part."""
        rules: list[list[PairRule]] = [[] for _ in self.interventions]
        for rule in self.pair_rules:
            for index in {rule.first, rule.second}:
                rules[index].append(rule)
        return rules

    @property
    def num_interventions(self) -> int:
        return len(self.interventions)

    @property
    def num_resources(self) -> int:
        return len(self.resources)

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
    def is_optional(self) -> Bools:
        """(interventions,)"""
        return np.array([name in self.deferral_prices for name in self.interventions])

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
        prices = np.array([self.deferral_prices.get(name, 0.0) for name in self.interventions])
        return self.option_is_deferral * prices[self.option_intervention] * self.num_periods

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
        if self.terms.baseline is None:
            return np.zeros(self.num_options, dtype=bool)
        before = self.terms.baseline[self.option_intervention]
        return (before != UNSCHEDULED) & (before != self.option_start)

    @property
    def option_charge(self) -> Floats:
        """(options,): the prices of moving and of putting off, times the number of periods."""
        moving = np.where(self.option_is_move, float(self.terms.move_cost) * self.num_periods, 0.0)
        return moving + self.option_deferral_cost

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

    def name_period(self, period: int) -> str:
        """For messages: its number from one, and its date if that is known."""
        has_date = 0 <= period < len(self.period_labels)
        return f"{period + 1} ({self.period_labels[period]})" if has_date else str(period + 1)

    def name_start(self, intervention: int, start: int) -> str:
        is_deferred = self.is_optional[intervention] and start == self.num_real_starts[intervention]
        return "put off" if is_deferred else self.name_period(start)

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

    def completed(self, starts: Ints) -> Ints:
        """A copy with the starts that really happened, which puts off what it may and lacks."""
        starts = np.where(self.is_optional & (starts == UNSCHEDULED), self.num_real_starts, starts)
        starts[list(self.terms.real_starts)] = list(self.terms.real_starts.values())
        return starts

    def without_deferrals(self, starts: Ints) -> Ints:
        """As users see it."""
        return np.where(self.is_optional & (starts == self.num_real_starts), UNSCHEDULED, starts)

    def deferred(self, starts: Ints) -> list[str]:
        """The names of those that a schedule puts off."""
        is_deferred = self.is_optional & (self.without_deferrals(starts) == UNSCHEDULED)
        return [self.interventions[index] for index in np.flatnonzero(is_deferred)]

    def charge(self, starts: Ints) -> float:
        """The prices of a complete schedule's moves, and of what it puts off."""
        prices = map(self.deferral_prices.__getitem__, self.deferred(starts))
        return self.terms.move_cost * self.count_moves(starts) + math.fsum(prices)

    def count_moves(self, starts: Ints) -> int:
        """Of a complete schedule, against the baseline."""
        return int(self.option_is_move[self.options_of(starts)].sum())

    def cells_of(self, options: Ints) -> Ints:
        """The cells of these options, end to end."""
        return ranges(self.first_cell[options], self.option_duration[options])


def offsets(counts: Ints) -> Ints:
    """Where blocks of these sizes begin when laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Each `arange(first, first + count)`, end to end."""
    ends = offsets(counts)
    return np.repeat(firsts - ends[:-1], counts) + np.arange(ends[-1])
