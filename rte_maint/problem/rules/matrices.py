"""Sparse matrices over the options and the slots."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.problem.problem import Problem

Matrix: TypeAlias = sparse.csr_array


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix @ y <= upper"""

    matrix: Matrix
    lower: Floats
    upper: Floats
    places: Ints
    """For a row with a resource's maximum, `period * resources + resource`. For any other, -1."""

    @classmethod
    def joined(cls, *parts: "Rows") -> "Rows":
        return cls(
            sparse.vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
            np.concatenate([part.places for part in parts]),
        )

    @classmethod
    def at_most_one(cls, matrix: Matrix) -> "Rows":
        count = matrix.shape[0]
        return cls(matrix, np.full(count, -np.inf), np.ones(count), np.full(count, -1))


def matrix_of(rows: Ints, columns: Ints, values: ArrayLike, shape: tuple[int, int]) -> Matrix:
    """Entries in the same place add up."""
    entries = np.broadcast_to(np.asarray(values, dtype=np.float64), len(rows))
    return Matrix((entries, (rows, columns)), shape=shape)


def widened(matrix: Matrix, num_columns: int) -> Matrix:
    return Matrix((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], num_columns))


def assignment_matrix(problem: Problem) -> Matrix:
    """(interventions, options): each row sums to one."""
    shape = problem.num_interventions, problem.num_options
    return matrix_of(problem.option_intervention, np.arange(problem.num_options), 1.0, shape)


def list_matrix(problem: Problem) -> Matrix:
    """(risk lists, options): whether the option runs with the list."""
    shape = problem.num_risk_lists, problem.num_options
    return matrix_of(problem.cell_risk, problem.cell_option, 1.0, shape)


def slot_matrix(problem: Problem) -> Matrix:
    """(slots, options): whether the option runs in the slot."""
    shape = len(problem.slots), problem.num_options
    return matrix_of(problem.slots.of_cell, problem.cell_option, 1.0, shape)
