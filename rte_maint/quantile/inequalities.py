"""The families of valid inequalities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Scenarios = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True, eq=False)
class Inequality:
    """y >= constant + coefficients @ x"""

    coefficients: Floats
    constant: float = 0.0

    def at(self, point: Floats) -> float:
        return self.constant + float(self.coefficients @ point)


def quantile_of(totals: Floats, rank: int) -> float:
    return float(np.partition(totals, -rank)[-rank])


def largest_scenarios(totals: Floats, count: int) -> Scenarios:
    return np.argsort(-totals, kind="stable")[:count]


def plain_no_good(columns: Floats, rank: int, point: Floats) -> Inequality:
    """y >= Q_k(Ap) * (sum of x_j over p_j = 1, less their number, plus 1), at a binary point p.

    That needs A >= 0, so a column with negative entries is first raised by its least one.
    """
    floors = np.minimum(columns.min(axis=1), 0)
    value = quantile_of(point @ columns, rank) - float(floors @ point)
    return Inequality(value * point + floors, value * (1 - float(point.sum())))


def strong_no_good(columns: Floats, rank: int, point: Floats) -> Inequality:
    """The subset inequality that is tight at a binary point p: P its k largest, and beta = p."""
    return subset_inequality(columns, largest_scenarios(point @ columns, rank), point)


def subset_inequality(
    columns: Floats,
    scenarios: Scenarios,
    beta: Floats | float = 0.0,
    lower: Floats | float = 0.0,
    upper: Floats | float = 1.0,
) -> Inequality:
    """For a set P of at least k scenarios, 0 <= beta <= 1 and lower <= x <= upper:

    y >= min_P A((1 - beta) l + beta u)
         + sum_j min_P(a_j) (1 - beta_j) (x_j - l_j) + max_P(a_j) beta_j (x_j - u_j)
    """
    chosen = columns[:, scenarios]
    rising, falling = chosen.min(axis=1) * (1 - beta), chosen.max(axis=1) * beta
    anchor = np.broadcast_to((1 - beta) * lower + beta * upper, len(columns))
    constant = (anchor @ chosen).min() - (rising * lower).sum() - (falling * upper).sum()
    return Inequality(rising + falling, float(constant))


def subset_constraints(columns: Floats, rank: int) -> list[Inequality]:
    """The simple subset constraint on the k largest entries of each column, without repeats."""
    subsets = np.sort(np.argsort(-columns, axis=1, kind="stable")[:, :rank], axis=1)
    return [subset_inequality(columns, scenarios) for scenarios in np.unique(subsets, axis=0)]
