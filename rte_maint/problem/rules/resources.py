"""Each resource's workload lies within its limits, in each period. See `resource_rows` too."""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.problem import RESOURCE_TOLERANCE, Problem
from rte_maint.problem.rules.placement import Placement

SIDES = "max", "min"
DECIMALS = 6
"""A repair's amounts are rounded to this many, which is within the checker's tolerance."""


def broken_limits(problem: Problem, usage: Floats, periods: int | slice = slice(None)) -> Bools:
    """(2, ...): where usage is above a maximum, and where it is below a minimum."""
    is_over = usage > problem.resource_max[periods] + RESOURCE_TOLERANCE
    return np.array([is_over, usage < problem.resource_min[periods] - RESOURCE_TOLERANCE])


def limit_excesses(problem: Problem, starts: Ints) -> Floats:
    """(2, periods, resources): how far usage is above a broken maximum, and below a minimum."""
    usage = Placement(problem, starts).usage
    amounts = [usage - problem.resource_max, problem.resource_min - usage]
    return np.where(broken_limits(problem, usage), amounts, 0.0).round(DECIMALS)
