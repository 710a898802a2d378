"""What each start of an intervention adds to the objective of all the others."""

import numpy as np

from rte_maint.problem.instance import Floats, Instance, Ints
from rte_maint.problem.violations import Placement


def list_costs(instance: Instance, placement: Placement, wanted: Ints) -> Floats:
    """(risk lists,): for the lists of the wanted interventions, and zero for the rest."""
    is_wanted = np.isin(instance.risk_intervention, wanted)
    costs = np.zeros(instance.num_risk_lists)
    for period, candidates in enumerate(instance.period_risk_lists):
        if not len(lists := candidates[is_wanted[candidates]]):
            continue
        present = placement.lists[placement.periods == period]
        rests = _sums_without_each(instance.centred_matrix(period, present))
        rows = np.full(instance.num_interventions, len(present))
        rows[instance.risk_intervention[present]] = np.arange(len(present))
        rows = rows[instance.risk_intervention[lists]]
        rank = instance.quantile_rank[period]
        totals = rests[rows] + instance.centred_matrix(period, lists)
        added = _excess(totals, rank) - _excess(rests, rank)[rows]
        costs[lists] = instance.alpha * instance.risk_mean[lists] + (1 - instance.alpha) * added
    return costs / instance.num_periods


def _sums_without_each(matrix: Floats) -> Floats:
    """A row for each that is left out, then the sum of all.

    Subtracting a huge row from the total would lose the small ones.
    """
    zeros = np.zeros((1, matrix.shape[1]))
    before = np.vstack([zeros, matrix]).cumsum(axis=0)
    after = np.vstack([zeros, matrix[::-1]]).cumsum(axis=0)[::-1]
    return before + np.vstack([after[1:], zeros])


def _excess(totals: Floats, rank: int) -> Floats:
    return np.partition(totals, -rank, axis=1)[:, -rank].clip(0)
