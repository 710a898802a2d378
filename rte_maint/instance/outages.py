"""Puts a year's grid into its problem: each outage's own risk, and what the true risk needs."""

from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Floats, offsets
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.problem.outages import Outages
from rte_maint.problem.problem import Problem
from rte_maint.year.year import Year


def with_outages(problem: Problem, year: Year) -> Problem:
    """The scenarios become rows of the profiles, and each list gains its outage's own risk."""
    if (grid := year.grid) is None:
        return problem
    assets = tuple(frozenset(year.assets_of(name)) for name in year.names)
    intact, *alone = grid.operation.yearly_stresses([frozenset(), *assets])
    outages = Outages(
        operation=grid.operation,
        first_row=grid.first_row,
        end_row=grid.end_row,
        tolerance=grid.tolerance,
        assets=assets,
        intact=intact,
        own=(np.array(alone) - intact).clip(0),
        has_given_scenarios=problem.risk_range > 0,
        now=year.now,
    )
    counts, writer, size = grid.end_row - grid.first_row, SharedArrayWriter(), 0
    firsts = np.zeros(problem.num_risk_lists, dtype=np.int64)
    edges = np.searchsorted(problem.risk_intervention, range(len(assets) + 1))
    for index, own in enumerate(outages.own):
        lists = np.arange(*edges[index : index + 2])
        periods, given = problem.risk_period[lists], problem.risk_mean[lists]
        if not problem.risk_range[lists].any() and len(np.unique(given)) <= 1:
            values = own + given[:1].sum()  # Its lists overlap, as their rows do.
            firsts[lists] = size + grid.first_row[periods]
        else:
            values = np.concatenate(
                [_with_given(problem, outages, own, one) for one in lists.tolist()]
            )
            firsts[lists] = size + offsets(counts[periods])[:-1]
        writer.append(values)
        size += len(values)
    writer.append(np.zeros(counts.max()))
    problem = replace(
        problem,
        grid=outages,
        num_scenarios=counts,
        risk_mean=problem.risk_mean
        + outages.own_mean[problem.risk_intervention, problem.risk_period],
        first_risk_value=firsts,
        risk_values=writer.finish(),
    )
    spreads = np.zeros(problem.num_risk_lists)
    for period, lists in enumerate(problem.period_risk_lists):
        spreads[lists] = np.ptp(problem.risk_matrix(period, lists), axis=1)
    return replace(problem, risk_range=spreads)


def _with_given(problem: Problem, outages: Outages, own: Floats, number: int) -> Floats:
    """What the planner gave has one value, or one for each row."""
    period = problem.risk_period[number]
    [given] = problem.risk_matrix(period, np.array([number]))
    return own[outages.rows(range(period, period + 1))] + given
