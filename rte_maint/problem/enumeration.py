"""The optimum of a small instance, by scoring every schedule with the checker's arithmetic."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.evaluation import evaluate
from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.problem.rules.resources import broken_limits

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
    instance: Instance, allowed: Bools, most_additions: float, should_stop: Callable[[], bool]
) -> Optimum | None:
    """None if it would take more additions than that, or was stopped."""
    choices = np.split(allowed, instance.first_option[1:-1])
    starts = [np.flatnonzero(is_allowed) for is_allowed in choices]
    count = math.prod(map(len, starts))
    widths = instance.num_scenarios + instance.num_resources + 1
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
        found = _cheapest(instance, schedules)
        if found is not None:
            objective = evaluate(instance, found).objective
            objective += instance.charge(found)
            if objective < least:
                best, least = found, objective
    return Optimum(least, best)


def _cheapest(instance: Instance, schedules: Ints) -> Ints | None:
    """Of the valid ones among the columns. Sums run in the order of the interventions."""
    for rule in instance.pair_rules:
        spans = (instance.spans(one, schedules[one]) for one in (rule.first, rule.second))
        schedules = schedules[:, rule.distance(*spans) == 0]
    moves = instance.option_is_move[instance.first_option[:-1, None] + schedules].sum(axis=0)
    if (limit := instance.terms.max_moves) is not None:
        schedules = schedules[:, moves <= limit]
    costs = instance.option_charge[instance.first_option[:-1, None] + schedules].sum(axis=0)
    for period in range(instance.num_periods):
        options = instance.first_option[:-1, None] + schedules
        is_running = (schedules <= period) & (
            period < schedules + instance.option_duration[options]
        )
        cells = instance.first_cell[options] + period - schedules
        usage = np.zeros((len(costs), instance.num_resources))
        totals = np.zeros((len(costs), instance.num_scenarios[period]))
        for own_cells, runs in zip(cells, is_running, strict=True):
            usage[runs] += instance.loads[instance.cell_load[own_cells[runs]]]
            totals[runs] += instance.risk_matrix(period, instance.cell_risk[own_cells[runs]])
        mean = totals.mean(axis=1)
        excess = np.maximum(np.sort(totals, axis=1)[:, -instance.quantile_rank[period]] - mean, 0)
        costs += instance.alpha * mean + (1 - instance.alpha) * excess

        is_valid = ~broken_limits(instance, usage, period).any((0, 2))
        schedules, costs = schedules[:, is_valid], costs[is_valid]
    return schedules[:, costs.argmin()] if len(costs) else None
