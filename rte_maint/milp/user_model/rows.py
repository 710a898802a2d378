"""The rows of `y >= Q_k(Ax)` in a model of the user's, scaled to suit a solver's tolerances."""

import math
import warnings

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError, InputWarning
from rte_maint.milp.cuts.generation import is_violated, is_worth_adding
from rte_maint.milp.cuts.separators import TRIMMED_ROOT_ROUNDS
from rte_maint.milp.model.linear import Row
from rte_maint.quantile.inequalities import Inequality, strong_no_good, subset_constraints
from rte_maint.quantile.trimmed import TrimmedSeparator

SIZES = 1.0, 2.0**12
"""Rows are scaled so that the largest entry lies between these."""
WIDEST_FACTOR = 2.0**10
"""Past this, y's own values would be too large or too small for a solver."""
USABLE_SIZES = 1e-6, 1e11
"""Outside them, the objective is lost in the solver's tolerances."""


class QuantileConstraints:
    """Counts the lazy rows and the cuts that a model's quantile constraints have added so far."""

    def __init__(self) -> None:
        self.num_lazy_rows = self.num_cuts = 0


class QuantileRows:
    """Points and rows are over the variables of x, and then y."""

    def __init__(self, columns: Floats, rank: int) -> None:
        self.size = float(np.abs(columns).max()) or 1.0
        if not USABLE_SIZES[0] <= self.size <= USABLE_SIZES[1]:
            raise InputError(
                f"the matrix's largest entry is {self.size:g}, and solvers are right only from "
                f"{USABLE_SIZES[0]:g} to {USABLE_SIZES[1]:g}: give the matrix and y in another unit"
            )
        if self.size < 2 * USABLE_SIZES[0]:
            doubt = f"with entries of {self.size:g} at most, a solver may miss the optimum"
            warnings.warn(f"{doubt}: give the matrix and y in another unit", InputWarning, 3)
        self._factor = 2.0 ** round(math.log2(np.clip(self.size, *SIZES) / self.size))
        self.link: tuple[float, float] | None = None
        """If set, the rows hold a new variable z in place of y, with link @ (y, z) = 0."""
        if not 1 / WIDEST_FACTOR <= self._factor <= WIDEST_FACTOR:
            self.link = math.sqrt(self._factor), -1 / math.sqrt(self._factor)
        self._columns, self._rank = self._factor * columns, rank
        self._separator = TrimmedSeparator.of(self._columns, rank)
        self._rounds = 0

    def first_rows(self) -> list[Row]:
        return list(map(self._row, subset_constraints(self._columns, self._rank)))

    def lazy_row(self, values: Floats) -> Row | None:
        """One that an integer point violates."""
        row = self._row(strong_no_good(self._columns, self._rank, values[:-1].round()))
        return row if is_violated(row, values) else None

    def wants_cut(self, depth: int) -> bool:
        """Asked before each round of cuts."""
        self._rounds = 0 if depth else self._rounds + 1
        return 0 < self._rounds <= TRIMMED_ROOT_ROUNDS

    def cut(self, values: Floats) -> Row | None:
        row = self._row(Inequality(self._separator.separate(values[:-1].clip(0, 1))))
        return row if is_worth_adding(row, values) else None

    def _row(self, inequality: Inequality) -> Row:
        values = np.append(-inequality.coefficients, 1.0 if self.link else self._factor)
        return Row(np.arange(len(values)), values, inequality.constant)
