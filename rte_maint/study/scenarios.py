"""Splits the scenarios into halves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Bools, offsets
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.problem.problem import Problem

FEWEST_SCENARIOS = 20


def needed_scenarios(problem: Problem) -> float:
    """Each half must have a scenario above its quantile."""
    tail = 1 - problem.quantile
    return max(FEWEST_SCENARIOS, np.ceil(2 / tail - 1e-9) if tail else np.inf)


def usual_scenarios(problem: Problem) -> int:
    """The median over the periods in which scenarios differ at all."""
    periods = np.unique(problem.risk_period[problem.risk_range > 0])
    return int(np.median(problem.num_scenarios[periods])) if len(periods) else 1


def random_halves(problem: Problem, rng: np.random.Generator) -> list[list[Bools]]:
    """Two masks for each period. A lone scenario is in both.

    The nth scenario of every period may be one year's weather, so it is on the same side in all.
    """
    counts = problem.num_scenarios
    # Years that the same periods have are dealt out together, which halves every period evenly.
    groups = np.searchsorted(np.unique(counts), np.arange(counts.max()), side="right")
    turns = np.lexsort((rng.random(len(groups)), groups)).argsort()
    halves = [turns[:count] % 2 == 0 for count in counts]
    return [halves, [~half if len(half) > 1 else half for half in halves]]


def with_scenarios(problem: Problem, chosen: Sequence[Bools]) -> Problem:
    writer, counts = SharedArrayWriter(), np.array([mask.sum() for mask in chosen])
    firsts, (means, ranges) = (
        np.zeros(problem.num_risk_lists, int),
        np.zeros((2, problem.num_risk_lists)),
    )
    origins = offsets(counts * np.array(list(map(len, problem.period_risk_lists))))
    for period, lists in enumerate(problem.period_risk_lists):
        matrix = problem.risk_matrix(period, lists)[:, chosen[period]]
        firsts[lists] = origins[period] + counts[period] * np.arange(len(lists))
        means[lists], ranges[lists] = matrix.mean(axis=1), np.ptp(matrix, axis=1)
        writer.append(matrix.ravel())
    return replace(
        problem,
        num_scenarios=counts,
        first_risk_value=firsts,
        risk_values=writer.finish(),
        risk_mean=means,
        risk_range=ranges,
    )
