"""A minimum that changes smoothly, so that an ascent can follow its slope."""

import numpy as np

from rte_maint.compiled.jit import kernel
from rte_maint.problem.instance import Floats, Ints

NEGLIGIBLE_EXPONENT = 20.0


@kernel
def soften(costs: Floats, firsts: Ints, temperature: float) -> Floats:
    """For groups of costs: each cost's share in its group's soft minimum."""
    shares = np.empty(len(costs))
    for group in range(len(firsts) - 1):
        members = range(firsts[group], firsts[group + 1])
        lowest, total = np.inf, 0.0
        for member in members:
            lowest = min(lowest, costs[member])
        for member in members:
            exponent = (costs[member] - lowest) / temperature
            shares[member] = np.exp(-exponent) if exponent < NEGLIGIBLE_EXPONENT else 0.0
            total += shares[member]
        for member in members:
            shares[member] /= total
    return shares
