"""What the page says of the grid: why each period has its risk, and who may run with whom."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rte_maint.grid.findings import overloads, single_feeds
from rte_maint.problem.outages import Outages, Verdict
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.security import verdicts

MOST_OVERLOADS = 8
LEAST_SAVING = 0.05
"""MW. The page would show a smaller one as zero."""


def grid_data(placement: Placement) -> dict[str, Any]:
    """Figures are in MW, and interventions count from zero."""
    grid = _grid_of(placement)
    return {
        "periods": [one for verdict in verdicts(placement) for one in _periods(grid, verdict)],
        "pairs": [pairs_data(placement, job) for job in range(len(grid.assets))],
    }


def period_data(placement: Placement, period: int) -> dict[str, Any]:
    """One of the `periods` in `grid_data`."""
    grid, jobs = _grid_of(placement), placement.owners[placement.periods == period]
    [verdict] = grid.judge([tuple(sorted(jobs.tolist()))], range(period, period + 1))
    return next(_periods(grid, verdict))


def _grid_of(placement: Placement) -> Outages:
    assert placement.problem.grid is not None
    return placement.problem.grid


def _periods(grid: Outages, verdict: Verdict) -> Iterator[dict[str, Any]]:
    operation, assets = grid.operation, grid.assets_of(verdict.jobs)
    for period, surplus in zip(verdict.periods, verdict.surplus.tolist(), strict=True):
        rows = grid.rows(range(period, period + 1))
        found, usual = overloads(operation, assets, rows), list(single_feeds(operation, (), rows))
        yield {
            "surplus": round(surplus, 1),
            "numRows": rows.stop - rows.start,
            "numOverloads": len(found),
            "overloads": [
                [
                    one.loss,
                    one.asset,
                    round(one.worst, 1),
                    round(one.added, 1),
                    one.num_rows,
                    one.hours,
                ]
                for one in found[:MOST_OVERLOADS]
            ],
            "feeds": [
                [one.loss, one.buses, round(one.load, 1)]
                for one in single_feeds(operation, assets, rows)
                if one not in usual
            ],
            "usualFeeds": round(sum(one.load for one in usual), 1),
        }


def pairs_data(placement: Placement, job: int) -> dict[str, Any]:
    """With each other one alone: in the periods of its run, or else in all that are left."""
    grid = _grid_of(placement)
    span, horizon = placement.spans.get(job), placement.problem.num_periods
    first, end = (span.start, span.end) if span and span.end > span.start else (0, horizon)
    periods = range(max(first, grid.now), end)
    others = [other for other, assets in enumerate(grid.assets) if assets and other != job]
    found: dict[str, Any] = {"splits": [], "overloads": [], "savings": []}
    if not (periods and others and grid.assets[job]):
        return found
    judged = grid.judge([(job, other) for other in others], periods)
    for other, verdict in zip(others, judged, strict=True):
        if verdict.is_split.any():
            found["splits"].append(other)
        elif count := int(verdict.is_overloaded.sum()):
            found["overloads"].append([other, round(float(verdict.surplus.max()), 1), count])
        elif (saving := -float(np.mean(verdict.surplus))) >= LEAST_SAVING:
            found["savings"].append([other, round(saving, 1)])
    for key in ("overloads", "savings"):
        found[key].sort(key=lambda entry: -entry[1])
    return found
