"""Splits the scenarios, and estimates a plan's objective from those that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.placement import Placement

FEWEST_SCENARIOS = 20
RANK_OFFSET = 0.2
"""Of n totals, the quantile is taken at rank n * tau + this. Measured on heavy-tailed risk, that
comes nearest to the quantile of many scenarios."""
NUM_RESAMPLES = 100


def needed_scenarios(problem: Problem) -> float:
    """Each half must have a scenario above its quantile."""
    tail = 1 - problem.quantile
    return max(FEWEST_SCENARIOS, np.ceil(2 / tail - 1e-9) if tail else np.inf)


def usual_scenarios(problem: Problem) -> int:
    """The median over the periods in which scenarios differ at all."""
    periods = np.unique(problem.risk_period[problem.risk_range > 0])
    return int(np.median(problem.num_scenarios[periods])) if len(periods) else 1


def random_halves(problem: Problem, rng: np.random.Generator) -> list[list[Bools]]:
    """Two masks for each period. A lone scenario is in both."""
    draws = _draws(problem, rng, 1)
    halves = [one[0].argsort() % 2 == 0 for one in draws]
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


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, with the scenarios that it was not made from."""

    starts: Ints
    unseen: Sequence[Bools]


def fresh_objectives(problem: Problem, trials: Sequence[Trial], seed: int) -> tuple[Floats, Floats]:
    """Each trial's objective on its unseen scenarios, and a Bayesian bootstrap of their mean.

    Trials share their scenarios, so they share each resampling of them. So do equal seeds.
    """
    placements = [Placement(problem, trial.starts) for trial in trials]
    draws = _draws(problem, np.random.default_rng(seed), NUM_RESAMPLES)
    scores, resampled = np.zeros(len(trials)), np.zeros(NUM_RESAMPLES)
    for period, all_weights in enumerate(draws):
        for number, (trial, placement) in enumerate(zip(trials, placements, strict=True)):
            lists, unseen = placement.lists[placement.periods == period], trial.unseen[period]
            totals = problem.risk_matrix(period, lists).sum(axis=0)[unseen]
            order = totals.argsort()
            weights = np.vstack([np.ones(len(order)), all_weights[:, unseen][:, order]])
            costs = _costs(problem, totals[order], weights) / problem.num_periods
            scores[number] += costs[0]
            resampled += costs[1:] / len(trials)
    return scores, resampled


def _costs(problem: Problem, totals: Floats, weights: Floats) -> Floats:
    """For ascending totals, under each row of weights."""
    count = len(totals)
    weights = weights * (count / weights.sum(axis=1, keepdims=True))
    # The mean of the totals over one unit of weight. With equal weights, that is to interpolate.
    rank = np.clip(count * problem.quantile + RANK_OFFSET, 1, count)
    shares = np.diff(weights.cumsum(axis=1).clip(rank - 1, rank), axis=1, prepend=rank - 1)
    mean = weights @ totals / count
    return problem.alpha * mean + (1 - problem.alpha) * np.maximum(shares @ totals - mean, 0)


def _draws(problem: Problem, rng: np.random.Generator, count: int) -> list[Floats]:
    """For each period, (count, scenarios). Where all periods have as many scenarios, each may be
    one year's weather throughout, so they all get the same."""
    sizes = problem.num_scenarios.tolist()
    if len(set(sizes)) == 1:
        return [rng.exponential(size=(count, sizes[0]))] * len(sizes)
    return [rng.exponential(size=(count, size)) for size in sizes]
