"""The resource limits and exclusions, as rows over the slots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rte_maint.problem.capacity import resource_limits
from rte_maint.problem.instance import RESOURCE_TOLERANCE, Bools, Floats, Instance, Ints
from rte_maint.rules.matrices import Matrix, matrix_of

ROUNDING_MARGIN = 1e-9
SLIGHT_FRACTION = 0.02
"""A limit this near a whole number of units is not worth rounding."""
MOST_UNITS = 1e5
"""A row with a larger workload or limit is not rounded: division would blur its fractions."""


@dataclass(frozen=True, eq=False)
class Rules:
    """lower <= matrix @ y <= upper, where y says which slots run."""

    matrix: Matrix
    lower: Floats
    upper: Floats


def assignment_matrix(instance: Instance) -> Matrix:
    """(interventions, options): each row sums to one."""
    shape = instance.num_interventions, instance.num_options
    return matrix_of(instance.option_intervention, np.arange(instance.num_options), 1.0, shape)


def list_matrix(instance: Instance) -> Matrix:
    """(risk lists, options): whether the option runs with the list."""
    shape = instance.num_risk_lists, instance.num_options
    return matrix_of(instance.cell_risk, instance.cell_option, 1.0, shape)


def slot_matrix(instance: Instance) -> Matrix:
    """(slots, options): whether the option runs in the slot."""
    shape = len(instance.slots), instance.num_options
    return matrix_of(instance.slots.of_cell, instance.cell_option, 1.0, shape)


def resource_rules(instance: Instance) -> Rules:
    """Row `period * resources + resource`: min <= sum of workloads <= max.

    A minimum that no schedule can fall below is minus infinity.
    """
    uses = Matrix(instance.loads)[instance.slots.load].tocoo()
    periods = instance.risk_period[instance.slots.risk].astype(np.int64)
    rows = periods[uses.row] * instance.num_resources + uses.col
    shape = instance.resource_max.size, len(instance.slots)
    least, most = resource_limits(instance)
    least[(least <= 0) & instance.is_only_consumed] = -np.inf
    matrix = matrix_of(rows, uses.row, uses.data, shape)
    return Rules(matrix, least.ravel(), most.ravel())


def rounded_rules(instance: Instance, resources: Rules) -> Rules:
    """The resource rows, and their mixed-integer roundings by each resource's usual workload.

    For a x <= b in that unit, with f the fraction of b:
    sum of (floor(a_j) + max(0, fraction(a_j) - f) / (1 - f)) x_j <= floor(b).
    A capacity of 1.6 crews thus admits one crew. Rows of whole a_j are rounded already.
    """
    counts = np.bincount(instance.cell_load, minlength=len(instance.loads))
    units = np.tile([_commonest(loads, counts) for loads in instance.loads.T], instance.num_periods)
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
        parts.append(Rules(matrix, np.full(len(rows), -np.inf), floors[rows]))
    return _joined(*parts)


def exclusion_rules(instance: Instance, groups: Sequence[tuple[tuple[int, ...], Bools]]) -> Rules:
    """For each group and each of its periods: at most one member runs.

    A group that names one intervention twice keeps it out of those periods.
    """
    horizon = instance.num_periods
    rows: list[Ints] = [np.zeros(0, dtype=int)]
    places, count = rows.copy(), 0
    for members, mask in groups:
        periods = np.flatnonzero(mask)
        rows.append(np.tile(count + np.arange(len(periods)), len(members)))
        places.append((np.array(members)[:, None] * horizon + periods).ravel())
        count += len(periods)
    num_places = instance.num_interventions * horizon
    chosen = matrix_of(np.concatenate(rows), np.concatenate(places), 1.0, (count, num_places))
    lists = instance.slots.risk
    owners = instance.risk_intervention[lists].astype(np.int64)
    place = owners * horizon + instance.risk_period[lists]
    running = matrix_of(place, np.arange(len(lists)), 1.0, (num_places, len(lists)))
    return Rules(chosen @ running, np.full(count, -np.inf), np.ones(count))


def exclusion_cliques(instance: Instance) -> list[tuple[tuple[int, ...], Bools]]:
    """Greedy cliques that cover the excluded pairs, for each set of periods with equal pairs."""
    pairs = list(instance.excluded_pairs)
    if not pairs:
        return []
    masks = np.array(list(instance.excluded_pairs.values()))
    patterns, period_pattern = np.unique(masks, axis=1, return_inverse=True)
    return [
        (clique, period_pattern.ravel() == index)
        for index, pattern in enumerate(patterns.T)
        for clique in _cover([pairs[pair] for pair in np.flatnonzero(pattern)])
    ]


def all_rules(instance: Instance) -> Rules:
    return _joined(
        rounded_rules(instance, resource_rules(instance)),
        exclusion_rules(instance, exclusion_cliques(instance)),
    )


def _joined(*parts: Rules) -> Rules:
    return Rules(
        sparse.vstack([part.matrix for part in parts], format="csr"),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def _commonest(loads: Floats, counts: Ints) -> float:
    """Workloads below the checker's tolerance are noise, and no unit."""
    is_real = loads > RESOURCE_TOLERANCE
    amounts, inverse = np.unique(loads[is_real], return_inverse=True)
    return amounts[np.bincount(inverse, counts[is_real]).argmax()] if len(amounts) else 1.0


def _cover(pairs: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    rivals: dict[int, set[int]] = {}
    for first, second in pairs:
        if first != second:
            rivals.setdefault(first, set()).add(second)
            rivals.setdefault(second, set()).add(first)
    cliques: list[tuple[int, ...]] = [pair for pair in pairs if pair[0] == pair[1]]
    covered: set[tuple[int, int]] = set()
    for first, second in pairs:
        if first == second or (first, second) in covered:
            continue
        clique, candidates = [first, second], rivals[first] & rivals[second]
        while candidates:
            clique.append(max(sorted(candidates), key=lambda one: len(rivals[one] & candidates)))
            candidates &= rivals[clique[-1]]
        covered.update((one, other) for one in clique for other in clique)
        cliques.append(tuple(clique))
    return cliques
