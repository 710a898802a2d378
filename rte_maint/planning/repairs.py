"""The changes that make a schedule valid, where the instance admits none.

They are read off the schedule's exact evaluation, and then checked by making them. So they do not
rest on a solver's tolerances, and each works as it is written.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import counted, listed
from rte_maint.formats.changes.changes_file import changes_text
from rte_maint.instance.instance import Instance
from rte_maint.instance.making import make_instance
from rte_maint.instance.schedules import to_plan, to_schedule, to_starts
from rte_maint.instance.violations import Limit, Violation, resource_violations
from rte_maint.planning.conditions import Pin
from rte_maint.problem.constraints import NoOverlap
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.problem.rules import pairs, windows
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.resources import SIDES, limit_excesses
from rte_maint.problem.scoring import score
from rte_maint.year.changes import Cancellation, CapacityChange, Lift, Notice, Window
from rte_maint.year.rules import Deferral
from rte_maint.year.statements import Statement
from rte_maint.year.year import Plan


@dataclass(frozen=True)
class Repair:
    """One of the changes that together admit a schedule.

    Attributes
    ----------
    kind : str
        `cancel`, `optional`, `capacity`, `lift` or `window`, which go into the changes file, or
        else `pin` or `max_moves`, which are options of the run.
    message : str
        What to do, in words.
    interventions : tuple of str
        Those that it names.
    max_moves : int or None
        For `max_moves`: the limit that will do.
    """

    kind: str
    message: str
    interventions: tuple[str, ...] = ()
    max_moves: int | None = None
    change: Statement | None = field(default=None, repr=False)
    alternative: Statement | None = field(default=None, repr=False)

    @classmethod
    def of(cls, change: Statement, message: str, alternative: Statement | None = None) -> "Repair":
        return cls(change.kind, message, change.members, None, change, alternative)

    def __str__(self) -> str:
        return self.message

    def as_dict(self) -> dict[str, Any]:
        keys = "kind", "message", "text", "alternative_text", "max_moves"
        return {key: getattr(self, key) for key in keys} | {
            "interventions": list(self.interventions)
        }

    @property
    def text(self) -> str:
        """What to add at the end of the changes file. It is empty for an option of the run."""
        text = changes_text([self.change] if self.change else [])
        if self.alternative is None:
            return text
        lines = [
            "Or, in place of that, with a price of your own:",
            *self.alternative_text.splitlines(),
        ]
        return text + "".join(f"# {line}\n" for line in lines)

    @property
    def alternative_text(self) -> str:
        """What may be added in place of `text`, if the message offers a choice."""
        return changes_text([self.alternative] if self.alternative else [])


def repairs_for(
    instance: Instance, terms: MoveTerms, pins: Sequence[Pin], starts: Ints
) -> tuple[Repair, ...] | None:
    """What makes the problem's `starts` valid. Work that they leave unscheduled is cancelled.

    It is None if no changes can, as when the schedule rewrites the past.
    """
    lacking = [instance.interventions[index] for index in np.flatnonzero(starts == UNSCHEDULED)]
    plan, is_empty = to_plan(instance, to_schedule(instance, starts)), len(lacking) == len(starts)
    if is_empty:  # A year must keep some work.
        repairs = [Repair.of(_deferral(name), f"let {name} be put off") for name in lacking]
    else:
        repairs = [Repair.of(Cancellation(name=name), f"cancel {name}") for name in lacking]
    rest = _changed(instance, [repair.change for repair in repairs])
    placement = Placement(rest.problem, _starts(rest, plan))
    repairs += _of_limits(rest, placement)
    repairs += {
        one.change: one
        for one in (
            *_of_headcounts(rest, placement),
            *_of_pairs(rest, placement),
            *_of_windows(rest, placement),
        )
    }.values()
    changes = [repair.change for repair in repairs]
    if (num_moves := _count_moves_if_valid(instance, changes, plan)) is None:
        return None
    limit = None if terms.max_moves is None else max(terms.max_moves, num_moves)

    may_wait = [] if is_empty else _may_wait(instance, lacking, pins)
    if may_wait:
        kept = [
            one for one in changes if not (isinstance(one, Cancellation) and one.name in may_wait)
        ]
        count = _count_moves_if_valid(instance, [*kept, *map(_deferral, may_wait)], plan)
        for name in may_wait if count is not None and (limit is None or count <= limit) else ():
            message = f"cancel {name}, or let it be put off under [optional]"
            repairs[lacking.index(name)] = Repair.of(
                Cancellation(name=name), message, _deferral(name)
            )
    repairs += _of_pins(rest, pins, plan)
    if limit is not None and limit != terms.max_moves:
        message = f"allow {counted(limit, 'move')} in place of {terms.max_moves}"
        repairs.append(Repair("max_moves", message, max_moves=limit))
    return tuple(repairs)


def _deferral(name: str) -> Deferral:
    return Deferral(names=(name,), price=0.0)


def _changed(instance: Instance, changes: Sequence[Statement | None]) -> Instance:
    return make_instance(instance.year.changed(filter(None, changes))) if changes else instance


def _starts(instance: Instance, plan: Plan) -> Ints:
    return to_starts(instance, [plan.get(name, UNSCHEDULED) for name in instance.interventions])


def _count_moves_if_valid(
    instance: Instance, changes: Sequence[Statement | None], plan: Plan
) -> int | None:
    repaired = _changed(instance, changes)
    starts = _starts(repaired, plan)
    return (
        repaired.problem.count_moves(starts) if score(repaired.problem, starts).is_valid else None
    )


def _may_wait(instance: Instance, names: Sequence[str], pins: Sequence[Pin]) -> list[str]:
    """Those that could be put off instead of cancelled: no pin and no rule needs them to run."""
    problem, bound = instance.problem, {pin.name for pin in pins} | instance.year.prices.keys()
    bound |= {
        instance.interventions[one.intervention]
        for one in problem.windows
        if not one.admits_deferral
    }
    for rule in problem.links:
        waiting = problem.spans(rule.first, 0)._replace(is_deferred=True)
        first, second = instance.pair_of(rule)
        if second not in names and rule.distance(waiting, problem.spans(rule.second, 0)):
            bound.add(first)
    return [name for name in names if name not in bound]


def _of_limits(instance: Instance, placement: Placement) -> Iterator[Repair]:
    """One for each stretch of periods in which a limit changes alike."""
    problem, excesses = instance.problem, limit_excesses(instance.problem, placement.starts)
    limits = problem.resource_max + excesses[0], problem.resource_min - excesses[1]
    for at, resource in np.argwhere(excesses.any(axis=1)).tolist():
        if resource in problem.firm_resources or resource >= instance.num_resources:
            continue
        name, verb, first = instance.resources[resource], ("raise", "lower")[at], 0
        column = zip(
            excesses[at, :, resource].tolist(), limits[at][:, resource].tolist(), strict=True
        )
        for (amount, limit), run in itertools.groupby(column):
            periods = range(first, first := first + len(list(run)))
            if amount:
                when = instance.year.horizon.name_periods(periods[0], periods[-1])
                change = CapacityChange(
                    resource=name, periods=periods, side=SIDES[at], amount=float(f"{limit:.15g}")
                )
                words = f"{verb} the {SIDES[at]}imum of {name} in {when}"
                yield Repair.of(change, f"{words} by {amount:.15g}, to {limit:.15g}")


def _of_headcounts(instance: Instance, placement: Placement) -> Iterator[Repair]:
    """One for each stretch of periods in which the same interventions are too many."""
    for (_, resource, _), run in _stretches(resource_violations(instance, placement)):
        if rule := instance.rule_counted_by(resource):
            names, periods = (
                rule.names_to_lift(run[0].interventions),
                [(one.period or 0) - 1 for one in run],
            )
            when = instance.year.horizon.name_periods(periods[0], periods[-1])
            lift = Lift(rule=rule.kind, names=names, periods=range(periods[0], periods[-1] + 1))
            yield Repair.of(lift, f"lift {rule.source} for {listed(names)}, in {when}")


def _stretches(violations: dict[Limit, Violation]) -> Iterator[tuple[Limit, list[Violation]]]:
    def key(numbered: tuple[int, Limit]) -> tuple[object, ...]:
        place, (side, resource, period) = numbered
        return side, resource, period - place, violations[side, resource, period].interventions

    for _, group in itertools.groupby(enumerate(violations), key):
        limits = [limit for _, limit in group]
        yield limits[0], [violations[limit] for limit in limits]


def _of_pairs(instance: Instance, placement: Placement) -> Iterator[Repair]:
    """An exclusion is lifted just for the periods in which it is broken."""
    for constraint in instance.problem.pair_rules:
        if not pairs.distance(constraint, placement.spans):
            continue
        rule, pair, periods = instance.rule_of(constraint), instance.pair_of(constraint), None
        message = f"lift {rule.source}, by which {rule.describe_pair(*pair)}"
        if isinstance(constraint, NoOverlap):
            runs = placement.spans[constraint.first], placement.spans[constraint.second]
            both = range(max(run.start for run in runs), min(run.end for run in runs))
            clashes = [period for period in both if constraint.periods[period]]
            periods = range(clashes[0], clashes[-1] + 1)
            message += f", for {instance.year.horizon.name_periods(clashes[0], clashes[-1])}"
        yield Repair.of(
            Lift(rule=rule.kind, names=tuple(dict.fromkeys(pair)), periods=periods), message
        )


def _of_windows(instance: Instance, placement: Placement) -> Iterator[Repair]:
    """The changes have room for one window of each name, so where they have one, it is lifted."""
    year = instance.year
    taken = {window.name for window in year.changes_of(Window)}
    taken |= {name for lift in year.lifts_of(Window.kind) for name in lift.names}
    for window in windows.missed(instance.problem, placement.spans):
        if window.is_firm:
            continue
        name, source = (
            instance.interventions[window.intervention],
            instance.origins[window.origin].source,
        )
        span = placement.spans[window.intervention]
        start, period = span.start, instance.name_period(span.start)
        message = f"widen {source} to let {name} start in period {period}"
        if isinstance(instance.origins[window.origin], Notice):
            action = "be put off" if span.is_deferred else f"start in period {period}"
            message = f"waive {source} for {name}, to let it {action}"
            yield Repair.of(Lift(rule=Notice.kind, names=(name,)), message)
        elif span.is_deferred:
            yield Repair.of(
                Lift(rule=Window.kind, names=(name,)), f"drop {source}, to let it be put off"
            )
        elif name in year.begun:
            message = (
                f"drop {source}, as {name} counts as begun in period {period}; "
                "if it did not start, say `started = false` under [progress] instead"
            )
            yield Repair.of(Lift(rule=Window.kind, names=(name,)), message)
        elif name in taken:
            yield Repair.of(
                Lift(rule=Window.kind, names=(name,), periods=range(start, start + 1)), message
            )
        else:
            earliest, latest = min(window.earliest, start), max(window.latest, start)
            yield Repair.of(
                Window(name=name, earliest=earliest, latest=latest, replaces=True), message
            )


def _of_pins(instance: Instance, pins: Sequence[Pin], plan: Plan) -> Iterator[Repair]:
    for pin in pins:
        if pin.name not in instance.indices or (start := plan.get(pin.name)) == pin.start - 1:
            continue
        action = "be put off"
        if start is not None:
            verb = "stay" if start < instance.year.now else "start"
            action = f"{verb} in period {instance.name_period(start)}"
        yield Repair("pin", f"release the pin of {pin.name}, to let it {action}", (pin.name,))
