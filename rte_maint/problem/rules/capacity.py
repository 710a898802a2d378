"""What the resource limits imply for every valid schedule."""

import numpy as np

from rte_maint.basics.arrays import EPSILON, Floats, Ints
from rte_maint.problem.problem import RESOURCE_TOLERANCE, Problem

GRID = 1000
"""Workloads with up to three decimals have a greatest common divisor."""
EXACT_SUMS = 2.0**53 / GRID
"""Whole workloads add up, and convert to the grid, without rounding below this."""
MARGIN = 1e-12
"""Of a sum's terms: more than its rounding error."""


def resource_limits(problem: Problem) -> tuple[Floats, Floats]:
    """Each (periods, resources): the exact usage of every valid schedule lies between them.

    Sums of multiples of a step are multiples too, so the limits round to it. They then widen by
    as much as the workloads can miss those multiples together.
    """
    loads, count = problem.loads, problem.num_interventions
    ticks = np.where(np.abs(loads) < EXACT_SUMS, loads * GRID, 0).round()
    step = np.maximum(np.gcd.reduce(ticks.astype(np.int64), axis=0), 1)
    misses = count * np.abs(loads - ticks / GRID).max(axis=0, initial=0)

    def tightened(limits: Floats) -> Floats:
        error = summation_error(problem, limits)
        noise = misses + error
        steps = np.round((limits + error + noise) * GRID / step)
        steps -= steps * step / GRID > limits + error + noise
        on_grid = np.where(np.abs(limits) < EXACT_SUMS, steps * step / GRID + noise, np.inf)
        return np.minimum(on_grid, limits + error)

    return (
        -tightened(RESOURCE_TOLERANCE - problem.resource_min),
        tightened(problem.resource_max + RESOURCE_TOLERANCE),
    )


def summation_error(problem: Problem, usage: Floats) -> Floats:
    """(periods, resources): how far the checker's sum can be from an exact one near `usage`."""
    loads, count = problem.loads, problem.num_interventions
    cancelled = -count * loads.min(axis=0, initial=0)
    terms = np.abs(usage) + 2 * cancelled
    is_exact = (loads == loads.round()).all(axis=0) & (terms < EXACT_SUMS)
    return np.where(is_exact, 0.0, count * EPSILON * terms)


def implied_minimums(problem: Problem, most: Floats) -> Floats:
    """(periods, resources): the work that all other periods together have no room for."""
    minimums = np.empty_like(most)
    slots = problem.slots
    for resource, loads in enumerate(problem.loads.T):
        by_option = problem.sum_by_option(loads[problem.cell_load])
        demand = np.minimum.reduceat(by_option, problem.first_option[:-1]).sum()
        users = problem.risk_period[slots.risk[loads[slots.load] > 0]]
        is_usable = np.bincount(users, minlength=problem.num_periods) > 0
        room = np.where(is_usable, most[:, resource], 0.0)
        error = MARGIN * (np.abs(room).sum() + abs(demand))
        minimums[:, resource] = room - (room.sum() - demand) - error
    return minimums


class Ceilings:
    """Upper bounds on a period's totals, over all valid schedules."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._capacity = np.maximum(resource_limits(problem)[1], 0) * (1 + MARGIN)

    def of(self, period: int, lists: Ints, columns: Floats) -> Floats:
        """(scenarios,): for ascending lists with a row of `columns` each.

        Each intervention adds at most its largest entry, and each resource is a fractional
        knapsack. The least of those bounds holds.
        """
        if not len(lists):
            return np.zeros(columns.shape[1])
        owners = self._problem.risk_intervention[lists]
        firsts = np.unique(owners, return_index=True)[1]
        gains = np.maximum(np.maximum.reduceat(columns, firsts), 0)
        loads = np.minimum.reduceat(self._problem.least_loads[lists], firsts)
        ceilings = gains.sum(axis=0)
        for resource in np.flatnonzero(self._problem.is_only_consumed & loads.any(axis=0)):
            # A workload that is lost in the sums counts as none, which only raises the bound.
            is_user = loads[:, resource] > MARGIN * max(self._capacity[period, resource], 1)
            weights, profits = loads[is_user, resource], gains[is_user]
            order = np.argsort(-profits / weights[:, None], axis=0)
            room = self._capacity[period, resource] - np.cumsum(weights[order], axis=0)
            shares = np.clip(room / weights[order] + 1, 0, 1)
            packed = (shares * np.take_along_axis(profits, order, axis=0)).sum(axis=0)
            ceilings = np.minimum(ceilings, packed + gains[~is_user].sum(axis=0))
        return ceilings
