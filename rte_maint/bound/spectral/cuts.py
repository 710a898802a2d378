"""The spectral cut, over an interval of one period or many.

Let z hold a strand's deviations in the kept sets, one for each period, and let Y be the indicator
of its stretch, times each period's share in the mix. For any vector p and any positive
semidefinite matrix C,

    Y.z = ((Y - p).z + z'Cz / 4) + (p.z - z'Cz / 4)

The first part is convex in z, and each z_t lies between the list's lowest and highest kept mean.
Its minimum in that box is a cost for the stretch. The second part does not depend on the schedule.
Summed over the strands, it is a quadratic in the kept sets, which `Directions` bounds.

Each z_t is divided by the root of its standard error, and Y_t multiplied by it, so that C is of
order one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Floats, offsets
from rte_maint.bound.relaxation import ROUNDING, Cut, Point
from rte_maint.bound.spectral import kernels as kernels
from rte_maint.bound.spectral.directions import Directions
from rte_maint.bound.spectral.interval import Interval
from rte_maint.bound.spectral.pools import Pool
from rte_maint.bound.spectral.stretch_cut import StretchCut
from rte_maint.compiled.lanes import padded
from rte_maint.compiled.structs import aligned_zeros
from rte_maint.problem.problem import Problem

RANK_PER_PERIOD = 1.5
LEAST_RANK = 12
CURVATURE_STEP = 0.4
PACE_EXPONENT = 0.7
STEERING_ITERATIONS = 2
PROVING_ITERATIONS = 20
SLIGHT_MOMENT = 1e-4
"""Of a strand's mean standard error."""
STEPS_PER_PROOF = 30
STEPS_PER_CAPPING = 5
"""New caps need each list sorted again."""
RARE_RUNNING = 0.05
"""The caps of a list that runs less than this adapt more slowly."""
STRANDS_PER_BATCH = 64


