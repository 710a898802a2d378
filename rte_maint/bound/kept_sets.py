"""Cuts from enumerating the scenarios that each period of a short window keeps.

A period's excess is at least the mean of its totals over a kept set, with any weights. With a
price on each stretch of each strand, the window's excesses are at least

    the prices of the stretches that run + min over the kept sets of f

where f lets each strand take its best stretch for those sets: see `kept_kernels`. A few choices of
kept sets steer the prices and the weights, and a pass over all of them certifies the cut.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from rte_maint.bound import kept_kernels as kernels
from rte_maint.bound.pools import Pool
from rte_maint.bound.relaxation import Cut, Point
from rte_maint.bound.stretch_cut import StretchCut
from rte_maint.bound.window import Window
from rte_maint.compiled.lanes import padded
from rte_maint.compiled.structs import aligned_zeros
from rte_maint.problem.instance import Floats, Instance, Ints, offsets

NUM_CHOICES = 300
"""That steer. Each pass renews half of them."""
SAMPLE_SIZE = 20_000
CANDIDATES_PER_CHOICE = 4
SOFTNESS = 0.15
PRICE_STEP = 0.3
WEIGHT_STEP = 0.05
PACE_EXPONENT = 0.7
RARE_SHARE = 0.01
NEGLIGIBLE_SHARE = 1e-4
STEPS_PER_PROOF = 10, 40
CHOICES_PER_STEP = 50_000
"""A pass over this many choices takes about as long as a step."""
SINGLE_EPSILON = float(np.finfo(np.float32).eps)


class KeptSets(StretchCut):
    def __init__(
        self, instance: Instance, window: Window, pools: Sequence[Pool], trimmed: Floats
    ) -> None:
        super().__init__(instance, window, pools, trimmed)
        num_periods, count, num_scenarios = self._deviations.shape
        width = padded(count)
        self._risks = aligned_zeros((num_periods, num_scenarios, width), np.float32)
        self._whole_risks = self._risks.copy()
        self._whole_risks[:, :, :count] = self._deviations.mT
        self._weights = np.vstack([_kept_sets(pool, num_scenarios) for pool in pools])
        self._first_set = offsets(np.array([pool.num_kept_sets for pool in pools]))
        num_choices = math.prod(pool.num_kept_sets for pool in pools)
        self.steps_per_proof = int(np.clip(num_choices / CHOICES_PER_STEP, *STEPS_PER_PROOF))

        self._stretches = np.array([(0, 0), *itertools.combinations(range(num_periods + 1), 2)])
        numbers = np.zeros((num_periods + 1, num_periods + 1), dtype=int)
        numbers[tuple(self._stretches.T)] = np.arange(len(self._stretches))
        self._places = numbers[window.first, window.end] * width + window.strand
        self._resting = np.arange(count)
        self._is_possible = np.zeros((len(self._stretches), width), dtype=bool)
        self._is_possible.flat[self._places] = True
        self._is_possible[0] = np.pad(window.may_rest, (0, width - count), constant_values=True)

        variances = np.pad(self._standard_errors**2, ((1, 0), (0, width - count))).cumsum(axis=0)
        self._prices = -np.sqrt(np.diff(variances[self._stretches], axis=1)[:, 0]) / 2
        self._prices *= self._mix.shares[0].mean()
        self._mean_prices = self._prices.copy()
        self._price_scale = np.sqrt(variances[-1])
        self._total_scale = math.sqrt((self._deviations**2).sum() / num_periods / num_scenarios)
        self._softest = self._temperature = SOFTNESS * math.sqrt(variances[-1].sum())
        self._sums = aligned_zeros((num_periods + 1, width), np.float32)
        self._choices, self._values = np.zeros((0, num_periods), dtype=int), np.zeros(0)
        self._rng = np.random.default_rng(0)

    def steer(self, cut: Cut) -> None:
        self._add(cut, self._mix.shares, self._prices.ravel())

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        self._scale_risks(self._mix.shares)
        prices = self._for_kernels(self._prices)
        if not len(self._choices):
            self._renew_choices(*self._enumerate(prices))
        self._temperature = self._softest * pace**PACE_EXPONENT * self._mix.shares[0].max()
        self._values += pace * (self._evaluate(self._choices, prices) - self._values)
        shares = np.exp((self._values.min() - self._values) / self._temperature)
        is_heeded = shares > NEGLIGIBLE_SHARE * shares.sum()
        choices, shares = self._choices[is_heeded], shares[is_heeded] / shares[is_heeded].sum()

        uses = aligned_zeros(prices.shape, np.float32)
        totals = np.empty((len(choices), *self._risks.shape[:2]), np.float32)
        scratch = np.empty_like(self._sums)
        kernels.respond(*self._table(choices, prices), shares, uses, scratch, totals)
        wanted = self._shares(point, uses.size).reshape(uses.shape)
        step = PRICE_STEP * pace**PACE_EXPONENT * self._mix.shares[0].max() * self._price_scale
        self._prices += step * (wanted - uses) / (wanted + uses + RARE_SHARE)
        self._mean_prices += averaging * (self._prices - self._mean_prices)
        totals /= self._mix.shares[0, :, None]
        heights = np.einsum("c,cts,cts->t", shares, totals, self._weights[choices])
        self._remix(point, heights, pace, averaging)
        self._level_totals(choices, shares, totals, WEIGHT_STEP * math.sqrt(pace))

    def certify(self, cut: Cut) -> None:
        self._scale_risks(self._mix.mean_shares)
        prices = self._for_kernels(self._mean_prices)
        earlier, values = self._enumerate(prices)
        self._renew_choices(earlier, values)
        finite = np.where(self._is_possible, prices, 0).astype(np.float64)
        sizes = abs(self._risks).max(axis=1).sum(dtype=np.float64) + abs(finite).max(axis=0).sum()
        # No term passes through more roundings than this, and the terms add up to 4 * sizes.
        roundings = 2 * math.prod(self._risks.shape[:2]) + kernels.SUM_LENGTH
        roundings += 2 * prices.shape[1] // kernels.SUM_LENGTH + 16
        least = float(values.min()) - 2 * SINGLE_EPSILON * roundings * sizes
        self._add(cut, self._mix.mean_shares, finite.ravel(), least)

    def _scale_risks(self, mix: Floats) -> None:
        np.multiply(self._whole_risks, mix[0, :, None, None].astype(np.float32), out=self._risks)

    def _for_kernels(self, prices: Floats) -> np.ndarray:
        return np.where(self._is_possible, prices, -np.inf).astype(np.float32)

    def _table(self, choices: Ints, prices: np.ndarray) -> tuple[np.ndarray, ...]:
        return self._risks, self._weights, choices, self._stretches, prices, self._sums

    def _evaluate(self, choices: Ints, prices: np.ndarray) -> Floats:
        values = np.empty(len(choices))
        kernels.evaluate(*self._table(choices, prices), values)
        return values

    def _enumerate(self, prices: np.ndarray) -> tuple[Ints, np.ndarray]:
        """The choices in all periods but the last, and f for each with each set of the last."""
        counts = np.diff(self._first_set)[:-1]
        count, weights = int(counts.prod()), self._weights[self._first_set[-2] :]
        earlier = np.indices(counts.tolist()).reshape(len(counts), count).T + self._first_set[:-2]
        earlier = earlier[np.arange(count + -count % kernels.ROWS) % count]
        columns = np.arange(len(weights) + -len(weights) % kernels.COLUMNS) % len(weights)
        tiles = weights[columns].reshape(-1, kernels.COLUMNS, weights.shape[1])

        width = prices.shape[1]
        means = aligned_zeros((len(tiles), width, kernels.COLUMNS), np.float32)
        np.matmul(self._risks[-1].T, tiles.mT, out=means)
        levels = aligned_zeros((len(earlier), width), np.float32)
        values = aligned_zeros((len(earlier), len(columns)), np.float32)
        table = self._table(np.ascontiguousarray(earlier), prices)
        kernels.split_last(*table, self._risks[-1].min(axis=0), levels, values)
        kernels.add_least_sums(levels, means, values)
        return earlier[:count], values[:count, : len(weights)]

    def _renew_choices(self, earlier: Ints, values: np.ndarray) -> None:
        """Keep the best half, and draw the others by their share in the soft minimum."""
        sample = values.flat[:: values.size // SAMPLE_SIZE | 1]
        rank = CANDIDATES_PER_CHOICE * NUM_CHOICES * len(sample) // values.size
        level = np.partition(sample, rank)[rank] if rank < len(sample) else np.inf
        rows, columns = np.divmod(np.flatnonzero(values <= level), values.shape[1])
        scores = values[rows, columns] - self._temperature * self._rng.gumbel(size=len(rows))
        drawn, best = (np.argsort(part)[: NUM_CHOICES // 2] for part in (scores, self._values))
        fresh = np.column_stack([earlier[rows[drawn]], columns[drawn] + self._first_set[-2]])

        choices = np.vstack([self._choices[best], fresh])
        lagged = self._evaluate(choices, self._for_kernels(self._prices))
        if len(best):
            lagged += (self._values[best] - lagged[: len(best)]).mean()
            lagged[: len(best)] = self._values[best]
        distinct = np.unique(choices, axis=0, return_index=True)[1]
        self._choices, self._values = choices[distinct], lagged[distinct]

    def _level_totals(self, choices: Ints, shares: Floats, totals: np.ndarray, step: float) -> None:
        """The quantile is the largest kept total, so weight moves to the larger ones."""
        sets, inverse = np.unique(choices, return_inverse=True)
        slopes = np.zeros((len(sets), totals.shape[2]))
        np.add.at(slopes, inverse, shares[:, None, None] * totals)
        slopes /= np.bincount(inverse.ravel(), shares.repeat(choices.shape[1]))[:, None]
        weights = self._weights[sets].astype(np.float64)
        slopes -= (slopes * weights).sum(axis=1, keepdims=True)
        weights *= np.exp((step * slopes / (self._total_scale or 1)).clip(-1, 1))
        weights[(weights > 0) & (weights < NEGLIGIBLE_SHARE)] = NEGLIGIBLE_SHARE
        self._weights[sets] = weights / weights.sum(axis=1, keepdims=True)


def _kept_sets(pool: Pool, width: int) -> np.ndarray:
    """(sets, width): equal weights on each set."""
    members = np.array(list(itertools.combinations(range(len(pool.scenarios)), pool.num_kept)))
    weights = np.zeros((len(members), width), np.float32)
    np.put_along_axis(weights, members, 1 / pool.num_kept, axis=1)
    return weights
