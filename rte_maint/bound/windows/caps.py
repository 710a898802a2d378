"""Lowers entries of the lists in the pools, which lowers the quantile and so keeps any cut valid.

The spectral cut lets a list's highest entries count against it, as if a scenario could be kept
less than not at all. Where the bound's slope in an entry is negative, that entry is capped.
"""

import numpy as np

from rte_maint.problem.instance import Bools, Floats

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
