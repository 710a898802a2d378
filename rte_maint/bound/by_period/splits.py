"""Splits each period's risk lists into heavy ones, whose sets are enumerated, and light ones."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.bound.by_period.sets import MOST_MEMBERS, PeriodSets
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import resource_limits

SCENARIO_CHOICES = 12
HEAVY_DISCOUNT = 0.5
"""Lists that run together have a lower quantile than each alone suggests."""


@dataclass(frozen=True, eq=False)
class Split:
    """A period's lists, divided into heavy ones to enumerate and light ones to price."""

    period: int
    heavy: Ints
    light: Ints
    sets: PeriodSets
    scenarios: Ints
    """A set P in which the heavy lists keep their quantile and the light ones stay high."""
    alone: Floats
    """For each heavy list, its excess within P."""
    least: Floats
    """For each light list, its least centred entry in P."""


def split_periods(problem: Problem, allowed: Bools, most_sets: int) -> list[Split]:
    capacity = resource_limits(problem)[1] * (1 + 1e-12)
    needed = problem.varying_lists(allowed)
    periods = [period for period, lists in enumerate(needed) if len(lists)]
    splits: list[Split] = []
    for period in periods:
        share = max(1, most_sets // (len(periods) - len(splits)))
        splits.append(_split(problem, period, needed[period], capacity[period], share))
        most_sets -= len(splits[-1].sets)
    return splits


def is_worth_resetting(splits: list[Split], prices: Floats) -> bool:
    """Whether heavy lists stand to gain more than light ones lose by falling to their least."""
    gains = sum((split.alone - prices[split.heavy]).sum() for split in splits)
    losses = sum((prices[split.light] - split.least).sum() for split in splits)
    return bool(HEAVY_DISCOUNT * gains > losses)


def _split(problem: Problem, period: int, lists: Ints, capacity: Floats, most_sets: int) -> Split:
    columns = problem.centred_matrix(period, lists)
    order = np.argsort(-columns.std(axis=1))
    candidates, is_usable = lists[order[:MOST_MEMBERS]], problem.is_only_consumed
    loads = problem.least_loads[candidates][:, is_usable]
    sets = PeriodSets(
        loads, capacity[is_usable], _conflicts(problem, period, candidates), most_sets
    )
    heavy, light = order[: sets.num_members], np.sort(order[sets.num_members :])

    rank = int(problem.quantile_rank[period])
    ranked = np.argsort(-(columns / problem.risk_range[lists, None]).sum(axis=0))
    sizes = np.unique(np.geomspace(rank, len(ranked), SCENARIO_CHOICES).round().astype(int))[::-1]
    alone = np.array(
        [np.sort(columns[heavy][:, ranked[:size]], axis=1)[:, -rank] for size in sizes]
    )
    least = np.minimum.accumulate(columns[light][:, ranked], axis=1).T[sizes - 1]
    best = np.argmax(alone.sum(axis=1) + least.sum(axis=1))
    return Split(
        period, lists[heavy], lists[light], sets, ranked[: sizes[best]], alone[best], least[best]
    )


def _conflicts(problem: Problem, period: int, lists: Ints) -> Bools:
    """Whether each two lists cannot run together."""
    owners = problem.risk_intervention[lists]
    clashes = owners[:, None] == owners
    present = set(owners.tolist())
    for (first, second), periods in problem.excluded_pairs.items():
        if first in present and second in present and periods[period]:
            clashes |= np.outer(owners == first, owners == second)
    return clashes | clashes.T
