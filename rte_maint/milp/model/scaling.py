"""The numbers that a solver is given, and how finely it can tell them apart."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.board import Scored
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.narrowing import (
    WORTHWHILE_SHRINK,
    Costs,
    evaluation_error,
    least_by_intervention,
)
from rte_maint.problem.problem import Problem

SAFE_SIZES = 2.0**8, 2.0**23
"""Solvers' tolerances are absolute, so a largest number outside this range is scaled to the aim."""
AIMED_SIZE = 2.0**14
ABSOLUTE_ERROR = 1e-6
"""Of a solver's bound, in the model's units. Smaller entries are left out."""
RELATIVE_ERROR = 1e-9
"""Of a solver's bound, as a share of the largest cost."""
NEGLIGIBLE_ERROR = 1e-7
"""Of the objective: a tenth of the gap that counts as optimal."""
WIDEST_RISKS = 1e6
"""Where the lists span more, the scenario rows leave their means out."""
WRITTEN_SIZES = 1.0, 1e5
"""A written model whose cheapest starts have risks outside this range is scaled to 2**8."""
LARGEST_WRITTEN = 2.0**46
"""HiGHS refuses a coefficient of 1e15, and a big-M adds several up."""


@dataclass(frozen=True, eq=False)
class Scaling:
    """The model's objective is `factor` times the instance's, less a constant."""

    source: Costs
    factor: float = 1.0
    """A power of two, which rounds nothing."""
    is_centred: bool = False
    """Whether scenario rows hold the risks less their means."""
    is_verbatim: bool = False
    """Whether the model has the instance's own numbers, however hard on a solver."""
    size: float = math.inf
    """The largest number, before scaling."""
    error: float = 0.0
    """How far a solver's bound may be too high, in the instance's units."""
    objective: float = math.inf
    """Of the best schedule when this was chosen."""

    @classmethod
    def unchanged(cls, problem: Problem, allowed: Bools, terms: MoveTerms) -> "Scaling":
        return cls(Costs.of(problem, allowed, terms))

    @classmethod
    def for_solving(
        cls, problem: Problem, allowed: Bools, best: Scored | None, terms: MoveTerms
    ) -> "Scaling":
        """Removes what the best schedule rules out, if that matters, and scales by the rest.

        A model that is fine as it stands is left so: solvers are no faster on the narrowed one.
        """
        objective = best.objective if best else math.inf
        costs = Costs.of(problem, allowed, terms)
        sizes = np.abs(problem.risk_mean) + problem.risk_range
        sizes = sizes[np.concatenate(problem.varying_lists(allowed))] * (problem.alpha < 1)
        plain = cls._fitted(costs, objective, float(sizes.max(initial=0)))
        is_wide = plain.size > WIDEST_RISKS * sizes[sizes > 0].min(initial=math.inf)
        if is_wide or plain.error > NEGLIGIBLE_ERROR * abs(objective):
            return cls._fitted(costs.narrowed(objective), objective)
        shifted = cls._fitted(costs.narrowed(math.inf), objective)
        return shifted if WORTHWHILE_SHRINK * shifted.size < plain.size else plain

    @classmethod
    def _fitted(
        cls, costs: Costs, objective: float, largest_risk: float | None = None
    ) -> "Scaling":
        """Scenario rows hold whole risks if the largest of them is given, and else centred ones."""
        problem, is_centred = costs.problem, largest_risk is None
        cost, entry = costs.largest()
        size = max(cost / problem.num_periods, entry, largest_risk or 0.0)
        is_safe = not is_centred and SAFE_SIZES[0] <= size <= SAFE_SIZES[1]
        factor = 1.0 if is_safe or not size else _power_of_two(AIMED_SIZE / size)
        error = RELATIVE_ERROR * max(cost, (1 - problem.alpha) * entry) / problem.num_periods
        error += ABSOLUTE_ERROR / factor if size else 0.0
        error += evaluation_error(problem, costs.allowed)
        return cls(costs, factor, is_centred, size=size, error=error, objective=objective)

    @classmethod
    def for_writing(cls, problem: Problem, allowed: Bools, terms: MoveTerms) -> "Scaling":
        """The whole instance, scaled by each intervention's least risk, which is never huge."""
        sizes = np.abs(problem.risk_mean) + problem.risk_range
        by_option = np.zeros(problem.num_options)
        np.maximum.at(by_option, problem.cell_option, sizes[problem.cell_risk])
        least = least_by_intervention(problem, allowed & (by_option > 0), by_option)
        least = least[least < np.inf]
        typical = float(np.quantile(least, 0.5, method="lower")) if len(least) else 1.0
        is_safe = WRITTEN_SIZES[0] <= typical <= WRITTEN_SIZES[1]
        factor = 1.0 if is_safe else _power_of_two(SAFE_SIZES[0] / typical)
        if factor * (largest := by_option[allowed].max()) > LARGEST_WRITTEN:
            factor = _power_of_two(LARGEST_WRITTEN / largest)
        return cls(Costs.of(problem, allowed, terms), factor, is_verbatim=True)

    @property
    def costs(self) -> Floats:
        """(options,)"""
        return self.factor / self.source.problem.num_periods * self.source.option_cost

    @property
    def constant(self) -> float:
        return self.source.constant / self.source.problem.num_periods

    def centred_matrix(self, period: int, lists: Ints) -> Floats:
        matrix = self.factor * self.source.centred_matrix(period, lists)
        if not self.is_verbatim:
            matrix[np.abs(matrix) < ABSOLUTE_ERROR] = 0
        return matrix

    def proven(self, bound: float) -> float:
        """What a solver's bound on the model proves for the instance."""
        value = bound / self.factor + self.constant
        return value if self.error <= NEGLIGIBLE_ERROR * abs(value) else value - self.error

    def is_outdated(self, best: Scored | None) -> bool:
        """Whether a better schedule has made a finer model both possible and needed."""
        if best is None or best.objective >= self.objective:
            return False
        is_coarse = self.error > NEGLIGIBLE_ERROR * abs(best.objective)
        if self.objective == math.inf:
            return is_coarse
        room, room_before = best.objective - self.constant, self.objective - self.constant
        return is_coarse and WORTHWHILE_SHRINK * room < room_before

    def is_coarser_than_needed(self, allowed: Bools, best: Scored | None) -> bool:
        """Whether scaling afresh would at least halve the error."""
        return (
            2 * Scaling.for_solving(self.source.problem, allowed, best, self.source.terms).error
            < self.error
        )


def _power_of_two(value: float) -> float:
    return 2.0 ** min(round(math.log2(value)), np.finfo(float).maxexp - 1)