class Spectral(StretchCut):
    """The part of an ascent that holds the spectral cut of one interval."""

    steps_per_proof = STEPS_PER_PROOF

    def __init__(
        self, problem: Problem, interval: Interval, pools: Sequence[Pool], trimmed: Floats
    ) -> None:
        super().__init__(problem, interval, pools, trimmed)
        self._count = count = len(pools)
        num_strands, width = interval.num_strands, padded(count)
        rank = padded(int(RANK_PER_PERIOD * count) + LEAST_RANK)
        self._scales = np.sqrt(self._standard_errors).astype(np.float32)
        self._factors = np.array([[pool.radius] for pool in pools]) / self._scales
        self._load(self._caps.entries)
        self._set_stretches()
        self._directions = Directions(pools, rank)
        self._floors = (SLIGHT_MOMENT * self._standard_errors.mean(axis=0)).astype(np.float32)

        def zeros(*shape: int) -> np.ndarray:
            return aligned_zeros(shape, np.float32)

        num_stretches = self._stretches.shape[2]
        self._roots, self._curvatures = zeros(2, num_strands, width, width)
        self._curvatures[:, range(count), range(count)] = self._mix.shares[0]
        np.sqrt(self._curvatures, out=self._roots)
        self._centres = zeros(num_strands, width)
        self._mean_curvatures, self._mean_centres = self._curvatures.copy(), self._centres.copy()
        self._worst = zeros(num_strands, width, num_stretches)
        """For each stretch, the z at which its cost is reached."""
        self._costs = zeros(num_strands, num_stretches)
        self._moments = zeros(num_strands, width, rank)
        self._scratch = (
            zeros(3, width, width),
            *(zeros(*shape) for n in (num_stretches, rank) for shape in ((width, n), (n, width))),
            zeros(3, width),
        )
        self._num_steps = 0

    def steer(self, cut: Cut) -> None:
        self._add(cut, self._mix.shares, self._costs.ravel())

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        shares = self._shares(point, self._costs.size).reshape(self._costs.shape).astype(np.float32)
        pooled, heights = self._padded_shares(self._mix.shares), np.zeros(self._count)
        if not self._num_steps:
            self._centres[:] = (self._stretches @ shares[:, :, None])[:, :, 0] * pooled
            self._descend(pooled, self._curvatures, self._centres, self._worst, 1)
        moments = self._moments[:, : self._count].transpose(1, 0, 2)
        np.matmul(self._loadings, self._directions.factors, out=moments)
        kernels.adapt_all(
            self._roots,
            self._curvatures,
            self._centres,
            self._stretches,
            pooled,
            self._boxes,
            self._worst,
            np.sqrt(shares),
            self._floors,
            self._moments,
            self._costs,
            heights,
            self._scratch,
            self._count,
            CURVATURE_STEP * pace**PACE_EXPONENT,
            STEERING_ITERATIONS,
        )
        self._remix(point, heights, pace, averaging)
        self._directions.adapt(self._loadings.mT @ moments, averaging)
        self._num_steps += 1
        if self._num_steps % STEPS_PER_CAPPING == 0:
            slopes = self._entry_slopes(shares, pooled, moments)
            self._caps.adapt(slopes, pace, STEPS_PER_CAPPING * averaging)
            self._load(self._caps.entries)
        kernels.blend(self._mean_curvatures.ravel(), self._curvatures.ravel(), averaging)
        kernels.blend(self._mean_centres.ravel(), self._centres.ravel(), averaging)

    def certify(self, cut: Cut) -> None:
        self._load(self._caps.mean_entries)
        self._certify(cut)
        self._load(self._caps.entries)

    def _entry_slopes(self, shares: np.ndarray, pooled: np.ndarray, moments: Any) -> np.ndarray:
        """The bound's slope in each entry, against that of a plain mean over the pool.

        An entry counts in its list's mean, in the quadratic, and in an end of the box.
        """
        count, deviations = self._count, self._deviations
        runs = self._stretches[:, :count] * pooled[:count, None]
        slopes = self._curvatures[:, :count, :count] @ self._worst[:, :count] / 2
        slopes += runs - self._centres[:, :count, None]
        running, at_low, at_high = (
            (table @ shares[:, :, None]).transpose(1, 0, 2) / self._scales[:, :, None]
            for table in (runs, slopes.clip(0), (-slopes).clip(0))
        )
        slopes = moments @ self._directions.factors.mT
        slopes *= (-2 * self._factors[:, :, None]).astype(np.float32)
        slopes += (running - at_low + at_high) / self._sizes.astype(np.float32)
        ends = deviations <= self._edges[0], deviations >= self._edges[1]
        for is_at_end, share in zip(ends, (at_low, -at_high), strict=True):
            is_at_end &= self._is_real
            slopes += is_at_end * (share / is_at_end.sum(axis=2, keepdims=True, dtype=np.float32))
        return slopes * (self._sizes / (running + RARE_RUNNING)).astype(np.float32)

    def _certify(self, cut: Cut) -> None:
        """In double precision, from whatever the steering has left."""
        count, worst = self._count, self._worst.copy()
        pooled = self._padded_shares(self._mix.mean_shares)
        self._descend(pooled, self._mean_curvatures, self._mean_centres, worst, PROVING_ITERATIONS)
        curvatures = self._mean_curvatures[:, :count, :count].astype(np.float64)
        curvatures = (curvatures + curvatures.mT) / 2
        centres = self._mean_centres[:, :count].astype(np.float64)
        if not _are_definite(curvatures):
            cut.constant = -np.inf
            return
        costs = [
            self._least_costs(batch, curvatures[batch], centres[batch], worst[batch, :count])
            for first in range(0, len(worst), STRANDS_PER_BATCH)
            for batch in [slice(first, first + STRANDS_PER_BATCH)]
        ]
        constant = self._directions.least(*self._quadratic(curvatures, centres))
        self._add(cut, self._mix.mean_shares, np.vstack(costs).ravel(), constant)

    def _least_costs(
        self, strands: slice, curvatures: Floats, centres: Floats, worst: np.ndarray
    ) -> Floats:
        """A convex function lies above its tangent at any z, and that is least at a corner."""
        pooled = self._mix.mean_shares[0, :, None]
        offsets = pooled * self._stretches[strands, : self._count] - centres[:, :, None]
        curved = curvatures @ worst
        slopes, (low, high) = offsets + curved / 2, self._exact_box[:, strands, :, None]
        costs = (np.minimum(slopes * low, slopes * high) - worst * curved / 4).sum(axis=1)
        largest = np.maximum(abs(worst).max(axis=2, keepdims=True), np.maximum(-low, high))
        sizes = largest * (abs(offsets).max(axis=2, keepdims=True) + abs(curvatures) @ largest)
        return costs - ROUNDING * sizes.sum(axis=1)

    def _quadratic(self, curvatures: Floats, centres: Floats) -> tuple[Floats, Floats, float]:
        """g and the upper triangle of H, and the size of their terms."""
        sizes = np.array([len(pool.scenarios) for pool in self._pools])
        firsts, periods = offsets(sizes), np.arange(self._count).repeat(sizes)
        loadings = np.hstack([own[:, :n] for own, n in zip(self._deviations, sizes, strict=True)])
        loadings *= self._factors.T[:, periods]
        quadratic = np.zeros((len(periods), len(periods)))
        for period in range(self._count):
            first, end = firsts[period : period + 2]
            weighted = loadings[:, first:] * curvatures[:, period, periods[first:]]
            quadratic[first:end, first:] = loadings[:, first:end].T @ weighted / 4
        size = (loadings**2 * np.einsum("itt->it", curvatures)[:, periods]).sum()
        terms = loadings * centres[:, periods]
        return terms.sum(axis=0), quadratic, len(terms) * float(size + abs(terms).sum())

    def _padded_shares(self, mix: Floats) -> np.ndarray:
        return np.pad(mix[0], (0, padded(self._count) - self._count)).astype(np.float32)

    def _descend(
        self,
        pooled: np.ndarray,
        curvatures: np.ndarray,
        centres: np.ndarray,
        worst: np.ndarray,
        iterations: int,
    ) -> None:
        kernels.descend_all(
            curvatures,
            centres,
            self._stretches,
            pooled,
            self._boxes,
            worst,
            self._count,
            iterations,
        )

    def _load(self, entries: Floats) -> None:
        """z = loadings @ direction, and it lies in the box."""
        self._decompose(entries)
        self._edges = np.zeros((2, *self._scales.shape, 1))
        """The last deviation that counts towards each end of the box."""
        self._loadings = (self._deviations * self._factors[:, :, None]).astype(np.float32)
        self._exact_box = np.zeros((2, *self._scales.T.shape))
        for period, pool in enumerate(self._pools):
            ordered = np.sort(self._deviations[period, :, : len(pool.scenarios)], axis=1)
            ends = ordered[:, : pool.num_kept], ordered[:, -pool.num_kept :]
            self._edges[:, period, :, 0] = ends[0][:, -1], ends[1][:, 0]
            self._exact_box[:, :, period] = np.mean(ends, axis=2) / self._scales[period]
        self._boxes = np.ascontiguousarray(self._exact_box.transpose(1, 0, 2), np.float32)

    def _set_stretches(self) -> None:
        """(strands, periods, stretches): each Y. A strand's first stretch is the empty one."""
        interval, base = self._interval, self._count + 1
        keys = (interval.strand * base + interval.first) * base + interval.end
        keys, inverse = np.unique(keys, return_inverse=True)
        strands, firsts, ends = keys // base**2, keys // base % base, keys % base
        numbers = 1 + np.arange(len(keys)) - np.searchsorted(strands, strands)
        num_stretches = padded(int(numbers.max()) + 1)
        self._places = (strands * num_stretches + numbers)[inverse]
        self._resting = np.arange(interval.num_strands) * num_stretches
        shape = interval.num_strands, padded(self._count), num_stretches
        self._stretches = aligned_zeros(shape, np.float32)
        periods = np.arange(self._count)
        runs = (firsts[:, None] <= periods) & (periods < ends[:, None])
        self._stretches[strands, : self._count, numbers] = runs * self._scales.T[strands]


def _are_definite(matrices: Floats) -> bool:
    """With room for the rounding of the factors."""
    room = ROUNDING * abs(matrices).sum(axis=(1, 2), keepdims=True) * np.eye(matrices.shape[1])
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrices - room)).all())
    except np.linalg.LinAlgError:
        return False
