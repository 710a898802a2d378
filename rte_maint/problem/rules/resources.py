"""Each resource's workload lies within its limits, in each period. See `resource_rows` too."""

from dataclasses import replace

import numpy as np

from rte_maint.problem.instance import RESOURCE_TOLERANCE, Bools, Floats, Instance, Ints
from rte_maint.problem.rules.placement import Obstacle, Placement, Violation

USERS_NAMED = 5
"""In a message. `Violation.interventions` has them all."""
DECIMALS = 6
"""A repair's amounts are rounded to this many, which is within the checker's tolerance."""

Limit = tuple[str, int, int]
"""The kind of a violation, with the resource and the period, from zero."""


def broken_limits(instance: Instance, usage: Floats, periods: int | slice = slice(None)) -> Bools:
    """(2, ...): where usage is above a maximum, and where it is below a minimum."""
    is_over = usage > instance.resource_max[periods] + RESOURCE_TOLERANCE
    return np.array([is_over, usage < instance.resource_min[periods] - RESOURCE_TOLERANCE])


def violations(placement: Placement) -> list[Violation]:
    instance = placement.instance
    found: dict[Limit, Violation] = {}
    for period in np.flatnonzero(broken_limits(instance, placement.usage).any((0, 2))).tolist():
        cells = placement.periods == period
        found |= load_violations(instance, period, placement.owners[cells], placement.loads[cells])
    return [found[limit] for limit in sorted(found)]


def load_violations(
    instance: Instance, period: int, owners: Ints, loads: Floats
) -> dict[Limit, Violation]:
    """Of one period, in which `owners` run, in ascending order, each with its row of `loads`."""
    # A running sum adds in the order of RTE's checker, and so rounds alike.
    usage = np.vstack([np.zeros(instance.num_resources), loads]).cumsum(axis=0)[-1]
    is_over, is_under = broken_limits(instance, usage, period)
    found = {}
    for side, words, limits, is_broken in (
        ("max", "above its maximum", instance.resource_max, is_over),
        ("min", "below its minimum", instance.resource_min, is_under),
    ):
        for resource in np.flatnonzero(is_broken).tolist():
            name, kind = instance.resources[resource], f"resource_{side}"
            users, shares = _users(instance, owners, loads[:, resource])
            used, limit = float(usage[resource]), float(limits[period, resource])
            change = instance.terms.changed_limits.get((period, resource, side))
            message = (
                f"{name_place(instance, period, resource)}: workload {used:.10g} is "
                f"{words} {limit:.10g} by {abs(used - limit):.6g}"
                + f", as set by {change}" * bool(change)
                + f"; used by {shares}" * bool(users)
            )
            violation = Violation(kind, name, period + 1, message, users, abs(used - limit))
            found[kind, resource, period] = violation
    return found


def name_place(instance: Instance, period: int, resource: int) -> str:
    return f"{instance.resources[resource]} in period {instance.name_period(period)}"


def describe_limits(instance: Instance) -> list[str]:
    """All maximums and then all minimums, by period and resource."""
    sources = instance.terms.changed_limits
    return [
        f"{name_place(instance, period, one)}: {side}imum {limits[period, one]:.10g}"
        + (f", set by {sources[period, one, side]}" if (period, one, side) in sources else "")
        for side, limits in (("max", instance.resource_max), ("min", instance.resource_min))
        for period, one in np.ndindex(instance.num_periods, instance.num_resources)
    ]


def limit_excesses(instance: Instance, starts: Ints) -> Floats:
    """(2, periods, resources): how far usage is above a broken maximum, and below a minimum."""
    usage = Placement(instance, starts).usage
    amounts = [usage - instance.resource_max, instance.resource_min - usage]
    return np.where(broken_limits(instance, usage), amounts, 0.0).round(DECIMALS)


def relaxed(instance: Instance, starts: Ints) -> tuple[Instance, list[str]]:
    """With the limits that a schedule needs, and a sentence for each."""
    over, under = limit_excesses(instance, starts)
    most, least = instance.resource_max + over, instance.resource_min - under
    sentences = [
        f"{verb} of {name_place(instance, period, resource)} by "
        f"{amounts[period, resource]:.15g}, to {limits[period, resource]:.15g}"
        for verb, amounts, limits in (
            ("raise the maximum", over, most),
            ("lower the minimum", under, least),
        )
        for resource, period in np.argwhere(amounts.T).tolist()
    ]
    return replace(instance, resource_max=most, resource_min=least), sentences


class LimitObstacles:
    """The limits that block starts of one intervention.

    `rest` is the usage of the others. `cells` are its own, each with one of `starts`.
    """

    def __init__(
        self, instance: Instance, rest: Floats, cells: slice, starts: Ints, num_starts: int
    ) -> None:
        self._instance, self._starts, self._num_starts = instance, starts, num_starts
        self._periods = instance.risk_period[instance.cell_risk[cells]]
        self.obstacles: list[Obstacle] = []
        self.avoidable: set[Limit] = set()
        self.num_broken_anyway = 0

        rows = instance.cell_load[cells]
        used = np.flatnonzero(instance.loads[np.unique(rows)].any(axis=0)).tolist()
        for kind, sign, limits in (
            ("resource_max", 1, instance.resource_max),
            ("resource_min", -1, instance.resource_min),
        ):
            overruns = sign * (rest - limits)
            self.num_broken_anyway += int((overruns > RESOURCE_TOLERANCE).sum())
            for resource in used:
                loads = sign * instance.loads[rows, resource]
                self._add(kind, resource, overruns[:, resource], loads)
        self.num_broken_anyway -= len(self.avoidable)

    def _add(self, kind: str, resource: int, overruns: Floats, loads: Floats) -> None:
        """`overruns` is how far the others are past the limit, and `loads` what each cell adds."""
        is_broken = overruns > RESOURCE_TOLERANCE
        is_at_risk = is_broken.copy()
        is_at_risk[self._periods[overruns[self._periods] + loads > RESOURCE_TOLERANCE]] = True
        if not len(periods := np.flatnonzero(is_at_risk)):
            return
        cells = is_at_risk[self._periods]
        added = np.zeros((self._num_starts, len(periods)))
        added[self._starts[cells], (is_at_risk.cumsum() - 1)[self._periods[cells]]] = loads[cells]
        amounts = overruns[periods] + added
        breaks = amounts > RESOURCE_TOLERANCE

        is_broken_anyway = is_broken[periods] & breaks.all(axis=0)
        avoidable = periods[is_broken[periods] & ~is_broken_anyway]
        self.avoidable.update((kind, resource, period) for period in avoidable.tolist())
        is_maximum = kind == "resource_max"
        amounts *= breaks & (~is_broken_anyway | (is_maximum & (added != 0)))
        worst, name = amounts.max(axis=1), self._instance.resources[resource]
        words = name if is_maximum else f"the minimum of {name}"
        self.obstacles.append(
            Obstacle(kind, words, worst > 0, resource, periods[amounts.argmax(axis=1)], worst)
        )


def _users(instance: Instance, owners: Ints, loads: Floats) -> tuple[tuple[str, ...], str]:
    """Their names, the heaviest first, and the words for them."""
    order = np.argsort(-loads, kind="stable")
    order = order[loads[order] != 0]
    names = tuple(instance.interventions[owner] for owner in owners[order].tolist())
    heaviest = zip(names, loads[order[:USERS_NAMED]].tolist(), strict=False)
    words = ", ".join(f"{name} ({load:.6g})" for name, load in heaviest)
    return names, words + f" and {len(names) - USERS_NAMED} more" * (len(names) > USERS_NAMED)
