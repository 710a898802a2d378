"""A schedule as one row per intervention."""

from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.schedules import schedule_to_dict


@dataclass(frozen=True)
class PlanRow:
    """Periods count from one."""

    name: str
    start: int
    end: int
    """The last period in which it runs."""
    duration: int
    mean_risk: float
    """Its part of the schedule's mean risk."""


def plan_rows(instance: Instance, starts: Ints) -> list[PlanRow]:
    """In order of start. Interventions without a real start are left out."""
    placed = np.flatnonzero((starts >= 0) & (starts < instance.num_real_starts))
    options = instance.options_of(starts)[placed]
    means = instance.option_mean[options] / instance.num_periods
    columns = placed, starts[placed], instance.option_duration[options], means
    rows = [
        PlanRow(instance.interventions[index], start + 1, start + duration, duration, mean)
        for index, start, duration, mean in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return sorted(rows, key=lambda row: (row.start, row.end))


def new_starts(instance: Instance, starts: Ints) -> dict[str, int]:
    """From one, of those that the baseline lacks, or without one that the changes add."""
    baseline, placed = instance.terms.baseline, schedule_to_dict(instance, starts)
    if baseline is None:
        return {name: placed[name] for name in instance.terms.new if name in placed}
    return {
        name: placed[name] for name in placed if baseline[instance.indices[name]] == UNSCHEDULED
    }
