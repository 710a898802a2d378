"""The numbers that a solver is given, and how finely it can tell them apart."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import Bools, Floats, Instance, Ints
from rte_maint.problem.narrowing import (
    WORTHWHILE_SHRINK,
    Costs,
    evaluation_error,
    least_by_intervention,
)
from rte_maint.state.board import Scored

SAFE_SIZES = 2.0**8, 2.0**17
"""Solvers' tolerances are absolute, so the largest number is scaled into this range."""
AIMED_SIZE = 2.0**14
ABSOLUTE_ERROR = 1e-6
"""Of a solver's bound, in the model's units. Smaller entries are left out."""
RELATIVE_ERROR = 1e-9
"""Of a solver's bound, as a share of the largest cost."""
NEGLIGIBLE_ERROR = 1e-7
"""Of the objective: a tenth of the gap that counts as optimal."""
WIDEST_RISKS = 1e7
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
    def unchanged(cls, instance: Instance, allowed: Bools) -> "Scaling":
        return cls(Costs.of(instance, allowed))

    @classmethod
    def for_solving(cls, instance: Instance, allowed: Bools, best: Scored | None) -> "Scaling":
        """Removes what the best schedule rules out, if that matters, and scales by the rest."""
        objective = best.objective if best else math.inf
        costs = Costs.of(instance, allowed)
        cost, entry = costs.largest()
        sizes = np.abs(instance.risk_mean) + instance.risk_range
        sizes = sizes[np.concatenate(instance.varying_lists(allowed))]
        risk = float(sizes.max(initial=0)) if instance.alpha < 1 else 0.0

        narrow = costs.narrowed(objective)
        narrow_cost, narrow_entry = narrow.largest()
        periods = instance.num_periods
        size, narrow_size = max(cost / periods, risk), max(narrow_cost / periods, narrow_entry)
        is_centred = size > min(
            WORTHWHILE_SHRINK * narrow_size, WIDEST_RISKS * sizes.min(initial=math.inf)
        )
        if is_centred:
            costs, cost, entry, size = narrow, narrow_cost, narrow_entry, narrow_size

        is_safe = SAFE_SIZES[0] <= size <= SAFE_SIZES[1]
        is_fine = best is None or NEGLIGIBLE_ERROR * abs(objective) / 2 > ABSOLUTE_ERROR
        factor = 1.0 if (is_safe and is_fine) or not size else _power_of_two(AIMED_SIZE / size)
        error = RELATIVE_ERROR * max(cost, (1 - instance.alpha) * entry) / periods
        error += ABSOLUTE_ERROR / factor if size else 0.0
        error += evaluation_error(instance, costs.allowed)
        return cls(costs, factor, is_centred, False, size, error, objective)

    @classmethod
    def for_writing(cls, instance: Instance, allowed: Bools) -> "Scaling":
        """The whole instance, scaled by each intervention's lightest start, which is no penalty."""
        sizes = np.abs(instance.risk_mean) + instance.risk_range
        by_option = np.zeros(instance.num_options)
        np.maximum.at(by_option, instance.cell_option, sizes[instance.cell_risk])
        lightest = least_by_intervention(instance, allowed & (by_option > 0), by_option)
        lightest = lightest[lightest < np.inf]
        typical = float(np.quantile(lightest, 0.5, method="lower")) if len(lightest) else 1.0
        is_safe = WRITTEN_SIZES[0] <= typical <= WRITTEN_SIZES[1]
        factor = 1.0 if is_safe else _power_of_two(SAFE_SIZES[0] / typical)
        if factor * (largest := by_option[allowed].max()) > LARGEST_WRITTEN:
            factor = _power_of_two(LARGEST_WRITTEN / largest)
        return cls(Costs.of(instance, allowed), factor, is_verbatim=True)

    @property
    def costs(self) -> Floats:
        """(options,)"""
        return self.factor / self.source.instance.num_periods * self.source.option_cost

    @property
    def constant(self) -> float:
        return self.source.constant / self.source.instance.num_periods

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
        return 2 * Scaling.for_solving(self.source.instance, allowed, best).error < self.error


def _power_of_two(value: float) -> float:
    return 2.0 ** min(round(math.log2(value)), np.finfo(float).maxexp - 1)
