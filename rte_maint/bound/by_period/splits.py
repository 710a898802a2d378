"""Splits a period's risk lists into heavy ones, whose sets are priced, and light ones."""

import math
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import Ceilings


@dataclass(frozen=True, eq=False)
class Split:
    """The light lists keep the prices of a valid cut through the origin."""

    period: int
    heavy: Ints
    base: Floats
    """For each scenario: the least that the light lists can add to it, less their prices."""
    floors: Floats
    """For each heavy list. A set's floors are at most the excess less the light lists' prices."""


def split_periods(
    problem: Problem, allowed: Bools, prices: Floats, share: float = 1
) -> list[Split]:
    """This share of each period's lists is heavy: those that vary most. `prices` are the cut's."""
    ceilings, splits = Ceilings(problem), []
    for period, lists in enumerate(problem.varying_lists(allowed)):
        if len(lists):
            order, count = np.argsort(-problem.risk_range[lists]), math.ceil(share * len(lists))
            heavy, light = map(np.sort, np.split(lists[order], [count]))
            shortfalls = prices[light, None] - problem.centred_matrix(period, light)
            floors = prices[heavy] * (len(light) > 0)
            splits.append(Split(period, heavy, -ceilings.of(period, light, shortfalls), floors))
    return splits
