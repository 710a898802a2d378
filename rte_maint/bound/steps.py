"""Ascent steps that suit unknown and widely differing scales."""

import numpy as np

from rte_maint.problem.instance import Floats

MOMENTUM = 0.8
SCALE_MEMORY = 0.98
SLIGHT_SLOPE = 1e-3
GAIN_GROWTH = 1.1
GAIN_DECAY = 0.7
LARGEST_GAIN = 1e4


class Steps:
    """Adam's steps, whose size does not depend on that of the slope.

    Real costs are heavy-tailed, so a few variables have much farther to go than the rest. Each
    has a gain, which grows while its slope keeps its sign.
    """

    def __init__(self, size: int, *, has_gains: bool = True) -> None:
        self._mean, self._square, self._count = np.zeros(size), np.zeros(size), 0
        self._gains = np.ones(size)
        self._largest_gain = LARGEST_GAIN if has_gains else 1.0

    def along(self, slope: Floats) -> Floats:
        self._count += 1
        factors = np.where(slope * self._mean > 0, GAIN_GROWTH, GAIN_DECAY)
        self._gains = (self._gains * factors).clip(1, self._largest_gain)
        self._mean += (1 - MOMENTUM) * (slope - self._mean)
        self._square += max(1 - SCALE_MEMORY, 1 / self._count) * (slope**2 - self._square)
        return self._gains * self._mean / (np.sqrt(self._square) + SLIGHT_SLOPE)
