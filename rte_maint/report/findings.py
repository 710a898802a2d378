"""What the page says before its chart: the moves, the violations and the conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import counted, listed
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.instance.violations import Violation, consecutive
from rte_maint.planning.comparison import Comparison, Move
from rte_maint.planning.survey import Outlook
from rte_maint.year.year import Plan

RESOURCE_KINDS = "resource_max", "resource_min"


@dataclass(frozen=True)
class MoveEffect:
    """What one move does by itself."""

    index: int
    move: Move
    effect: float | None
    """The total, less that with this one intervention back. None if it has no such start."""
    blockers: str
    """What keeps it from going back."""


def baseline_of(instance: Instance, starts: Ints, run: dict[str, Any]) -> Plan | None:
    """Without the file, a run's moves tell where each intervention was."""
    if instance.year.baseline is not None or not run.get("baseline"):
        return instance.year.plan_in_force
    plan: dict[str, Any] = to_plan(instance, to_schedule(instance, starts))
    plan |= {str(move["name"]): move["from"] and move["from"] - 1 for move in run.get("moves", [])}
    new = {str(one.get("name")) for one in run.get("new") or [] if isinstance(one, dict)}
    return {name: start for name, start in plan.items() if start is not None and name not in new}


def move_effects(
    instance: Instance, comparison: Comparison, outlooks: list[Outlook]
) -> list[MoveEffect]:
    """The largest gain comes first."""
    problem, effects = instance.problem, []
    for move in comparison.moves:
        index, effect, causes = instance.indices[move.name], None, []
        count, outlook = int(problem.num_real_starts[index]), outlooks[index]
        before = count if move.before is None else move.before - 1
        if 0 <= before < (problem.num_starts[index] if move.before is None else count):
            effect = 0.0 - float(outlook.changes[before])
            causes = [one.words for one in outlook.obstacles if one.blocks[before]]
        effects.append(MoveEffect(index, move, effect, listed(list(dict.fromkeys(causes)))))
    return sorted(effects, key=lambda one: (one.effect is None, one.effect or 0))


def violation_data(instance: Instance, violations: Sequence[Violation]) -> Iterator[dict[str, Any]]:
    """A rule that is broken in consecutive periods has one entry, with its worst period."""
    for run in consecutive(violations):
        worst = max(run, key=lambda one: one.amount or 0)
        names = dict.fromkeys(name for one in (worst, *run) for name in one.interventions)
        if worst.kind == "line" and worst.name in instance.indices:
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
            "resource": instance.resources.index(worst.name)
            if worst.kind in RESOURCE_KINDS
            else None,
            "jobs": [instance.indices[name] for name in names],
        }
