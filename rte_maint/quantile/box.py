"""Box inequalities for y >= Q_k(x) with 0 <= x <= u. For U > 0 and |P| >= k:

y >= U / (|P| - k + 1) * (sum over P of x_i / max(U, u_i), less k - 1)
"""

import numpy as np

from rte_maint.compiled.jit import kernel
from rte_maint.quantile.inequalities import Floats, Inequality, Scenarios


def box_inequality(upper: Floats, rank: int, level: float, scenarios: Scenarios) -> Inequality:
    factor = level / (len(scenarios) - rank + 1)
    coefficients = np.zeros(len(upper))
    coefficients[scenarios] = factor / np.maximum(level, upper[scenarios])
    return Inequality(coefficients, -factor * (rank - 1))


def separate_at_level(point: Floats, upper: Floats, rank: int, level: float) -> Inequality:
    """The member with U = `level` that is highest at the point."""
    shares = point / np.maximum(level, upper)
    order = np.argsort(-shares, kind="stable")
    _, size = _best_prefix(shares[order], rank)
    return box_inequality(upper, rank, level, order[:size])


def separate_box(point: Floats, upper: Floats, rank: int) -> Inequality:
    """The member that is highest at the point, in quadratic time. Some U = u_i attains it."""
    shares = np.divide(point, upper, out=np.zeros(len(point)), where=upper > 0)
    level = _best_level(point, upper, rank, np.argsort(-point), np.argsort(-shares))
    if level == 0:
        return Inequality(np.zeros(len(point)))
    return separate_at_level(point, upper, rank, level)


@kernel
def _best_prefix(shares: Floats, rank: int) -> tuple[float, int]:
    """Algorithm 1 of the paper, on descending shares: the bound without its factor U, and |P|."""
    total, best, best_size = 0.0, -np.inf, rank
    for size in range(1, len(shares) + 1):
        total += shares[size - 1]
        if size >= rank and (total - rank + 1) / (size - rank + 1) > best:
            best, best_size = (total - rank + 1) / (size - rank + 1), size
    return best, best_size


@kernel
def _best_level(
    point: Floats, upper: Floats, rank: int, by_value: Scenarios, by_share: Scenarios
) -> float:
    """Entries with u_i <= U are in order by x_i and the others by x_i / u_i: merge the two."""
    count = len(point)
    shares = np.empty(count)
    best, best_level = 0.0, 0.0
    for level in upper:
        if level <= 0:
            continue
        low = high = 0
        for position in range(count):
            while low < count and upper[by_value[low]] > level:
                low += 1
            while high < count and upper[by_share[high]] <= level:
                high += 1
            low_share = point[by_value[low]] / level if low < count else -np.inf
            high_share = point[by_share[high]] / upper[by_share[high]] if high < count else -np.inf
            shares[position] = max(low_share, high_share)
            if low_share >= high_share:
                low += 1
            else:
                high += 1
        bound = level * _best_prefix(shares, rank)[0]
        if bound > best:
            best, best_level = bound, level
    return best_level
