"""The sizes of the costs that the search must tell apart."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.narrowing import WORTHWHILE_SHRINK, Costs, least_by_intervention

PROHIBITIVE_JUMP = 1000.0
"""A cost this many times the next lower one is prohibitive, and so are all above it."""
NOISE = 1e-6
"""Options whose costs differ by less than this share count as equal, as that may be rounding."""


@dataclass(frozen=True, eq=False)
class ListSizes:
    """How much each risk list can matter, as a cost. Each field has shape (risk lists,)."""

    swing: Floats
    """The distance from the list's lowest entry to its highest."""
    lone_excess: Floats
    """The excess that the list gives when nothing else runs."""

    @classmethod
    def of(cls, costs: Costs) -> "ListSizes":
        problem, weight = costs.problem, 1 - costs.problem.alpha
        swing, lone_excess = np.zeros((2, problem.num_risk_lists))
        for period, lists in enumerate(problem.varying_lists(costs.allowed) if weight else []):
            matrix = costs.centred_matrix(period, lists)
            matrix.sort(axis=1)
            lone_excess[lists] = matrix[:, -problem.quantile_rank[period]].clip(0)
            swing[lists] = matrix[:, -1].clip(0) - matrix[:, 0].clip(max=0)
        return cls(weight * swing, weight * lone_excess)


@dataclass(frozen=True, eq=False)
class Spreads:
    """The standard deviation, over its starts, of what each intervention would cost alone."""

    whole: Floats
    """(interventions,): over all allowed starts."""
    fine: Floats
    """(interventions,): over those that are not prohibitive."""
    swing: float
    """The median swing of the risk lists that differ by scenario."""
    movable: Ints
    """The interventions with a choice of starts."""

    @classmethod
    def of(cls, costs: Costs, sizes: ListSizes) -> "Spreads":
        problem, allowed = costs.problem, costs.allowed
        excess = problem.sum_by_option(sizes.lone_excess[problem.cell_risk])
        alone = problem.alpha * problem.option_mean + excess + costs.terms.option_price(problem)
        least = least_by_intervention(problem, allowed, alone)
        extras = alone - least[problem.option_intervention]
        levels = np.unique(extras[allowed & (extras > NOISE * np.abs(alone))])
        # The lowest few may lie near zero by chance, so such a cost needs a jump above several.
        levels = levels[min(problem.num_interventions, len(levels)) // 2 :]
        prohibitive = levels[1:][levels[1:] > PROHIBITIVE_JUMP * levels[:-1]].min(initial=math.inf)

        def deviations(is_counted: Bools) -> Floats:
            edges = problem.first_option[1:-1]
            pairs = zip(np.split(extras, edges), np.split(is_counted, edges), strict=True)
            return np.array([part[own].std() for part, own in pairs])

        swings = sizes.swing[sizes.swing > 0]
        return cls(
            whole=deviations(allowed),
            fine=deviations(allowed & (extras < prohibitive)),
            swing=float(np.median(swings)) if len(swings) else 0.0,
            movable=np.flatnonzero(np.add.reduceat(allowed, problem.first_option[:-1]) > 1),
        )


def is_worth_narrowing(costs: Costs, narrowed: Costs) -> bool:
    """Whether the largest cost or risk would shrink enough to pay for new tables."""
    problem = costs.problem
    weight = 1 - problem.alpha
    least = least_by_intervention(problem, costs.allowed, costs.option_cost)
    extra = float((costs.option_cost - least[problem.option_intervention])[costs.allowed].max())
    if max(extra, weight * problem.risk_range.max(initial=0)) <= WORTHWHILE_SHRINK * narrowed.room:
        return False
    cost, entry = narrowed.largest()
    return max(extra, weight * costs.largest()[1]) > WORTHWHILE_SHRINK * max(cost, weight * entry)
