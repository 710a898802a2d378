"""What the page says before its chart: the moves, the violations and the conditions."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.planning.survey import Outlook
from rte_maint.problem.evaluation import Evaluation, evaluate
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints
from rte_maint.problem.rules.placement import Violation
from rte_maint.problem.wording import counted, listed

NAMES_CHANGES = re.compile(r"The result holds (under these changes: .*|with .* cancelled\.)", re.S)


@dataclass(frozen=True)
class Move:
    """Periods count from zero."""

    index: int
    before: int
    after: int
    effect: float | None
    """The objective, less that with this one intervention back. None if it has no such start."""
    blockers: str
    """What keeps it from going back."""


@dataclass(frozen=True)
class Comparison:
    moves: list[Move]
    """The largest gain first."""
    before: Evaluation
    """Of the baseline under today's rules."""
    num_left_in_place: int
    """Those whose start in the baseline is missing or impossible count at their present one."""


def baseline_of(instance: Instance, starts: Ints, run: dict[str, Any]) -> Ints | None:
    """Without the file, a run's moves tell where each intervention was."""
    if instance.terms.baseline is not None or not run.get("baseline"):
        return instance.terms.baseline
    before = {str(move["name"]): (move["from"] or 0) - 1 for move in run.get("moves", [])}
    rows = zip(instance.interventions, starts.tolist(), strict=True)
    return np.array([max(before.get(name, start), UNSCHEDULED) for name, start in rows])


def compare(
    instance: Instance, starts: Ints, baseline: Ints, outlooks: list[Outlook]
) -> Comparison:
    is_possible = (baseline >= 0) & (baseline < instance.num_starts)
    has_moved = (baseline != starts) & (baseline != UNSCHEDULED) & (starts != UNSCHEDULED)
    moves = []
    for index in np.flatnonzero(has_moved).tolist():
        before, outlook, effect, causes = int(baseline[index]), outlooks[index], None, []
        if is_possible[index]:
            effect = 0.0 - float(outlook.changes[before])
            causes = [one.words for one in outlook.obstacles if one.blocks[before]]
        blockers = listed(list(dict.fromkeys(causes)))
        moves.append(Move(index, before, int(starts[index]), effect, blockers))
    moves.sort(key=lambda move: (move.effect is None, move.effect or 0))
    evaluation = evaluate(instance, np.where(is_possible, baseline, starts))
    return Comparison(moves, evaluation, int((~is_possible).sum()))


def violation_data(instance: Instance, violations: Sequence[Violation]) -> Iterator[dict[str, Any]]:
    """A rule that is broken in consecutive periods has one entry, with its worst period."""
    indices = {name: index for index, name in enumerate(instance.interventions)}
    for run in _runs(violations):
        worst = max(run, key=lambda one: one.amount or 0)
        names = dict.fromkeys(name for one in (worst, *run) for name in one.interventions)
        if worst.kind == "line" and worst.name in indices:
            names = {worst.name: None}
        message = worst.message
        if len(run) > 1:
            message += (
                f". Broken for {counted(len(run), 'period')}, {run[0].period} to {run[-1].period}"
            )
        yield {
            "message": message,
            "periods": None if worst.period is None else [run[0].period, run[-1].period],
            "worstPeriod": worst.period,
            "resource": None if worst.amount is None else instance.resources.index(worst.name),
            "jobs": [indices[name] for name in names],
        }


def other_conditions(conditions: Sequence[str], changes: Sequence[str]) -> list[str]:
    """Without those that only name changes, where the page spells the changes out."""
    return [one for one in conditions if not (changes and NAMES_CHANGES.fullmatch(one))]


def _runs(violations: Sequence[Violation]) -> Iterator[list[Violation]]:
    def key(pair: tuple[int, Violation]) -> tuple[str, str, int]:
        place, one = pair
        return one.kind, one.name, (one.period or 0) - place

    for _, group in itertools.groupby(enumerate(violations), key):
        yield [violation for _, violation in group]
