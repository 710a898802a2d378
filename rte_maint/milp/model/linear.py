"""A mixed-integer linear model that knows no solver."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.rules.matrices import Matrix, matrix_of, widened


@dataclass(frozen=True, eq=False)
class Row:
    """values @ x[columns] >= lower"""

    columns: Ints
    values: Floats
    lower: float

    def shortfall(self, point: Floats) -> float:
        return self.lower - float(self.values @ point[self.columns])


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Minimise cost @ x with row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    names: list[str]
    cost: Floats
    lower: Floats
    upper: Floats
    is_binary: Bools
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    indicators: list[tuple[int, Row]]
    """Each row holds when its binary column is one."""

    @property
    def num_columns(self) -> int:
        return len(self.cost)

    @property
    def num_rows(self) -> int:
        return len(self.row_lower) + len(self.indicators)

    def with_rows(self, is_kept: Bools) -> "LinearModel":
        """A relaxation."""
        lower, upper = self.row_lower[is_kept], self.row_upper[is_kept]
        return replace(self, matrix=self.matrix[is_kept], row_lower=lower, row_upper=upper)


class ModelBuilder:
    """Collects the columns and rows of a `LinearModel`."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.indicators: list[tuple[int, Row]] = []
        self._columns: list[Floats] = []
        self._blocks: list[Matrix] = []
        self._sides: list[Floats] = [np.zeros((2, 0))]

    @property
    def num_columns(self) -> int:
        return len(self.names)

    def add_columns(
        self,
        names: list[str],
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        is_binary: bool = False,
    ) -> Ints:
        """Returns their indices."""
        self.names += names
        self._columns.append(_stacked(len(names), cost, lower, upper, is_binary))
        return np.arange(self.num_columns - len(names), self.num_columns)

    def add_rows(self, matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """The matrix may stop short of the last columns."""
        self._blocks.append(Matrix(matrix))
        self._sides.append(_stacked(matrix.shape[0], lower, upper))

    def add_dense_rows(
        self, columns: Ints, values: Floats, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """A row for each row of `values`. `columns` has that shape, or serves every row."""
        rows, columns = np.broadcast_arrays(np.arange(len(values))[:, None], columns)
        shape = len(values), self.num_columns
        self.add_rows(matrix_of(rows.ravel(), columns.ravel(), values.ravel(), shape), lower, upper)

    def add_cuts(self, rows: list[Row]) -> None:
        self.add_rows(stack_rows(rows, self.num_columns), [row.lower for row in rows])

    def build(self) -> LinearModel:
        cost, lower, upper, is_binary = np.hstack(self._columns)
        blocks = [widened(block, self.num_columns) for block in self._blocks]
        matrix = sparse.vstack(blocks, format="csr")
        matrix.eliminate_zeros()
        row_lower, row_upper = np.hstack(self._sides)
        return LinearModel(
            self.names,
            cost,
            lower,
            upper,
            is_binary > 0,
            matrix,
            row_lower,
            row_upper,
            self.indicators,
        )


def stack_rows(rows: list[Row], num_columns: int) -> Matrix:
    if not rows:
        return Matrix((0, num_columns))
    indices = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows])
    columns = np.concatenate([row.columns for row in rows])
    values = np.concatenate([row.values for row in rows])
    return matrix_of(indices, columns, values, (len(rows), num_columns))


def _stacked(count: int, *parts: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(part, count) for part in parts], dtype=np.float64)
