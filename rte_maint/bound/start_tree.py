"""Branches on the starts of the heaviest interventions, with the cuts by period at each node.

In the relaxation, an intervention may spread over starts that lie far apart, and each period pairs
it with whoever suits it there. A *leaf* confines some interventions to a range of starts. The
leaves cover all schedules that could beat the best one, so the lowest of their bounds is a bound.
"""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.bound.ascent import Ascent
from rte_maint.bound.by_period.cuts import PACING, PeriodCuts
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.relaxation import Relaxation

LEAF_STEPS = 400
"""The length of each leaf's ascent."""


@dataclass(frozen=True, eq=False)
class Leaf:
    """Its relaxation holds its starts and its bound. The rest is where its ascent ended."""

    relaxation: Relaxation
    prices: Floats
    multipliers: Floats
    shares: Floats


class StartTree:
    """Splits the lowest leaf, again and again."""

    def __init__(self, root: Leaf, valid_prices: Floats, objective: Callable[[], float]) -> None:
        """`valid_prices` are a cut through the origin. `objective` is a valid schedule's."""
        self._leaves, self._valid_prices, self._objective = [root], valid_prices, objective
        problem = self._problem = root.relaxation.problem
        self._weights = problem.sum_by_option(problem.risk_range[problem.cell_risk])

    def steps(self) -> Iterator[float | None]:
        """Endless. Gives the bound after a step that proves one, as an ascent does."""
        while True:
            self._leaves = [leaf for leaf in self._leaves if self._may_improve(leaf.relaxation)]
            if not self._leaves:
                yield self._objective()
                continue
            parent = min(self._leaves, key=lambda leaf: leaf.relaxation.bound)
            children = []
            for allowed in self._halves(parent):
                children.append((yield from self._climb(parent, allowed)))
            self._leaves.remove(parent)
            self._leaves += children
            yield self._bound()

    def _bound(self) -> float:
        return min(self._objective(), *(leaf.relaxation.bound for leaf in self._leaves))

    def _may_improve(self, relaxation: Relaxation) -> bool:
        """Also drops the starts that cannot."""
        relaxation.narrow(objective := self._objective())
        has_start = np.logical_or.reduceat(relaxation.allowed, self._problem.first_option[:-1])
        return relaxation.bound < objective and bool(has_start.all())

    def _halves(self, leaf: Leaf) -> list[Bools]:
        """Of the intervention with the most risk that is spread wider than its duration."""
        problem, allowed = self._problem, leaf.relaxation.allowed
        highest, halves = -math.inf, [allowed]
        for index in range(problem.num_interventions):
            first, end = problem.first_option[index : index + 2]
            options = first + np.flatnonzero(allowed[first:end])
            if len(options) > 1:
                shares = leaf.shares[options]
                balances = (before := shares.cumsum()[:-1]) * (1 - before)
                width = float(balances @ np.diff(options))
                duration = max(1.0, float(shares @ problem.option_duration[options]))
                score = float(shares @ self._weights[options]) * min(1.0, width / duration)
                if score > highest:
                    highest, halves = score, [allowed.copy(), allowed.copy()]
                    early, late = np.split(options, [balances.argmax() + 1])
                    halves[0][late] = halves[1][early] = False
        return halves

    def _climb(self, parent: Leaf, allowed: Bools) -> Generator[float | None, None, Leaf]:
        problem, relaxation = self._problem, parent.relaxation.restricted(allowed)
        splits = split_periods(problem, allowed, self._valid_prices)
        parts = [PeriodCuts(problem, splits, self._valid_prices, parent.prices)] if splits else []
        ascent = Ascent(relaxation, parts, PACING, parent.multipliers, self._objective)
        for bound in itertools.islice(ascent.steps(), LEAF_STEPS):
            yield None if bound is None else self._bound()
            if bound is not None and not self._may_improve(relaxation):
                break
        prices = parts[0].mean_prices if parts else parent.prices
        return Leaf(relaxation, prices, ascent.multipliers, ascent.shares)
