"""Schedules as callers give them: arrays counted from zero, or names with starts from one."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError, suggestion
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints

Schedule = ArrayLike | Mapping[str, int]
LARGEST_START = 2**31


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(
            f"expected an Instance, not {type(instance).__name__}: "
            "read_instance() and Model.instance() give one"
        )


def as_schedule(instance: Instance, schedule: Schedule) -> Ints:
    """A copy as an array, which has one integer per intervention."""
    require_instance(instance)
    if isinstance(schedule, Mapping):
        return schedule_from_dict(instance, schedule)
    count = instance.num_interventions
    expected = f"a schedule has one integer start for each of {count} interventions"
    try:
        starts = np.asarray(schedule)
    except ValueError:
        raise InputError(expected) from None
    if starts.ndim == 0:
        raise InputError(f"{expected}, and cannot be of type {type(schedule).__name__}")
    if starts.shape != (count,) or not (starts.dtype.kind in "iu" or starts.size == 0):
        raise InputError(expected)
    return starts.astype(np.int64)


def schedule_to_dict(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """`{name: start}`, counted from one, of the interventions that have a start."""
    starts = as_schedule(instance, schedule).tolist()
    rows = zip(instance.interventions, starts, strict=True)
    return {name: start + 1 for name, start in rows if start != UNSCHEDULED}


def schedule_from_dict(instance: Instance, starts: Mapping[str, int]) -> Ints:
    """The array for `{name: start}`, counted from one. Names that are left out get -1."""
    require_instance(instance)
    if not isinstance(starts, Mapping):
        raise TypeError(f"expected a mapping of names to starts, not {type(starts).__name__}")
    indices = {name: index for index, name in enumerate(instance.interventions)}
    schedule = np.full(instance.num_interventions, UNSCHEDULED)
    for name, start in starts.items():
        if name not in indices:
            raise InputError(f"unknown intervention {name!r}{suggestion(name, indices)}")
        is_number = isinstance(start, Real) and not isinstance(start, bool)
        if not (is_number and 1 <= start < LARGEST_START and start % 1 == 0):
            raise InputError(f"{name}: expected a whole start counted from 1, found {start!r}")
        schedule[indices[name]] = int(start) - 1
    return schedule
