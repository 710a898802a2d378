"""The rules that a schedule breaks, by name and in words."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.security import insecurities
from rte_maint.problem.constraints import NoOverlap, PairRule, Span, StartWindow
from rte_maint.problem.outages import Verdict
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.problem.rules import pairs, security, windows
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.resources import SIDES, broken_limits

USERS_NAMED = 5
"""In a message. `Violation.interventions` has them all."""

Limit = tuple[str, int, int]
"""`max` or `min`, a resource and a period."""


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes
    ----------
    kind : str
        `start`, `window`, `resource_max`, `resource_min`, the kind of a rule, such as `link`, or
        with a grid `islanding` or `overload`.
    name : str
        The intervention, the resource or the rule, or the outages that are insecure together.
    period : int or None
        The period in which it is broken, counted from one.
    message : str
        All of this in a sentence.
    interventions : tuple of str
        Those involved. For a resource, they are its users in that period, the heaviest first. For
        the grid, they are a smallest set to blame.
    amount : float or None
        How far a workload, or the number that run at once, is past its limit. For the grid, the MW
        past the tolerance, or of the load that is cut off.
    """

    kind: str
    name: str
    period: int | None
    message: str
    interventions: tuple[str, ...] = ()
    amount: float | None = None

    def __str__(self) -> str:
        return self.message


def list_violations(instance: Instance, placement: Placement) -> tuple[Violation, ...]:
    return (
        *start_violations(instance, placement),
        *window_violations(instance, placement.spans),
        *resource_violations(instance, placement).values(),
        *pair_violations(instance, placement.spans, instance.problem.pair_rules),
        *grid_violations(instance, security.verdicts(placement)),
    )


def grid_violations(instance: Instance, verdicts: Iterable[Verdict]) -> Iterator[Violation]:
    return (Violation(*one) for verdict in verdicts for one in insecurities(instance, verdict))


def consecutive(violations: Iterable[Violation]) -> Iterator[list[Violation]]:
    """The violations in groups: each is of one rule, in periods that follow each other."""

    def key(pair: tuple[int, Violation]) -> tuple[str, str, int]:
        place, one = pair
        return one.kind, one.name, (one.period or 0) - place

    for _, group in itertools.groupby(enumerate(violations), key):
        yield [violation for _, violation in group]


def start_violations(instance: Instance, placement: Placement) -> Iterator[Violation]:
    for index in np.flatnonzero(~placement.is_placed):
        name, start = instance.interventions[index], int(placement.starts[index])
        if start == UNSCHEDULED:
            yield Violation("start", name, None, f"{name} has no start", (name,))
        else:
            allowed = f"1..{instance.problem.num_real_starts[index]}"
            message = f"{name} starts at {instance.name_period(start)}, outside {allowed}"
            yield Violation("start", name, start + 1, message, (name,))


def window_violations(instance: Instance, spans: Mapping[int, Span]) -> Iterator[Violation]:
    for window in windows.missed(instance.problem, spans):
        yield window_violation(instance, window, spans[window.intervention])


def window_violation(instance: Instance, window: StartWindow, span: Span) -> Violation:
    name, source = (
        instance.interventions[window.intervention],
        instance.origins[window.origin].source,
    )
    if window.days_off is not None:
        message = f"{name} starts at {instance.name_period(span.start)}, which is no working day"
        return Violation("window", name, int(span.start) + 1, message, (name,))
    if window.earliest > window.latest:
        rule = "is too short for it"
    elif window.earliest == window.latest:
        rule = f"holds it at {instance.name_period(window.earliest)}"
    elif span.is_deferred:
        rule = f"holds it in {instance.year.horizon.name_periods(window.earliest, window.latest)}"
    elif span.start < window.earliest:
        rule = f"allows no start before {instance.name_period(window.earliest)}"
    else:
        rule = f"allows no start after {instance.name_period(window.latest)}"
    if span.is_deferred:
        return Violation("window", name, None, f"{name} is put off, but {source} {rule}", (name,))
    message = f"{name} starts at {instance.name_period(span.start)}, but {source} {rule}"
    return Violation("window", name, int(span.start) + 1, message, (name,))


