"""Takes back the moves that gain nothing, which a run makes if moves are free."""

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_schedule, to_starts
from rte_maint.planning.survey import Survey
from rte_maint.problem.scoring import score


def without_idle_moves(instance: Instance, schedule: Ints) -> Ints:
    """The schedule is valid, and stays so at the same objective. The instance has a baseline."""
    problem, starts = instance.problem, to_starts(instance, schedule)
    baseline = problem.baseline
    assert baseline is not None
    moved = np.flatnonzero((baseline != starts) & (baseline >= 0) & (baseline < problem.num_starts))
    if not len(moved):
        return schedule
    survey, price = Survey(instance, starts, moved), problem.price_of(starts)
    objective = score(problem, starts).objective
    for index in moved.tolist():
        outlook, back = survey.outlook(index), baseline[index]
        if outlook.changes[back] == 0 and not any(one.blocks[back] for one in outlook.obstacles):
            trial = np.where(np.arange(len(starts)) == index, back, starts)
            after = score(problem, trial)
            is_same = abs(after.objective - objective) <= after.rounding
            if after.is_valid and is_same and problem.price_of(trial) == price:
                starts = trial
    return to_schedule(instance, starts)
