"""The resource limits as rows over the slots."""

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.problem.problem import RESOURCE_TOLERANCE, Problem
from rte_maint.problem.rules.capacity import resource_limits
from rte_maint.problem.rules.matrices import Matrix, Rows, matrix_of

ROUNDING_MARGIN = 1e-9
SLIGHT_FRACTION = 0.02
"""A limit this near a whole number of units is not worth rounding."""
MOST_UNITS = 1e5
"""A row with a larger workload or limit is not rounded: division would blur its fractions."""


def resource_rows(problem: Problem) -> Rows:
    """Row `period * resources + resource`: min <= sum of workloads <= max.

    A minimum that no schedule can fall below is minus infinity.
    """
    uses = Matrix(problem.loads)[problem.slots.load].tocoo()
    periods = problem.risk_period[problem.slots.risk].astype(np.int64)
    rows = periods[uses.row] * problem.num_resources + uses.col
    shape = problem.resource_max.size, len(problem.slots)
    least, most = resource_limits(problem)
    least[(least <= 0) & problem.is_only_consumed] = -np.inf
    matrix = matrix_of(rows, uses.row, uses.data, shape)
    return Rows(matrix, least.ravel(), most.ravel(), np.arange(shape[0]))


def rounded_rows(problem: Problem, resources: Rows) -> Rows:
    """The resource rows, and their mixed-integer roundings by each resource's usual workload.

    For a x <= b in that unit, with f the fraction of b:
    sum of (floor(a_j) + max(0, fraction(a_j) - f) / (1 - f)) x_j <= floor(b).
    A capacity of 1.6 crews thus admits one crew. Rows of whole a_j are rounded already.
    """
    counts = np.bincount(problem.cell_load, minlength=len(problem.loads))
    units = np.tile([_commonest(loads, counts) for loads in problem.loads.T], problem.num_periods)
    sizes = np.diff(resources.matrix.indptr)
    entry_row = np.repeat(np.arange(len(sizes)), sizes)
    entries = resources.matrix.data / units[entry_row]
    is_whole = np.bincount(entry_row, entries % 1 != 0, minlength=len(sizes)) == 0
    is_wide = np.bincount(entry_row, np.abs(entries) > MOST_UNITS, minlength=len(sizes)) > 0

    parts = [resources]
    for sign, side in ((-1, resources.lower), (1, resources.upper)):
        scaled = np.clip(sign * side / units, -MOST_UNITS, MOST_UNITS) + ROUNDING_MARGIN
        floors, fractions = np.divmod(scaled, 1)
        is_fractional = abs(fractions - 0.5) < 0.5 - SLIGHT_FRACTION
        rows = np.flatnonzero(~is_whole & ~is_wide & is_fractional)
        matrix = resources.matrix[rows]
        owners = np.repeat(rows, sizes[rows])
        whole, rest = np.divmod(sign * matrix.data / units[owners], 1)
        matrix.data = whole + np.maximum(rest - fractions[owners], 0) / (1 - fractions[owners])
        matrix.eliminate_zeros()
        parts.append(
            Rows(
                matrix,
                np.full(len(rows), -np.inf),
                floors[rows],
                rows if sign > 0 else np.full(len(rows), -1),
            )
        )
    return Rows.joined(*parts)


def _commonest(loads: Floats, counts: Ints) -> float:
    """Workloads below the checker's tolerance are noise, and no unit."""
    is_real = loads > RESOURCE_TOLERANCE
    amounts, inverse = np.unique(loads[is_real], return_inverse=True)
    return amounts[np.bincount(inverse, counts[is_real]).argmax()] if len(amounts) else 1.0
