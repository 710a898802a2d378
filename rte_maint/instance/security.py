"""Insecure periods, by name and in words."""

from collections.abc import Iterator
from typing import NamedTuple

from rte_maint.basics.wording import listed
from rte_maint.instance.instance import Instance
from rte_maint.problem.outages import ISLANDING, OVERLOAD, Verdict
from rte_maint.problem.rules.security import blame


class Insecurity(NamedTuple):
    """The fields of a `Violation`."""

    kind: str
    name: str
    period: int
    message: str
    interventions: tuple[str, ...]
    amount: float


def insecurities(instance: Instance, verdict: Verdict) -> Iterator[Insecurity]:
    """One for each insecure period."""
    for period, is_split, is_over in zip(
        verdict.periods, verdict.is_split, verdict.is_overloaded, strict=True
    ):
        if is_split or is_over:
            yield _insecurity(instance, verdict, period, ISLANDING if is_split else OVERLOAD)


def _insecurity(instance: Instance, verdict: Verdict, period: int, kind: str) -> Insecurity:
    from rte_maint.grid.findings import feed_of, overloads

    grid = instance.problem.grid
    assert grid is not None
    jobs, rows = blame(grid, verdict, period, kind), grid.rows(range(period, period + 1))
    names = tuple(instance.interventions[job] for job in jobs)
    if kind == ISLANDING:
        feed = feed_of(grid.operation, grid.newly_cut_off(jobs, period), rows, None)
        amount, words = feed.load, f"cut off {feed.buses}, with a mean load of {feed.load:.4g} MW"
    else:
        at, limit = period - verdict.periods.start, grid.limits[period]
        amount = float(verdict.surplus[at] - limit)
        surplus = grid.judge([jobs], verdict.periods)[0].surplus[at]
        words = f"risk {surplus:.4g} MW more than apart, where {limit:.4g} is tolerated"
        causes = overloads(grid.operation, grid.assets_of(jobs), rows)
        exposed = grid.operation.on_single_feed(grid.assets_of(jobs)).difference(
            *(grid.operation.on_single_feed(grid.assets[job]) for job in jobs)
        )
        feed = feed_of(grid.operation, exposed, rows, None)
        if feed.load > (causes[0].added if causes else 0):
            words += f": they leave {feed.buses} on a single feed"
        elif causes:
            words += f": {causes[0]}"
    message = (
        f"the grid in period {instance.name_period(period)}: together, {listed(names)} {words}"
    )
    return Insecurity(kind, listed(names), period + 1, message, names, amount)
