"""The types of our arrays, and the two ways to index blocks that lie end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

EPSILON = 2.0**-52
"""The relative spacing of doubles."""


def offsets(counts: Ints) -> Ints:
    """Where blocks of these sizes begin when laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Each `arange(first, first + count)`, end to end."""
    ends = offsets(counts)
    return np.repeat(firsts - ends[:-1], counts) + np.arange(ends[-1])
