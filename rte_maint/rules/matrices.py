"""Sparse matrices."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rte_maint.problem.instance import Ints

Matrix: TypeAlias = sparse.csr_array


def matrix_of(rows: Ints, columns: Ints, values: ArrayLike, shape: tuple[int, int]) -> Matrix:
    """Entries in the same place add up."""
    entries = np.broadcast_to(np.asarray(values, dtype=np.float64), len(rows))
    return Matrix((entries, (rows, columns)), shape=shape)


def widened(matrix: Matrix, num_columns: int) -> Matrix:
    return Matrix((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], num_columns))
