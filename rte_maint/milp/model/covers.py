"""Rows that remove a schedule which passed the model's rules, but not the checker's."""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.milp.model.linear import Row
from rte_maint.milp.model.master import Master
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import resource_limits, summation_error
from rte_maint.problem.rules.resources import broken_limits
from rte_maint.problem.scoring import score


def rows_against(master: Master, starts: Ints) -> list[Row]:
    """One for the schedule, and one for all that break each of its limits in the same way."""
    problem = master.problem
    usage = score(problem, starts).usage
    least, most = resource_limits(problem)
    errors = summation_error(problem, usage)
    rows = [master.forbid(starts)]
    for sign, limits, is_broken in zip(
        (1, -1), (most, least), broken_limits(problem, usage), strict=True
    ):
        for period, resource in np.argwhere(is_broken).tolist():
            cells = np.flatnonzero(problem.cell_period == period)
            loads = np.zeros(problem.num_options)
            loads[problem.cell_option[cells]] = problem.loads[problem.cell_load[cells], resource]
            overload = sign * (usage - limits)[period, resource] - 2 * errors[period, resource]
            weights, size = _cover(problem, master.allowed, starts, sign * loads, overload)
            rows.append(master.over_columns(-weights, 1.0 - size))
    return rows


def _cover(
    problem: Problem, allowed: Bools, starts: Ints, loads: Floats, overload: float
) -> tuple[Floats, int]:
    """Options of which fewer than the returned number may be chosen, by their load in one row.

    Count each load from its intervention's least. The row stays broken while each member of the
    cover keeps at least its load, and also if a member gives way to a load above all of theirs.
    `overload` is how far the row is broken beyond doubt.
    """
    owners, firsts = problem.option_intervention, problem.first_option[:-1]
    least = np.minimum.reduceat(np.where(allowed, loads, np.inf), firsts)
    chosen = loads[problem.options_of(starts)]
    extras = chosen - least
    order = np.argsort(extras)
    is_member = extras > 0
    is_member[order[np.cumsum(extras[order]) < overload / 2]] = False
    is_counted = is_member[owners] & (loads >= chosen[owners])
    if overload > 0 and is_member.any():
        is_counted |= loads - least[owners] >= extras.max()
    return is_counted.astype(np.float64), int(is_member.sum())
