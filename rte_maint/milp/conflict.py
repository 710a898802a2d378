"""Explains an infeasible instance by a small set of constraints that cannot hold together."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from rte_maint.milp.backends.highs import solve_plain
from rte_maint.milp.grid_rows import on_grid
from rte_maint.milp.linear import ModelBuilder
from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.rules.rows import assignment_matrix, exclusion_rules, resource_rules, slot_matrix

TEST_SHARE = 0.05
"""Of the time, for one feasibility test. A test that is cut short keeps its constraints."""


def shrink_conflict(instance: Instance, allowed: Bools, seconds: float) -> Iterator[list[str]]:
    """Ever smaller conflicts. Unless time runs out, the last has no constraint to spare."""
    deadline = time.monotonic() + seconds
    resources = resource_rules(instance)
    groups = [((r.first, r.second), instance.seasons[r.season]) for r in instance.exclusions]
    exclusions = exclusion_rules(instance, groups)
    options = np.flatnonzero(allowed)
    matrix = sparse.vstack([resources.matrix, -resources.matrix, exclusions.matrix], format="csr")
    limits = np.concatenate([resources.upper, -resources.lower, exclusions.upper])
    bounded = np.flatnonzero(limits < np.inf)
    matrix, limits = on_grid(matrix, limits)
    matrix = matrix @ slot_matrix(instance)[:, options]
    assignment = assignment_matrix(instance)[:, options]
    names = [f"x{option}" for option in options]
    labels = _labels(instance)

    def is_infeasible(rows: Ints) -> bool:
        builder = ModelBuilder()
        builder.add_columns(names, is_binary=True)
        builder.add_rows(assignment, 1.0, 1.0)
        builder.add_rows(matrix[rows], upper=limits[rows])
        allowance = min(TEST_SHARE * seconds, deadline - time.monotonic())
        return solve_plain(builder.build(), allowance).bound == np.inf

    for rows in _delete_spare(bounded, is_infeasible, deadline):
        yield [labels[row] for row in rows]


def _delete_spare(
    rows: Ints, is_infeasible: Callable[[Ints], bool], deadline: float
) -> Iterator[Ints]:
    """Drop halves, then quarters and so on, wherever the rest still conflict."""
    yield rows
    size = len(rows)
    while size > 1:
        size, position = (min(size, len(rows)) + 1) // 2, 0
        while position < len(rows) and time.monotonic() < deadline:
            rest = np.delete(rows, slice(position, position + size))
            if is_infeasible(rest):
                rows = rest
                yield rows
            else:
                position += size


def _labels(instance: Instance) -> list[str]:
    labels = [
        f"{name} in period {period + 1}: {side} {limits[period, resource]:.10g}"
        for side, limits in (("maximum", instance.resource_max), ("minimum", instance.resource_min))
        for period in range(instance.num_periods)
        for resource, name in enumerate(instance.resources)
    ]
    names = instance.interventions
    return labels + [
        f"{rule.name} in period {period + 1}: {names[rule.first]} excludes {names[rule.second]}"
        for rule in instance.exclusions
        for period in np.flatnonzero(instance.seasons[rule.season])
    ]
