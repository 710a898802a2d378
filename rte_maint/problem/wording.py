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


def list_moves(instance: Instance, before: ArrayLike, starts: Ints) -> list[dict[str, Any]]:
    old = np.asarray(before)
    return [
        {"name": instance.interventions[i], "from": int(old[i]) + 1, "to": int(starts[i]) + 1}
        for i in np.flatnonzero((old != UNSCHEDULED) & (old != starts))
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
    return tuple(sentences)


def conditions_of_changes(instance: Instance) -> list[str]:
    terms, sentences = instance.terms, []
    sources = [*(window.source for window in terms.windows), *terms.changed_limits.values()]
    if terms.cancelled:
        sentences.append(f"The result holds with {listed(terms.cancelled)} cancelled.")
    if changes := list(dict.fromkeys(sources)):
        sentences.append(f"The result holds under these changes: {listed(changes, '; ')}.")
    return sentences


def describe_bound(instance: Instance, num_pins: int) -> str:
    terms, words = instance.terms, "the objective"
    if terms.move_cost:
        words += f" plus {terms.move_cost:.10g} per move"
    if terms.fewest_moves:
        words += ", among plans with the fewest moves"
    elif terms.max_moves is not None:
        words += f", among plans with at most {counted(terms.max_moves, 'move')}"
    has_changes = bool(terms.windows or terms.changed_limits or terms.cancelled)
    limits = ["pins"] * bool(num_pins) + ["changes"] * has_changes
    return f"{words}, under the {listed(limits)}" if limits else words
