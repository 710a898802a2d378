"""The side of the kept sets in the spectral cut: a bound on a quadratic in their directions.

A kept set's *direction* v is its indicator, centred and scaled to length one. Its entries sum to
zero and take two values, so each has `v_s**2 = skew * v_s + 1 / m` in a pool of m scenarios.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from rte_maint.basics.arrays import EPSILON, Floats
from rte_maint.bound.spectral.pools import Pool

MOMENTUM = 0.5
BALANCING_STEPS = 3
FIRST_INFLATION = 0.05
INFLATIONS = 2e-4, 1e3
INFLATION_GROWTH = 2.0
SLIGHTEST_MULTIPLIER = 1e-6


class Directions:
    """Steers by a random direction for each period, and certifies by a Cholesky factor."""

    def __init__(self, pools: Sequence[Pool], rank: int) -> None:
        sizes = np.array([len(pool.scenarios) for pool in pools])
        kept = np.array([pool.num_kept for pool in pools]) / sizes
        self._sizes, self._skews = sizes, (1 - 2 * kept) / np.sqrt(sizes * kept * (1 - kept))
        self._is_real = np.arange(sizes.max()) < sizes[:, None]
        self._middles = (self._skews / 2).astype(np.float32)[:, None]
        self._radii = np.sqrt(1 / sizes[:, None] + self._middles**2).astype(np.float32)

        noise = np.random.default_rng(0).normal(size=(*self._is_real.shape, rank))
        noise = self._centred(noise * self._is_real[:, :, None])
        self.factors = (noise / np.sqrt((noise**2).sum((1, 2), keepdims=True))).astype(np.float32)
        """(periods, scenarios, rank): the mean direction, then a root of the covariance."""
        self._velocity = np.zeros_like(self.factors)
        self._balance = np.zeros((len(pools), 1, rank), np.float32)
        self._multipliers = np.zeros(self._is_real.shape)
        self._inflation = FIRST_INFLATION

    def adapt(self, slopes: np.ndarray, averaging: float) -> None:
        """A step of the power method: the factors that go farthest along the slopes.

        Less its middle, each scenario's row has a fixed length. A shift common to all rows makes
        them sum to zero, and is found as Weiszfeld finds a median.
        """
        sizes = np.einsum("tsd,tsd->t", slopes, self.factors).clip(0)
        slopes += MOMENTUM * sizes[:, None, None] * self._velocity
        for _ in range(BALANCING_STEPS):
            rows = slopes + self._balance
            lengths = np.sqrt(np.einsum("tsd,tsd->ts", rows, rows)) / self._radii + 1e-15
            weights = (self._is_real / lengths)[:, None]
            excess = weights @ rows
            excess[:, :, 0] += self._sizes[:, None] * self._middles
            self._balance -= excess / weights.sum(axis=2, keepdims=True)
        rows *= weights.mT
        rows[:, :, 0] += self._middles * self._is_real
        rows = self._centred(rows)
        self._velocity, self.factors = rows - self.factors, rows
        self._multipliers += averaging * (lengths * self._is_real - self._multipliers)

    def least(self, linear: Floats, quadratic: Floats, size: float) -> float:
        """A lower bound on g.v - v'Hv over all directions, given g and the upper triangle of H.

        Adding the identities with multipliers mu changes nothing at a direction. Where that makes
        the function convex, its minimum over all of space is a bound. `size` bounds the sums of
        absolute terms behind g and H, times the number of those terms.
        """
        means = self._multipliers.sum(axis=1) / self._sizes
        means = np.maximum(means, SLIGHTEST_MULTIPLIER * means.max())
        is_first_try = True
        while self._inflation < INFLATIONS[1]:
            multipliers = self._multipliers + self._inflation * means[:, None]
            matrix, vector = self._convexified(linear, quadratic, multipliers)
            trace = abs(matrix.diagonal()).sum() + multipliers.sum()
            factor, has_failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
            if has_failed:
                self._inflation, is_first_try = INFLATION_GROWTH * self._inflation, False
                continue
            half = lapack.dtrtrs(factor, vector / 2, lower=True)[0]
            lowest = lapack.dtrtrs(factor, half, lower=True, trans=1)[0]
            if means.repeat(self._sizes) @ lowest**2 > means.sum():
                self._inflation *= INFLATION_GROWTH
            elif is_first_try:
                self._inflation = max(self._inflation / INFLATION_GROWTH, INFLATIONS[0])
            value = ((multipliers * self._is_real).sum(axis=1) / self._sizes).sum() + half @ half
            # The factor is exact for a matrix within (rows * epsilon * trace) of the true one.
            error = EPSILON * (len(means) + 1) * (len(vector) * (trace + value) + size)
            return float(-value - 4 * error)
        self._inflation = FIRST_INFLATION
        return -math.inf

    def _convexified(
        self, linear: Floats, quadratic: Floats, multipliers: Floats
    ) -> tuple[Floats, Floats]:
        """Directions sum to zero, so the multipliers' parts along the constant vector are free."""
        matrix, vector, first = -quadratic, linear.copy(), 0
        for row, size, skew in zip(multipliers, self._sizes, self._skews, strict=True):
            own, block = row[:size], slice(first, first + size)
            matrix[block, block] += np.diag(own) + (2 * own.mean() - own - own[:, None]) / size
            vector[block] -= skew * (own - own.mean())
            first += size
        return matrix, vector

    def _centred(self, rows: np.ndarray) -> np.ndarray:
        means = rows.sum(axis=1, keepdims=True) / self._sizes[:, None, None].astype(rows.dtype)
        return rows - means * self._is_real[:, :, None]
