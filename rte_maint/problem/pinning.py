"""Starts that the user pins, and the schedule that a run begins from."""

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.problem.evaluation import as_schedule
from rte_maint.problem.instance import UNSCHEDULED, Bools, Instance, Ints


def allowed_options(instance: Instance, fixed: ArrayLike | None) -> Bools:
    """(options,): all but the other starts of pinned interventions."""
    if fixed is None:
        return np.ones(instance.num_options, dtype=bool)
    pins = as_schedule(instance, fixed)
    for index in np.flatnonzero((pins < UNSCHEDULED) | (pins >= instance.num_starts))[:1]:
        raise InputError(
            f"{instance.interventions[index]} is pinned to start {pins[index] + 1}, "
            f"outside 1..{instance.num_starts[index]}"
        )
    pins = pins[instance.option_intervention]
    return (pins == UNSCHEDULED) | (pins == instance.option_start)


def starting_schedule(
    instance: Instance, warm_start: ArrayLike | None, fixed: ArrayLike | None
) -> Ints | None:
    """The warm start with the pins laid over it, and without its impossible starts."""
    if warm_start is None:
        return None
    starts = as_schedule(instance, warm_start)
    starts[(starts < 0) | (starts >= instance.num_starts)] = UNSCHEDULED
    if fixed is not None:
        pins = as_schedule(instance, fixed)
        starts = np.where(pins == UNSCHEDULED, starts, pins)
    return starts


def without_self_exclusions(instance: Instance, allowed: Bools) -> Bools:
    """Less the options that an intervention's exclusion with itself forbids, where any are left."""
    allowed = allowed.copy()
    for (first, second), periods in instance.excluded_pairs.items():
        if first == second:
            options = np.arange(*instance.first_option[first : first + 2])
            cells = instance.cells_of(options)
            kept = allowed[options] & ~np.isin(
                options, instance.cell_option[cells[periods[instance.cell_period[cells]]]]
            )
            if kept.any():
                allowed[options] = kept
    return allowed
