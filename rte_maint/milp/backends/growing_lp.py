"""An LP on HiGHS that keeps its basis while rows and columns come and go."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import SolverError
from rte_maint.milp.backends.highs import prepare_scheduler
from rte_maint.milp.backends.interface import Settings
from rte_maint.problem.rules.matrices import Matrix


class GrowingLp:
    """It is minimised, and no column goes below zero."""

    def __init__(self, settings: Settings) -> None:
        self._highs: Any = highspy.Highs()
        options: dict[str, Any] = {
            "output_flag": False,
            "threads": 1,
            "random_seed": settings.solver_seed,
            "presolve": "off",
            "solver": "simplex",
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    @property
    def num_columns(self) -> int:
        return self._highs.getNumCol()

    def add_columns(self, matrix: Any, cost: Floats, upper: float = np.inf) -> Ints:
        """Returns their indices."""
        count = len(cost)
        limits = np.zeros(count), np.full(count, upper)
        _check(self._highs.addCols(count, cost, *limits, *_entries(sparse.csc_array(matrix))))
        return np.arange(self.num_columns - count, self.num_columns)

    def add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        _check(self._highs.addRows(len(lower), lower, upper, *_entries(matrix)))

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(self, seconds: float) -> tuple[float, Floats, Floats] | None:
        """The objective, the columns' values and the rows' duals, if it reaches an optimum."""
        highs = self._highs
        # The time limit of an LP counts all earlier runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        prepare_scheduler(1)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)


def _entries(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model's coefficients")
