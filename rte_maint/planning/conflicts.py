"""Puts into names and words the demands that the prover found to conflict."""

from dataclasses import dataclass

from rte_maint.basics.wording import counted, listed
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import name_place
from rte_maint.problem.constraints import StartWindow
from rte_maint.problem.demands import (
    Demand,
    InfeasibleSet,
    LimitDemand,
    MoveLimitDemand,
    PairDemand,
    PinDemand,
    WindowDemand,
)


@dataclass(frozen=True)
class Requirement:
    """One part of a conflict.

    Attributes
    ----------
    kind : str
        As in `Violation`, or else `pin` or `max_moves`.
    name : str
        The resource, the pinned intervention, or the place where the rule is written.
    period : int or None
        Counted from one, if it is about one period.
    message : str
        What it asks, in words.
    interventions : tuple of str
        Those that the message names.
    """

    kind: str
    name: str
    period: int | None
    message: str
    interventions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Conflict:
    """Requirements that no schedule meets together.

    Attributes
    ----------
    requirements : tuple of Requirement
        Unless the time ran out, none of them can be spared.
    interventions : tuple of str
        They conflict even if only these are scheduled.
    shortfall : str
        By how much the resource limits among them are missed at best. It may be empty.
    """

    requirements: tuple[Requirement, ...]
    interventions: tuple[str, ...] = ()
    shortfall: str = ""

    def lines(self) -> tuple[str, ...]:
        """One for each requirement, and one for the interventions and the amount if it adds any."""
        lines = tuple(dict.fromkeys(one.message for one in self.requirements))
        named = {name for one in self.requirements for name in one.interventions}
        if named >= set(self.interventions) and not self.shortfall:
            return lines
        involved = f"involved: {listed(self.interventions)}" * bool(self.interventions)
        return (*lines, "; ".join(filter(None, [involved, self.shortfall])))


def name_conflict(instance: Instance, found: InfeasibleSet) -> Conflict:
    misses = [
        f"{name_place(instance, limit.period, limit.resource)} is {amount:.10g} "
        + ("over" if limit.side == "max" else "under")
        for limit, amount in found.misses
    ]
    return Conflict(
        tuple(_requirement(instance, demand) for demand in found.demands),
        tuple(instance.interventions[index] for index in found.interventions),
        f"at best, {listed(misses)}" if misses else "",
    )


def _requirement(instance: Instance, demand: Demand) -> Requirement:
    problem = instance.problem
    match demand:
        case LimitDemand(_, period, resource) if counted_rule := instance.rule_counted_by(resource):
            message = f"{name_place(instance, period, resource)}: {counted_rule.describe_limit()}"
            return Requirement(counted_rule.kind, counted_rule.source, period + 1, message)
        case LimitDemand(side, period, resource):
            limit = (problem.resource_max if side == "max" else problem.resource_min)[
                period, resource
            ]
            change = instance.changed_limits.get((side, period, resource))
            message = f"{name_place(instance, period, resource)}: {side}imum {limit:.10g}"
            message += f", set by {change}" * bool(change)
            return Requirement(
                f"resource_{side}", instance.resources[resource], period + 1, message
            )
        case PairDemand(number, when):
            constraint = problem.pair_rules[number]
            rule, pair = instance.rule_of(constraint), instance.pair_of(constraint)
            place = (
                rule.source
                if when is None
                else f"{rule.source} in period {instance.name_period(when)}"
            )
            message, names = f"{place}: {rule.describe_pair(*pair)}", tuple(dict.fromkeys(pair))
            return Requirement(
                rule.kind, rule.source, None if when is None else when + 1, message, names
            )
        case WindowDemand(origin):
            source = instance.origins[origin].source
            windows = [window for window in problem.windows if window.origin == origin]
            if len(windows) > 1:
                message = (
                    f"{source}: it limits the starts of {counted(len(windows), 'intervention')}"
                )
                return Requirement("window", source, None, message)
            name = instance.interventions[windows[0].intervention]
            message = f"{source}: {name} starts {_describe_window(instance, windows[0])}"
            return Requirement("window", source, None, message, (name,))
        case PinDemand(index, start):
            name = instance.interventions[index]
            message = f"{name} is pinned to start in period {instance.name_period(start)}"
            return Requirement("pin", name, start + 1, message, (name,))
        case MoveLimitDemand(most):
            message = f"the move limit: at most {counted(most, 'move')}"
            return Requirement("max_moves", "the move limit", None, message)


def _describe_window(instance: Instance, window: StartWindow) -> str:
    last = int(instance.problem.num_real_starts[window.intervention]) - 1
    earliest, latest, possible = map(instance.name_period, (window.earliest, window.latest, last))
    if window.days_off is not None:
        return "on a working day"
    if window.earliest > window.latest:
        return f"no earlier than period {earliest}, and cannot then finish in time"
    if window.earliest > last:
        return f"no earlier than period {earliest}, but its last start is {possible}"
    if window.earliest == window.latest:
        return f"in period {earliest}"
    if window.latest >= last:
        return f"no earlier than period {earliest}"
    return f"in periods {earliest} to {latest}"
