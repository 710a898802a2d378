"""Schedules as callers give them: arrays counted from zero, or names with starts from one."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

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


def is_labelled(value: object) -> bool:
    """Whether it is one of pandas' tables, which need not be installed."""
    return hasattr(value, "axes") and hasattr(value, "index")


def is_missing(value: Any) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def by_name(schedule: Any) -> Mapping[str, Any] | None:
    """A mapping as it is, and a Series by its labels. None for what has no labels."""
    if getattr(schedule, "indexes", None) and hasattr(schedule, "to_pandas"):
        schedule = schedule.to_pandas()
    if not is_labelled(schedule):
        return schedule if isinstance(schedule, Mapping) else None
    if schedule.ndim != 1 or not all(isinstance(label, str) for label in schedule.index):
        raise InputError(
            "a schedule from pandas is a Series with names as its labels, such as "
            "table.set_index('name')['start']; for starts from zero by position, pass .to_numpy()"
        )
    for name in schedule.index[schedule.index.duplicated()][:1]:
        raise InputError(f"{name} has a second start")
    return dict(schedule.items())


def as_schedule(instance: Instance, schedule: Schedule) -> Ints:
    """A copy as an array, which has one integer per intervention."""
    require_instance(instance)
    if (named := by_name(schedule)) is not None:
        return schedule_from_dict(instance, named)
    count = instance.num_interventions
    expected = f"a schedule has one integer start for each of {count} interventions"
    try:
        starts = np.asarray(schedule)
    except ValueError:
        raise InputError(expected) from None
    if starts.ndim == 0:
        raise InputError(f"{expected}, and cannot be of type {type(schedule).__name__}")
    if starts.shape != (count,):
        raise InputError(expected)
    if starts.dtype.kind not in "iu" or np.ma.is_masked(schedule):
        cells: Any = schedule
        for index, start in enumerate(cells):
            if is_missing(start) or start != start:
                name = instance.interventions[index]
                raise InputError(
                    f"the start of {name}, at index {index}, is missing: -1 means none"
                )
        if not all(isinstance(one, Integral) and not isinstance(one, bool) for one in cells):
            raise InputError(expected)
    return starts.astype(np.int64)


def schedule_to_dict(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """`{name: start}`, counted from one, of the interventions that have a start."""
    given = as_schedule(instance, schedule)
    starts = instance.without_deferrals(given).tolist()
    rows = zip(instance.interventions, starts, strict=True)
    return {name: start + 1 for name, start in rows if start != UNSCHEDULED}


def schedule_from_dict(instance: Instance, starts: Mapping[str, int]) -> Ints:
    """The array for `{name: start}`, counted from one. Names that are left out get -1."""
    require_instance(instance)
    if (named := by_name(starts)) is None:
        raise TypeError(f"expected a mapping of names to starts, not {type(starts).__name__}")
    indices = instance.indices
    schedule = np.full(instance.num_interventions, UNSCHEDULED)
    for name, start in named.items():
        if name not in indices:
            raise InputError(f"unknown intervention {name!r}{suggestion(name, indices)}")
        is_number = isinstance(start, Real) and not isinstance(start, bool)
        if not (is_number and 1 <= start < LARGEST_START and start % 1 == 0):
            raise InputError(f"{name}: expected a whole start counted from 1, found {start!r}")
        if name in instance.deferral_prices and start > (
            last := instance.num_real_starts[indices[name]]
        ):
            raise InputError(f"{name} starts at {start}, outside 1..{last}")
        schedule[indices[name]] = int(start) - 1
    return schedule
