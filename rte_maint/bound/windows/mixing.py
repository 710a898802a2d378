"""Each period's cut is a mix of three valid ones: over its pool, trimmed, and `excess >= 0`."""

import numpy as np

from rte_maint.bound.steps import Steps
from rte_maint.problem.instance import Floats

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
