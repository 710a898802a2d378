"""The optimum of a small problem, by scoring every schedule with the checker's arithmetic."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.resources import broken_limits
from rte_maint.problem.scoring import score

BATCH_VALUES = 1 << 20
CALL_VALUES = 2000
"""A call into NumPy takes as long as adding this many values."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best of all schedules."""

    objective: float
    """With its charges. Infinity if no schedule is valid."""
    starts: Ints | None


def find_optimum(
    problem: Problem,
    allowed: Bools,
    most_additions: float,
    should_stop: Callable[[], bool],
    terms: MoveTerms,
) -> Optimum | None:
    """None if it would take more additions than that, or was stopped."""
    choices = np.split(allowed, problem.first_option[1:-1])
    starts = [np.flatnonzero(is_allowed) for is_allowed in choices]
    count = math.prod(map(len, starts))
    widths = problem.num_scenarios + problem.num_resources + 1
    if count * int(widths.sum()) + CALL_VALUES * len(widths) > most_additions / len(starts):
        return None
    best, least = None, math.inf
    batch = max(1, BATCH_VALUES // max(int(widths.max()), len(starts)))
    for first in range(0, count, batch):
        if should_stop():
            return None
        numbers = np.arange(first, min(first + batch, count))
        schedules = np.empty((len(starts), len(numbers)), dtype=np.int64)
        for intervention, own in enumerate(starts):
            numbers, digits = np.divmod(numbers, len(own))
            schedules[intervention] = own[digits]
        found = _cheapest(problem, terms, schedules)
        if found is not None:
            objective = score(problem, found).objective + terms.charge(problem, found)
            if objective < least:
                best, least = found, objective
    return Optimum(least, best)


def _cheapest(problem: Problem, terms: MoveTerms, schedules: Ints) -> Ints | None:
    """Of the valid ones among the columns. Sums run in the order of the interventions."""
    for rule in problem.pair_rules:
        spans = (problem.spans(one, schedules[one]) for one in (rule.first, rule.second))
        is_broken = rule.distance(*spans) > 0
        for guard in rule.guards:
            is_broken &= problem.spans(guard, schedules[guard]).is_deferred
        schedules = schedules[:, ~is_broken]
    moves = problem.option_is_move[problem.first_option[:-1, None] + schedules].sum(axis=0)
    if (limit := terms.max_moves) is not None:
        schedules = schedules[:, moves <= limit]
    costs = terms.option_charge(problem)[problem.first_option[:-1, None] + schedules].sum(axis=0)
    for period in range(problem.num_periods):
        options = problem.first_option[:-1, None] + schedules
        is_running = (schedules <= period) & (period < schedules + problem.option_duration[options])
        cells = problem.first_cell[options] + period - schedules
        usage = np.zeros((len(costs), problem.num_resources))
        totals = np.zeros((len(costs), problem.num_scenarios[period]))
        for own_cells, runs in zip(cells, is_running, strict=True):
            usage[runs] += problem.loads[problem.cell_load[own_cells[runs]]]
            totals[runs] += problem.risk_matrix(period, problem.cell_risk[own_cells[runs]])
        mean = totals.mean(axis=1)
        excess = np.maximum(np.sort(totals, axis=1)[:, -problem.quantile_rank[period]] - mean, 0)
        costs += problem.alpha * mean + (1 - problem.alpha) * excess

        is_valid = ~broken_limits(problem, usage, period).any((0, 2))
        schedules, costs = schedules[:, is_valid], costs[is_valid]
    return schedules[:, costs.argmin()] if len(costs) else None
