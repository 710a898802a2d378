"""The two ways to price the excess, each with its layout of the instance."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from rte_maint.compiled.lanes import padded
from rte_maint.compiled.sorting import GROUP, WIDTH, comparisons
from rte_maint.problem.narrowing import Costs
from rte_maint.search.layout.rows import RiskRows, build_risk_rows
from rte_maint.search.layout.sheets import Sheets, build_sheets
from rte_maint.search.layout.spreads import ListSizes
from rte_maint.search.layout.tables import Tables, build_tables
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios

MOST_SORTING = 300
"""The smoothed pricing is tried only if a trial sorts with at most this many comparisons for each
total that it changes. Past that, hints are so much quicker that sheets are not worth their
memory."""
WIDEST_SWING = 1e4
"""Nor is it tried if the largest risk list swings this many times as far as the median one, as
single precision would lose the small ones."""


class Pricing(Enum):
    """How a trial's change in excess is found: from hints that exact evaluations correct, or by
    sorting every period's totals."""

    HINTED = "hinted"
    SMOOTHED = "smoothed"


@dataclass(frozen=True, eq=False)
class Layout:
    """What the kernels of one pricing read."""

    tables: Tables
    risk: Sheets | RiskRows

    @classmethod
    def of(
        cls, pricing: Pricing, costs: Costs, sizes: ListSizes, tracked: TrackedScenarios
    ) -> "Layout":
        problem = costs.problem
        if pricing is Pricing.HINTED:
            tables = build_tables(problem, costs.allowed, costs.terms)
            return cls(tables, build_risk_rows(problem, tables, costs, tracked, sizes))
        tracked.presume_storms()
        tables = build_tables(problem, costs.allowed, costs.terms, WIDTH)
        return cls(tables, build_sheets(problem, tables, costs, tracked))


def list_pricings(costs: Costs, sizes: ListSizes, tracked: TrackedScenarios) -> list[Pricing]:
    """The pricings that are worth trying on this problem. The hinted one always is."""
    problem, swings = costs.problem, sizes.swing[sizes.swing > 0]
    if not len(swings) or swings.max() > WIDEST_SWING * np.median(swings):
        return [Pricing.HINTED]
    num_rows = padded(int(np.median(tracked.num_stormy)), GROUP)
    sorting = len(list(comparisons(num_rows))) / num_rows * padded(problem.num_periods, WIDTH)
    durations = np.maximum.reduceat(problem.option_duration, problem.first_option[:-1])
    return list(Pricing) if sorting <= MOST_SORTING * durations.mean() else [Pricing.HINTED]
