"""A schedule as one row per intervention."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance


@dataclass(frozen=True)
class PlanRow:
    """Periods count from one."""

    name: str
    start: int
    end: int
    """The last period in which it runs."""
    duration: int
    mean_risk: float
    """Its part of the schedule's mean risk. With a grid, it is what it would risk alone."""


def plan_rows(instance: Instance, starts: Ints) -> list[PlanRow]:
    """In order of start. Interventions without a real start are left out."""
    placed = np.flatnonzero((starts >= 0) & (starts < instance.problem.num_real_starts))
    options = instance.problem.options_of(starts)[placed]
    means = instance.problem.option_mean[options] / instance.num_periods
    columns = placed, starts[placed], instance.problem.option_duration[options], means
    rows = [
        PlanRow(instance.interventions[index], start + 1, start + duration, duration, mean)
        for index, start, duration, mean in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return sorted(rows, key=lambda row: (row.start, row.end))
