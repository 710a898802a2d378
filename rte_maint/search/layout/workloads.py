"""Workloads and limits as multiples of a power of two, so that running sums never drift."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import EPSILON, Floats
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import implied_minimums, resource_limits

SUM_BITS = 52
"""Every sum is a whole number of quanta with at most this many bits."""


@dataclass(frozen=True, eq=False)
class Workloads:
    """In units of each resource's typical workload."""

    loads: Floats
    """(distinct workloads, resources)"""
    least: Floats
    """(periods, resources)"""
    most: Floats
    """(periods, resources)"""


def exact_workloads(problem: Problem, *, has_implied_minimums: bool) -> Workloads:
    """The limits give way by as much as rounding can move a sum, so no valid schedule is lost."""
    count = problem.num_interventions
    least, most = resource_limits(problem)
    if has_implied_minimums:
        least = np.maximum(least, implied_minimums(problem, most))
    # A workload that can never fit, or a limit that is never met, would coarsen all the others.
    relief = -count * problem.loads.min(axis=0, initial=0)
    room = np.maximum(most.max(axis=0), 0) + relief
    fitting = np.where(problem.loads <= room, problem.loads, 0).max(axis=0, initial=0)
    most_usage = np.minimum(room, count * fitting + relief)
    too_much = np.where(most_usage > 0, 2 * most_usage, 1.0)
    loads = np.where(problem.loads <= room, problem.loads, too_much)
    least, most = np.clip(least, -too_much, too_much), np.clip(most, -too_much, most_usage)

    counts = np.bincount(problem.cell_load, minlength=len(loads))
    num_users = counts @ (loads != 0)
    typical = np.where(num_users, counts @ np.abs(loads) / np.maximum(num_users, 1), 1)
    typical = np.maximum(typical, EPSILON * too_much)
    largest = (count * np.abs(loads).max(axis=0, initial=0) + 2 * too_much) / typical
    quantum = 2 ** (np.ceil(np.log2(largest)) - SUM_BITS)

    def rounded(amounts: Floats) -> Floats:
        return (amounts / typical / quantum).round() * quantum

    slack = (count + 2) * quantum
    return Workloads(rounded(loads), rounded(least) - slack, rounded(most) + slack)
