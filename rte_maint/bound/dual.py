"""The Lagrangian relaxation of resources and exclusions.

Given a price for each risk list and a multiplier for each rule, every intervention takes its
cheapest start alone. Any multipliers give a bound, so an ascent that is cut short still does.
Costs are in units of the objective times the number of periods.
"""

from dataclasses import replace

import numpy as np

from rte_maint.compiled.jit import kernel
from rte_maint.problem.instance import Bools, Floats, Instance, Ints
from rte_maint.rules.rows import all_rules, list_matrix, slot_matrix

ROUNDING = 1e-12
"""Of the size of the bound's terms: covers the error of summing them."""
MOMENTUM = 0.8
SCALE_MEMORY = 0.98
NEGLIGIBLE_EXPONENT = 25.0


class Adam:
    """Ascent steps whose size does not depend on that of the gradient."""

    def __init__(self, size: int) -> None:
        self._mean, self._square, self._count = np.zeros(size), np.zeros(size), 0

    def direction(self, gradient: Floats) -> Floats:
        self._count += 1
        self._mean += (1 - MOMENTUM) * (gradient - self._mean)
        self._square += max(1 - SCALE_MEMORY, 1 / self._count) * (gradient**2 - self._square)
        return self._mean / (np.sqrt(self._square) + 1e-3)


class Dual:
    def __init__(self, instance: Instance, allowed: Bools) -> None:
        self.instance = instance
        self._lists = list_matrix(instance)
        self._base = np.where(allowed, instance.alpha * instance.option_mean, np.inf)
        self._set_rules()
        self.multipliers = np.zeros(len(self._limits))
        self._adam = Adam(len(self._limits))

        swings = self._base + (1 - instance.alpha) / 10 * instance.risk_range @ self._lists
        self.spread = _spreads(instance, swings)
        """(interventions,): how much its start matters."""
        durations = np.add.reduceat(instance.option_duration, instance.first_option[:-1])
        self.unit = float(np.mean(self.spread / np.maximum(durations / instance.num_starts, 1)))
        """What a place in one period is typically worth."""

        self.value = self.best_value = -np.inf
        self._best_regrets = np.zeros(instance.num_options)
        self._shares = np.zeros(instance.num_options)

    @property
    def bound(self) -> float:
        return self.best_value / self.instance.num_periods

    def solve(self, prices: Floats, constant: float, softness: float) -> Floats:
        """Returns how much each risk list runs, in a mix of near-cheapest starts.

        In every valid schedule, the sum of all excesses must be at least `constant` plus the
        prices of the lists that run.
        """
        instance, weight = self.instance, 1 - self.instance.alpha
        costs = self._base + weight * (prices @ self._lists) + self.multipliers @ self._rules
        least, self._shares = soften(costs, instance.first_option, softness * self.spread)
        terms = np.concatenate([least, -self.multipliers * self._limits, [weight * constant]])
        self.value = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        if self.value > self.best_value:
            self.best_value = self.value
            self._best_regrets = costs - least[instance.option_intervention]
        return self._lists @ self._shares

    def step(self, size: float) -> None:
        """Raise the multipliers of the rules that the last mix broke, and lower the others."""
        gradient = self._rules @ self._shares - self._limits
        gradient[(self.multipliers == 0) & (gradient < 0)] = 0
        moved = self.multipliers + size * self.unit * self._adam.direction(gradient)
        self.multipliers = np.maximum(moved, 0)

    def useful_options(self, objective: float) -> Bools:
        """Reduced-cost fixing: every schedule at or below the objective keeps to these."""
        ceiling = objective * self.instance.num_periods
        return self.best_value + self._best_regrets <= ceiling + 1e-9 * (1 + abs(ceiling))

    def _set_rules(self) -> None:
        """As `rules @ x <= limits`, each row scaled to entries of about one."""
        rules = all_rules(self.instance)
        rules = replace(rules, matrix=rules.matrix @ slot_matrix(self.instance))
        counts = np.diff(rules.matrix.indptr)
        sizes = abs(rules.matrix).sum(axis=1) / np.maximum(counts, 1)
        uppers, lowers = (
            np.flatnonzero(sizes),
            np.flatnonzero((sizes > 0) & (rules.lower > -np.inf)),
        )
        rows = np.concatenate([uppers, lowers])
        factors = np.concatenate([1 / sizes[uppers], -1 / sizes[lowers]])
        self._rules = rules.matrix[rows]
        self._rules.data *= np.repeat(factors, counts[rows])
        self._limits = factors * np.concatenate([rules.upper[uppers], rules.lower[lowers]])


def _spreads(instance: Instance, costs: Floats) -> Floats:
    spreads = np.array(
        [part[part < np.inf].std() for part in np.split(costs, instance.first_option[1:-1])]
    )
    return np.maximum(spreads, 1e-2 * spreads.mean() or 1.0)


@kernel
def soften(costs: Floats, firsts: Ints, temperatures: Floats) -> tuple[Floats, Floats]:
    """For groups of costs: the least of each, and each cost's share in the soft minimum."""
    least, shares = np.empty(len(temperatures)), np.empty(len(costs))
    for group in range(len(least)):
        members = range(firsts[group], firsts[group + 1])
        lowest, total = np.inf, 0.0
        for member in members:
            lowest = min(lowest, costs[member])
        for member in members:
            exponent = (costs[member] - lowest) / temperatures[group]
            shares[member] = np.exp(-exponent) if exponent < NEGLIGIBLE_EXPONENT else 0.0
            total += shares[member]
        for member in members:
            shares[member] /= total
        least[group] = lowest
    return least, shares
