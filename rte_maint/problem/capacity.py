"""Resource limits that are tighter than the file's, and that every valid schedule still keeps."""

import numpy as np

from rte_maint.problem.instance import RESOURCE_TOLERANCE, Floats, Instance

GRID = 1000
"""Workloads with up to three decimals have a greatest common divisor."""
MARGIN = 1e-6


def resource_limits(instance: Instance) -> tuple[Floats, Floats]:
    """Each (periods, resources): the least and the most that the checker accepts.

    Sums of multiples of a step are multiples too, so the limits round to it.
    """
    least = instance.resource_min - RESOURCE_TOLERANCE
    most = instance.resource_max + RESOURCE_TOLERANCE
    ticks = (instance.loads * GRID).round()
    is_on_grid = (np.abs(instance.loads * GRID - ticks) < 1e-9).all(axis=0)
    step = np.maximum(np.gcd.reduce(ticks.astype(np.int64), axis=0), 1)
    return (
        np.where(is_on_grid, np.ceil(least * GRID / step - MARGIN) * step / GRID, least),
        np.where(is_on_grid, np.floor(most * GRID / step + MARGIN) * step / GRID, most),
    )


def implied_minimums(instance: Instance, most: Floats) -> Floats:
    """(periods, resources): the work that all other periods together have no room for."""
    minimums = np.empty_like(most)
    for resource, loads in enumerate(instance.loads.T):
        amounts = loads[instance.cell_load]
        by_option = np.bincount(instance.cell_option, amounts, instance.num_options)
        demand = np.minimum.reduceat(by_option, instance.first_option[:-1]).sum()
        is_usable = np.bincount(instance.cell_period, amounts > 0, instance.num_periods) > 0
        room = np.where(is_usable, most[:, resource], 0.0)
        minimums[:, resource] = room - (room.sum() - demand) - 1e-12 * np.abs(room).sum()
    return minimums
