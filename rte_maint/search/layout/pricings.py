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
"""Comparisons for one smoothed trial, per total that the trial changes. Past this, hints are so
much quicker that sheets are not worth their memory."""
WIDEST_SWING = 1e4
"""Of the largest risk list over the median one. Past it, single precision loses the small ones."""


class Pricing(Enum):
    """From hints that exact evaluations correct, or from sorting every period's totals."""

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
        instance = costs.instance
        if pricing is Pricing.HINTED:
            tables = build_tables(instance, costs.allowed)
            return cls(tables, build_risk_rows(instance, tables, costs, tracked, sizes))
        tracked.presume_storms()
        tables = build_tables(instance, costs.allowed, WIDTH)
        return cls(tables, build_sheets(instance, tables, costs, tracked))


def list_pricings(costs: Costs, sizes: ListSizes, tracked: TrackedScenarios) -> list[Pricing]:
    """Those that are worth a trial. Hints suit any instance."""
    instance, swings = costs.instance, sizes.swing[sizes.swing > 0]
    if not len(swings) or swings.max() > WIDEST_SWING * np.median(swings):
        return [Pricing.HINTED]
    num_rows = padded(int(np.median(tracked.num_stormy)), GROUP)
    sorting = len(list(comparisons(num_rows))) / num_rows * padded(instance.num_periods, WIDTH)
    durations = np.maximum.reduceat(instance.option_duration, instance.first_option[:-1])
    return list(Pricing) if sorting <= MOST_SORTING * durations.mean() else [Pricing.HINTED]
