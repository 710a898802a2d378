"""What is left of the costs once a schedule is known: prohibitive ones go, and the optimum stays.

Costs are in units of the objective times the number of periods.
"""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import EPSILON, Bools, Floats, Ints
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import Problem

HEADROOM = 2.0
"""Only costs this many times the room count as too high, so that no rounding can decide it."""
ROOM_MARGIN = 1e-12
"""Of the sums whose difference is the room."""
WORTHWHILE_SHRINK = 64.0
"""Narrowing pays when it makes the largest cost this many times smaller."""


@dataclass(frozen=True, eq=False)
class Costs:
    """The options that are left, and what each costs whoever else runs."""

    problem: Problem
    terms: MoveTerms
    allowed: Bools
    option_cost: Floats
    """(options,): the weighted mean risk and the charge, less its share of `constant`.
    Zero if not allowed."""
    constant: float = 0.0
    room: float = math.inf
    """A schedule that costs this much above the constant is worse than the known one."""

    @classmethod
    def of(cls, problem: Problem, allowed: Bools, terms: MoveTerms) -> "Costs":
        costs = problem.alpha * problem.option_mean + terms.option_charge(problem)
        return cls(problem, terms, allowed, np.where(allowed, costs, 0))

    def narrowed(self, objective: float) -> "Costs":
        """The same costs for every schedule within the objective, and higher ones for the rest.

        Each intervention's least cost becomes a constant. What the objective leaves above that
        constant is all the room that one start, or the excess of one period, can take.
        """
        problem = self.problem
        least = least_by_intervention(problem, self.allowed, self.option_cost)
        costs = self.option_cost - least[problem.option_intervention]
        constant, total = self.constant + math.fsum(least), objective * problem.num_periods
        margin = ROOM_MARGIN * (abs(total) + float(np.abs(least).sum()))
        room = HEADROOM * (max(total - constant, 0.0) + margin)
        allowed = self.allowed & (costs <= room)
        return Costs(problem, self.terms, allowed, np.where(allowed, costs, 0), constant, room)

    @property
    def most_excess(self) -> float:
        """A period with this excess takes all the room."""
        return self.room / (1 - self.problem.alpha) if self.problem.alpha < 1 else math.inf

    def centred_matrix(self, period: int, lists: Ints) -> Floats:
        """(lists, scenarios): the lists less their means, with entries no larger than matter.

        `lists` ascend, and are all those of the period that vary and may run. An entry that
        lifts its scenario past `most_excess`, whatever else runs, need do no more than that.
        Nor need one that sinks its scenario below zero.
        """
        matrix = self.problem.centred_matrix(period, lists)
        if self.problem.risk_range[lists].max(initial=0) <= self.most_excess:
            return matrix
        firsts = np.unique(self.problem.risk_intervention[lists], return_index=True)[1]

        def largest_sum(entries: Floats) -> Floats:
            return np.maximum.reduceat(np.maximum(entries, 0), firsts).sum(axis=0)

        is_decisive = matrix >= self.most_excess + largest_sum(-matrix)
        matrix = np.maximum(matrix, -largest_sum(np.where(is_decisive, 0, matrix)))
        return np.where(is_decisive, self.most_excess + largest_sum(-matrix), matrix)

    def largest(self) -> tuple[float, float]:
        """Bounds on the size of an option's cost, and of an entry of a `centred_matrix`."""
        problem, entry = self.problem, 0.0
        periods = problem.varying_lists(self.allowed) if problem.alpha < 1 else []
        for period, lists in enumerate(periods):
            size = problem.risk_range[lists].max(initial=0)
            if size > WORTHWHILE_SHRINK * self.most_excess:
                size = np.abs(self.centred_matrix(period, lists)).max()
            entry = max(entry, float(size))
        return float(np.abs(self.option_cost).max()), entry


def least_by_intervention(problem: Problem, allowed: Bools, by_option: Floats) -> Floats:
    return np.minimum.reduceat(np.where(allowed, by_option, np.inf), problem.first_option[:-1])


def mean_risk_bound(problem: Problem, allowed: Bools, terms: MoveTerms) -> float:
    """No schedule costs less than each intervention's cheapest start, less its rounding."""
    sizes = (np.abs(problem.risk_mean) + problem.risk_range)[problem.cell_risk]
    errors = EPSILON * np.bincount(problem.cell_option, sizes, problem.num_options)
    costs = problem.alpha * (problem.option_mean - errors)
    costs += (1 - 4 * EPSILON) * terms.option_charge(problem)
    return math.fsum(least_by_intervention(problem, allowed, costs)) / problem.num_periods


def evaluation_error(problem: Problem, allowed: Bools) -> float:
    """About the most that rounding adds to an objective. Huge risks leave it as they cancel."""
    lists = problem.cell_risk[allowed[problem.cell_option]]
    is_used = np.bincount(lists, minlength=problem.num_risk_lists) > 0
    sizes = np.zeros((problem.num_interventions, problem.num_periods))
    places = problem.risk_intervention, problem.risk_period
    np.maximum.at(sizes, places, is_used * (np.abs(problem.risk_mean) + problem.risk_range))
    return 2 * EPSILON * float(sizes.sum()) / problem.num_periods
