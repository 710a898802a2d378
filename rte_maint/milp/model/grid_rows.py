"""Moves rows onto a grid that is far coarser than a solver's tolerances.

A solver may drop a tiny coefficient, or misjudge a sum that lies near its limit. On the grid
there are no such numbers. Rows only ever get weaker, so they keep every valid schedule.
"""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.problem.rules.capacity import GRID
from rte_maint.problem.rules.matrices import Matrix

LARGEST_ENTRY = 128.0
"""Times a solver's integrality tolerance, this is still well below a step of the grid."""
BINARY_GRID = 1024
NEAR_TICK = 1e-4
"""Of a step. An entry this near the grid moves onto it, even upwards."""


def on_grid(matrix: Matrix, limits: Floats) -> tuple[Matrix, Floats]:
    """For rows `matrix @ y <= limits` in binary y. Those on the grid already stay as they are.

    A row that nothing can break gets the limit infinity.
    """
    count = len(limits)
    rows = np.repeat(np.arange(count), np.diff(matrix.indptr))

    def by_row(values: Floats) -> Floats:
        return np.bincount(rows, values, count).astype(np.float64)

    entries = matrix.data
    is_odd = (np.abs(entries) > LARGEST_ENTRY) | ~_is_near_tick(entries * GRID)
    is_rescaled = by_row(is_odd) > 0
    density, unit = np.full(count, float(GRID)), np.where(is_rescaled, BINARY_GRID, GRID)
    if is_rescaled.any():
        # An entry that alone breaks its row, or alone satisfies it, does so at a smaller size too.
        highest = 2 * np.maximum(limits - by_row(np.minimum(entries, 0)), 0) + 1 / GRID
        entries = np.where(is_rescaled[rows], np.minimum(entries, highest[rows]), entries)
        lowest = 2 * np.minimum(limits - by_row(np.maximum(entries, 0)), 0) - 1 / GRID
        entries = np.where(is_rescaled[rows], np.maximum(entries, lowest[rows]), entries)
        sizes = np.full(count, np.finfo(np.float32).tiny, dtype=np.float64)
        np.maximum.at(sizes, rows, np.abs(entries))
        fitted = LARGEST_ENTRY * BINARY_GRID / 2 ** np.ceil(np.log2(sizes))
        density = np.where(is_rescaled, fitted, density)

    exact = entries * density[rows]
    ticks = np.floor(exact + NEAR_TICK)
    sides = np.floor(limits * density + by_row(np.maximum(ticks - exact, 0)) + NEAR_TICK)
    least, most = by_row(np.minimum(ticks, 0)), by_row(np.maximum(ticks, 0))
    sides = np.where(sides < most, np.maximum(sides, least - unit), np.inf)
    moved = Matrix((ticks / unit[rows], matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    moved.eliminate_zeros()
    return moved, sides / unit


def _is_near_tick(ticks: Floats) -> Bools:
    return np.abs(ticks - ticks.round()) < NEAR_TICK
