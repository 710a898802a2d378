"""The Lagrangian relaxation of resources, rules on pairs and the move limit.

Given a cut on the excess and a multiplier for each rule, every intervention takes its cheapest
start alone. Any multipliers give a bound, so an ascent that is cut short still does.
Costs are in units of the objective times the number of periods.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.bound.slot_ranges import SlotRanges
from rte_maint.compiled.jit import kernel
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.narrowing import least_by_intervention
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.rows import link_rows, slot_rows

ROUNDING = 1e-12
"""Of the size of a sum's terms: covers its error in double precision."""
TYPICAL_SHARE = 0.2
LEAST_SPREAD = 0.1


@dataclass(eq=False)
class Cut:
    """The sum of all excesses is at least the constant, plus the prices of the risk lists that
    run, plus the costs of the chosen options."""

    prices: Floats
    costs: Floats
    constant: float = 0.0

    @classmethod
    def zero(cls, problem: Problem) -> "Cut":
        return cls(np.zeros(problem.num_risk_lists), np.zeros(problem.num_options))


@dataclass(frozen=True, eq=False)
class Point:
    """A fractional schedule."""

    shares: Floats
    """(options,)"""
    slots: Floats
    running: Floats
    """(risk lists,)"""


class Relaxation:
    """Holds the best of all the bounds that were proven through it."""

    def __init__(self, problem: Problem, allowed: Bools, terms: MoveTerms) -> None:
        self.problem, self.allowed, self._max_moves = problem, allowed, terms.max_moves
        charges = terms.option_charge(problem)
        self._ranges = SlotRanges(problem, allowed)
        costs = problem.alpha * problem.option_mean + charges
        self._base = np.where(allowed, costs, np.inf)
        # A cut is exact for the rounded means of the lists, and to the last digits of their values.
        sizes = (abs(problem.risk_mean) + problem.risk_range)[problem.slots.risk]
        margins = self._ranges.option_sums(sizes).clip(0) + self._ranges.errors(sizes)
        self._safe_base = self._base - ROUNDING * (margins + charges)
        least = least_by_intervention(problem, allowed, margins)
        self.size = TYPICAL_SHARE * float(least.sum()) / problem.num_periods
        """A guess at the size of the objective."""
        self._set_rules()
        self.bound = -math.inf
        self._floors = np.full(problem.num_options, -np.inf)
        """(options,): a bound on the schedules that have the option."""

    @property
    def num_rules(self) -> int:
        return len(self._limits)

    def respond(self, cut: Cut, multipliers: Floats, temperature: Floats | float) -> Point:
        """Each intervention takes a mix of its near-cheapest starts. A temperature for each
        option must agree within an intervention."""
        problem, weight = self.problem, 1 - self.problem.alpha
        of_slots, of_links = np.split(multipliers, [self._rules.shape[0]])
        prices = weight * cut.prices[problem.slots.risk] + self._columns @ of_slots
        costs = self._base + weight * cut.costs + self._ranges.option_sums(prices)
        costs += self._link_columns @ of_links
        if move_multiplier := self._move_multiplier(costs):
            costs += move_multiplier * problem.option_is_move
        shares = soften(costs / temperature, problem.first_option, 1.0)
        slots = self._ranges.slot_sums(shares).clip(0, 1)
        return Point(shares, slots, sums_by(problem.slots.risk, slots, len(cut.prices)))

    def relative_spreads(self) -> Floats:
        """(options,): how much the ranges of its lists vary over the intervention's starts,
        against the mean of all. Cuts through the origin move its costs in that proportion."""
        problem = self.problem
        ranges = self._ranges.option_sums(problem.risk_range[problem.slots.risk])
        edges = problem.first_option[1:-1]
        pairs = zip(np.split(ranges, edges), np.split(self.allowed, edges), strict=True)
        spreads = np.array([part[is_allowed].std() for part, is_allowed in pairs])
        shares = spreads / spreads.mean() if spreads.any() else np.ones(len(spreads))
        return np.maximum(shares, LEAST_SPREAD)[problem.option_intervention]

    def overloads(self, point: Point) -> Floats:
        """(rules,): positive where the point breaks the rule."""
        return (
            np.concatenate([self._rules @ point.slots, self._links @ point.shares]) - self._limits
        )

    def prove(self, cut: Cut, multipliers: Floats) -> float:
        """The bound that a valid cut gives with these multipliers."""
        problem, weight = self.problem, 1 - self.problem.alpha
        risks = weight * cut.prices[problem.slots.risk]
        of_slots, of_links = np.split(multipliers, [self._rules.shape[0]])
        prices = risks + self._columns @ of_slots
        prices -= ROUNDING * (abs(risks) + self._absolute_columns @ of_slots)
        sums = self._ranges.option_sums(prices) - self._ranges.errors(prices)
        costs = self._safe_base + weight * cut.costs + sums
        costs -= ROUNDING * (abs(cut.costs) + abs(sums))
        costs += (1 - ROUNDING) * (self._link_columns @ of_links)
        if move_multiplier := self._move_multiplier(costs):
            costs += (1 - ROUNDING) * move_multiplier * problem.option_is_move
        least = np.minimum.reduceat(costs, problem.first_option[:-1])
        constants = [weight * cut.constant, -move_multiplier * (self._max_moves or 0)]
        terms = np.concatenate([least, -multipliers * self._limits, constants])
        value = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        if not math.isfinite(value):
            return -math.inf
        regrets = (costs - least[problem.option_intervention]) * (1 - ROUNDING)
        np.maximum(self._floors, (value + regrets) / problem.num_periods, out=self._floors)
        self.bound = max(self.bound, value / problem.num_periods)
        return value / problem.num_periods

    def by_maximum(self, multipliers: Floats) -> Floats:
        """(periods, resources): the multipliers of each maximum, in units of the objective."""
        places, limits = self._places, self.problem.resource_max
        sums = sums_by(places[places >= 0], multipliers[: len(places)][places >= 0], limits.size)
        return sums.reshape(limits.shape) / self.problem.num_periods

    def useful_options(self, objective: float) -> Bools:
        """Reduced-cost fixing: every schedule at or below the objective keeps to these."""
        return self.allowed & (self._floors <= objective + ROUNDING * abs(objective))

    def narrow(self, objective: float) -> None:
        """Drop the other options, given a valid schedule with this objective. It keeps to those
        that are left, so a bound on the schedules that do so is a bound on all."""
        self.allowed = self.useful_options(objective)
        self._base[~self.allowed] = self._safe_base[~self.allowed] = np.inf

    def restricted(self, allowed: Bools) -> "Relaxation":
        """A copy for some of the options, whose bounds hold for the schedules that keep to them."""
        part = copy.copy(self)
        part.allowed, part._floors = allowed, self._floors.copy()
        part._base, part._safe_base = np.where(allowed, [self._base, self._safe_base], np.inf)
        return part

    def _move_multiplier(self, costs: Floats) -> float:
        """The best multiplier of the move limit: just that many interventions gain more by moving.

        Any of zero or more gives a bound.
        """
        problem, limit = self.problem, self._max_moves
        if limit is None or limit >= problem.num_interventions:
            return 0.0
        staying = least_by_intervention(problem, ~problem.option_is_move, costs)
        moving = least_by_intervention(problem, problem.option_is_move, costs)
        last_in, first_out = np.sort(np.append(staying - moving, np.inf))[::-1][limit : limit + 2]
        if not 0 < first_out < np.inf:
            return 0.0
        return float(first_out if last_in == np.inf else (last_in + first_out) / 2)

    def _set_rules(self) -> None:
        """As `rules @ slots <= limits`, each row scaled to entries of about one, and then
        the rows of the links, over the options."""
        rules = slot_rows(self.problem)
        counts = np.diff(rules.matrix.indptr)
        sizes = abs(rules.matrix).sum(axis=1) / np.maximum(counts, 1)
        is_used = self._ranges.slot_sums(self.allowed.astype(np.float64)) > 0
        uppers = np.flatnonzero((sizes > 0) & (rules.matrix.maximum(0) @ is_used > rules.upper))
        lowers = np.flatnonzero((sizes > 0) & (rules.lower > -np.inf))
        rows = np.concatenate([uppers, lowers])
        factors = np.concatenate([1 / sizes[uppers], -1 / sizes[lowers]])
        self._rules, self._places = rules.matrix[rows], rules.places[uppers]
        self._rules.data *= np.repeat(factors, counts[rows])
        self._limits = factors * np.concatenate([rules.upper[uppers], rules.lower[lowers]])
        self._links, link_limits = link_rows(self.problem, self.allowed)
        self._limits = np.append(self._limits, link_limits)
        self._columns, self._link_columns = self._rules.T, self._links.T
        self._absolute_columns = abs(self._columns)


def sums_by(groups: Ints, values: Floats, num_groups: int) -> Floats:
    return np.bincount(groups, values, num_groups).astype(np.float64, copy=False)


NEGLIGIBLE_EXPONENT = 20.0


@kernel
def soften(costs: Floats, firsts: Ints, temperature: float) -> Floats:
    """For groups of costs: each cost's share in its group's soft minimum."""
    shares = np.empty(len(costs))
    for group in range(len(firsts) - 1):
        members = range(firsts[group], firsts[group + 1])
        lowest, total = np.inf, 0.0
        for member in members:
            lowest = min(lowest, costs[member])
        for member in members:
            exponent = (costs[member] - lowest) / temperature
            shares[member] = np.exp(-exponent) if exponent < NEGLIGIBLE_EXPONENT else 0.0
            total += shares[member]
        for member in members:
            shares[member] /= total
    return shares
