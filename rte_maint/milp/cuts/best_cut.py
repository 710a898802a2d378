"""Exact separation of the general subset inequality, by a MILP."""

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.milp.backends.highs import solve_plain
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.quantile.inequalities import Inequality, largest_scenarios, subset_inequality

ZERO = 1e-7


def most_violated_subset(columns: Floats, rank: int, point: Floats, seconds: float) -> Inequality:
    """The member that is highest at a point of the unit cube, or the best found in the time.

    With z_s for "s is in P", and each bound below switched off where z_s = 0:

        maximise  t + sum_j x_j w_j - (1 - x_j) v_j
        t <= sum_j a_sj beta_j,   w_j <= a_sj (1 - beta_j),   v_j >= a_sj beta_j,   sum z_s = k

    Where x_j = 0, beta_j = 0 is best, so only the support takes part.
    """
    beta = (point > 1 - ZERO).astype(float)
    best = subset_inequality(columns, largest_scenarios(point @ columns, rank), beta)
    support = np.flatnonzero(point > ZERO)
    if np.array_equal(beta[support], np.ones(len(support))) or seconds <= 0:
        return best  # At a binary point, the strong no-good is tight.

    table, weights = columns[support], point[support]
    count, num_scenarios = table.shape
    builder = ModelBuilder()

    def add(name: str, size: int, cost: Floats | float) -> np.ndarray:
        names = [f"{name}{index}" for index in range(size)]
        return builder.add_columns(names, cost=cost, lower=-np.inf, upper=np.inf)

    chosen = builder.add_columns([f"z{s}" for s in range(num_scenarios)], is_binary=True)
    betas = builder.add_columns([f"beta{index}" for index in range(count)])
    anchor, rising, falling = (
        add("t", 1, -1.0),
        add("w", count, -weights),
        add("v", count, 1 - weights),
    )
    builder.add_dense_rows(chosen, np.ones((1, num_scenarios)), rank, rank)

    ones, ordered = np.ones(num_scenarios), np.sort(table, axis=1)
    anchor_big_m = (ordered[:, -1:] - table).sum(axis=0)
    builder.add_dense_rows(
        np.column_stack([np.tile([*anchor, *betas], (num_scenarios, 1)), chosen]),
        np.column_stack([ones, -table.T, anchor_big_m]),
        upper=anchor_big_m,
    )
    for index, entries in enumerate(table):
        # The minimum over P is at most the k-th largest entry, and the maximum at least the
        # k-th smallest.
        for variable, sign, big_m, side in (
            (rising[index], 1.0, np.maximum(ordered[index, -rank] - entries, 0), entries),
            (falling[index], -1.0, np.maximum(entries - ordered[index, rank - 1], 0), 0.0),
        ):
            builder.add_dense_rows(
                np.column_stack(np.broadcast_arrays(variable, betas[index], chosen)),
                np.column_stack([sign * ones, entries, big_m]),
                upper=side + big_m,
            )

    values = solve_plain(builder.build(), seconds).values
    if values is None:
        return best
    beta = np.zeros(len(point))
    beta[support] = np.clip(values[betas], 0, 1)
    found = subset_inequality(columns, largest_scenarios(values[chosen], rank), beta)
    return max(best, found, key=lambda inequality: inequality.at(point))