def pair_violations(
    instance: Instance, spans: Mapping[int, Span], constraints: Iterable[PairRule]
) -> Iterator[Violation]:
    """An exclusion gives one for each period in which it is broken."""
    for constraint in constraints:
        if not pairs.distance(constraint, spans):
            continue
        rule, pair = instance.rule_of(constraint), instance.pair_of(constraint)
        runs = spans[constraint.first], spans[constraint.second]
        if not isinstance(constraint, NoOverlap):
            facts = (_describe_run(instance, *one) for one in zip(pair, runs, strict=True))
            message = (
                f"{rule.source} asks that {rule.describe_pair(*pair)}, but {' and '.join(facts)}"
            )
            yield Violation(rule.kind, rule.source, None, message, pair)
            continue
        for period in range(max(run.start for run in runs), min(run.end for run in runs)):
            if constraint.periods[period]:
                place = f"{rule.source} in period {instance.name_period(period)}"
                message, names = (
                    f"{place}: {rule.describe_clash(*pair)}",
                    tuple(dict.fromkeys(pair)),
                )
                yield Violation(rule.kind, rule.source, period + 1, message, names)


def resource_violations(instance: Instance, placement: Placement) -> dict[Limit, Violation]:
    """In order of side, resource and period."""
    found: dict[Limit, Violation] = {}
    is_broken = broken_limits(instance.problem, placement.usage).any((0, 2))
    for period in np.flatnonzero(is_broken).tolist():
        cells = placement.periods == period
        found |= load_violations(instance, period, placement.owners[cells], placement.loads[cells])
    return dict(sorted(found.items()))


def load_violations(
    instance: Instance, period: int, owners: Ints, loads: Floats
) -> dict[Limit, Violation]:
    """Those of one period. `owners` run in it, in ascending order, each with a row of `loads`."""
    problem, found = instance.problem, {}
    # A running sum adds in the order of RTE's checker, and so rounds alike.
    usage = np.vstack([np.zeros(problem.num_resources), loads]).cumsum(axis=0)[-1]
    for at, resource in np.argwhere(broken_limits(problem, usage, period)).tolist():
        side, words = SIDES[at], ("above its maximum", "below its minimum")[at]
        users, shares = _users(instance, owners, loads[:, resource])
        used = float(usage[resource])
        limit = float((problem.resource_max, problem.resource_min)[at][period, resource])
        if rule := instance.rule_counted_by(resource):
            message = f"{name_place(instance, period, resource)}: {rule.describe_clash(*users)}"
            violation = Violation(rule.kind, rule.source, period + 1, message, users, used - limit)
            found[side, resource, period] = violation
            continue
        change = instance.changed_limits.get((side, period, resource))
        message = (
            f"{name_place(instance, period, resource)}: workload {used:.10g} is "
            f"{words} {limit:.10g} by {abs(used - limit):.6g}"
            + f", as set by {change}" * bool(change)
            + f"; used by {shares}" * bool(users)
        )
        name = instance.resources[resource]
        violation = Violation(
            f"resource_{side}", name, period + 1, message, users, abs(used - limit)
        )
        found[side, resource, period] = violation
    return found


def name_place(instance: Instance, period: int, resource: int) -> str:
    rule = instance.rule_counted_by(resource)
    name = rule.source if rule else instance.resources[resource]
    return f"{name} in period {instance.name_period(period)}"


def _users(instance: Instance, owners: Ints, loads: Floats) -> tuple[tuple[str, ...], str]:
    """Their names, the heaviest first, and the words for them."""
    order = np.argsort(-loads, kind="stable")
    order = order[loads[order] != 0]
    names = tuple(instance.interventions[owner] for owner in owners[order].tolist())
    heaviest = zip(names, loads[order[:USERS_NAMED]].tolist(), strict=False)
    words = ", ".join(f"{name} ({load:.6g})" for name, load in heaviest)
    return names, words + f" and {len(names) - USERS_NAMED} more" * (len(names) > USERS_NAMED)


def _describe_run(instance: Instance, name: str, span: Span) -> str:
    if span.is_deferred:
        return f"{name} is put off"
    periods = instance.year.horizon.name_periods(span.start, max(span.start, span.end - 1))
    return f"{name} runs in {periods}"
