"""Puts into words counts, lists of names, moves, and the terms under which a result holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints

MOST_NAMES = 12


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], separator: str = ", ") -> str:
    """A long list ends with the number of those that it leaves out."""
    shown = list(names)
    if len(shown) > MOST_NAMES:
        shown[MOST_NAMES - 1 :] = [f"{len(shown) - MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [separator.join(shown[:-1]), *shown[-1:]]))


def name_periods(instance: Instance, first: int, last: int) -> str:
    if first >= last:
        return f"period {instance.name_period(first)}"
    return f"periods {instance.name_period(first)} to {instance.name_period(last)}"


def list_moves(instance: Instance, before: ArrayLike, starts: Ints) -> list[dict[str, Any]]:
    """Counted from one. None is put off. Without a start, an intervention has not moved."""
    old, new = np.asarray(before), instance.completed(starts)
    origins, targets = ((instance.without_deferrals(one) + 1).tolist() for one in (old, new))
    return [
        {"name": instance.interventions[i], "from": origins[i] or None, "to": targets[i] or None}
        for i in np.flatnonzero((old != UNSCHEDULED) & (new != UNSCHEDULED) & (old != new))
    ]


def list_conditions(instance: Instance, num_pins: int) -> tuple[str, ...]:
    terms, sentences = instance.terms, []
    if num_pins:
        sentences.append(f"The result holds with {counted(num_pins, 'intervention')} pinned.")
    sentences += conditions_of_changes(instance)
    if terms.max_moves is not None:
        sentences.append(f"The result holds for at most {counted(terms.max_moves, 'move')}.")
    if terms.fewest_moves:
        sentences.append("The number of moves comes first, and the objective second.")
    if terms.move_cost:
        sentences.append(f"Each move must lower the objective by {terms.move_cost:.10g}.")
    if count := len(instance.deferral_prices):
        sentences.append(f"{counted(count, 'intervention')} may be put off, at a price.")
    return tuple(sentences)


def conditions_of_changes(instance: Instance) -> list[str]:
    terms, sentences = instance.terms, []
    sources = [window.source for window in terms.windows if window.kind != "own"]
    sources += terms.changed_limits.values()
    sources += [rule.source for rule in instance.named_rules if rule.source.startswith("[[")]
    sources += [f"[[new]] {name}" for name in terms.new]
    if terms.cancelled:
        sentences.append(f"The result holds with {listed(terms.cancelled)} cancelled.")
    if changes := list(dict.fromkeys(sources)):
        sentences.append(f"The result holds under these changes: {listed(changes, '; ')}.")
    return sentences


def describe_bound(instance: Instance, num_pins: int) -> str:
    terms, words = instance.terms, "the objective"
    if terms.move_cost:
        words += f" plus {terms.move_cost:.10g} per move"
    if instance.deferral_prices:
        words += " plus the prices of what is put off"
    if terms.fewest_moves:
        words += ", among plans with the fewest moves"
    elif terms.max_moves is not None:
        words += f", among plans with at most {counted(terms.max_moves, 'move')}"
    has_changes = bool(conditions_of_changes(instance))
    limits = ["pins"] * bool(num_pins) + ["changes"] * has_changes
    return f"{words}, under the {listed(limits)}" if limits else words
