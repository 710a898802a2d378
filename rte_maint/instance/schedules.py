"""Schedules as callers give and get them, and the two steps to and from the problem's starts.

Outside the package, work that is put off has no start: -1 in an array, or no entry by name. Inside,
it always has the problem's last start. Only `to_starts` and `to_schedule` know both.
"""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError, suggestion
from rte_maint.instance.instance import Instance
from rte_maint.problem.problem import UNSCHEDULED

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
    return _checked(instance, starts.astype(np.int64))


def to_starts(instance: Instance, schedule: Schedule) -> Ints:
    """The problem's starts. Optional work with no start is put off, and real starts override."""
    given, problem = as_schedule(instance, schedule), instance.problem
    starts = np.where(problem.is_optional & (given == UNSCHEDULED), problem.num_real_starts, given)
    for name, start in instance.year.real_starts.items():
        starts[instance.indices[name]] = start
    return starts


def to_schedule(instance: Instance, starts: Ints) -> Ints:
    """The problem's starts as callers get them."""
    return np.where(instance.problem.puts_off(starts), UNSCHEDULED, starts)


def to_pins(instance: Instance, fixed: Schedule) -> Ints:
    """The pinned starts, and `UNSCHEDULED` for the interventions that are free."""
    pins, counts = as_schedule(instance, fixed), instance.problem.num_real_starts
    for index in np.flatnonzero((pins < UNSCHEDULED) | (pins >= counts))[:1]:
        raise InputError(
            f"{instance.interventions[index]} is pinned to start {pins[index] + 1}, "
            f"outside 1..{counts[index]}"
        )
    return pins


def to_plan(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """The starts by name and from zero, as a `Year` has its baseline."""
    starts = as_schedule(instance, schedule).tolist()
    rows = zip(instance.interventions, starts, strict=True)
    return {name: start for name, start in rows if start != UNSCHEDULED}


def _checked(instance: Instance, schedule: Ints) -> Ints:
    """A late start of optional work is refused, as the problem would take it for putting off."""
    counts = instance.problem.num_real_starts
    for index in np.flatnonzero(instance.problem.is_optional & (schedule >= counts))[:1]:
        name = instance.interventions[index]
        raise InputError(f"{name} starts at {schedule[index] + 1}, outside 1..{counts[index]}")
    return schedule


def schedule_to_dict(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """Give a schedule by name.

    Parameters
    ----------
    instance : Instance
        The instance that the schedule is for.
    schedule : array of int, or mapping of str to int
        A start for each intervention, from zero, or `{name: start}` from one.

    Returns
    -------
    dict of str to int
        The starts, counted from one. Interventions without a start are left out.
    """
    return {name: start + 1 for name, start in to_plan(instance, schedule).items()}


def schedule_from_dict(instance: Instance, starts: Mapping[str, int]) -> Ints:
    """Give the array for a schedule by name.

    Parameters
    ----------
    instance : Instance
        The instance that the schedule is for.
    starts : mapping of str to int, or pandas.Series
        The starts, counted from one.

    Returns
    -------
    ndarray of int
        The starts from zero, in the order of `instance.interventions`, and -1 where none is given.
    """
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
        schedule[indices[name]] = int(start) - 1
    return _checked(instance, schedule)
