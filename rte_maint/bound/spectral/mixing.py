"""What an ascent tunes around a spectral cut: its share in each period, and the lists' caps."""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.ascent import Steps

MIX_STEP = 0.05
LEAST_POOLED = 1e-3
"""Below this share, single precision would lose sight of the pool's cut."""


class Mix:
    """Shares are (2, periods): that of the pool's cut, and that of the trimmed cut in the rest."""

    def __init__(self, is_promising: list[bool]) -> None:
        pooled = np.where(is_promising, 1.0, LEAST_POOLED)
        self.shares = np.array([pooled, np.ones(len(pooled))])
        self.mean_shares = self.shares.copy()
        self._steps = Steps(self.shares.size, has_gains=False)

    def adapt(self, pooled: Floats, trimmed: Floats, pace: float, averaging: float) -> None:
        """Given the heights of the two cuts at a fractional schedule, favour the highest."""
        slopes = np.array([pooled - self.shares[1] * trimmed, trimmed])
        self.shares += MIX_STEP * pace * self._steps.along(slopes.ravel()).reshape(slopes.shape)
        self.shares = self.shares.clip(np.array([[LEAST_POOLED], [0]]), 1)
        self.mean_shares += averaging * (self.shares - self.mean_shares)
        self.mean_shares = self.mean_shares.clip(0, 1)


CAP_STEP = 0.1
"""At first, in standard deviations of the list, for a slope as steep as that of a plain mean."""
STEEPEST = 2.0
"""Slopes count up to this many times that of a plain mean."""


class Caps:
    """Arrays are (periods, strands, scenarios). No entry falls below its list's least."""

    def __init__(self, entries: Floats, is_real: Bools) -> None:
        """`is_real` is false past the end of a pool."""
        self._entries, sizes = entries, is_real.sum(axis=2, keepdims=True)
        least = entries.min(axis=2, keepdims=True, where=is_real, initial=np.inf)
        self._room = ((entries - least) * is_real).astype(np.float32)
        squares = (self._room**2).sum(axis=2, keepdims=True) / sizes
        means = self._room.sum(axis=2, keepdims=True) / sizes
        self._steps = (CAP_STEP * np.sqrt((squares - means**2).clip(0))).astype(np.float32)
        self._drops, self._mean_drops = np.zeros((2, *entries.shape), np.float32)

    @property
    def entries(self) -> Floats:
        return self._entries - self._drops

    @property
    def mean_entries(self) -> Floats:
        return self._entries - np.fmax(self._mean_drops, 0)

    def adapt(self, slopes: np.ndarray, pace: float, averaging: float) -> None:
        self._drops -= pace**0.5 * self._steps * slopes.clip(-STEEPEST, STEEPEST)
        np.clip(self._drops, 0, self._room, out=self._drops)
        self._mean_drops += min(averaging, 1) * (self._drops - self._mean_drops)
