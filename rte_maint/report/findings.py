"""What the page says before its chart: the moves, the violations and any conflict."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import listed
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.instance.violations import Violation, consecutive
from rte_maint.planning.comparison import Comparison, Move
from rte_maint.planning.conflicts import Conflict, Requirement
from rte_maint.planning.survey import Outlook
from rte_maint.problem.outages import ISLANDING, OVERLOAD
from rte_maint.report.data import noise_in, obstacle_words
from rte_maint.report.wording import as_line, figure, sentence_case, span_name, start_name
from rte_maint.year.changes import Now
from rte_maint.year.rules import KINDS, AtMost, Exclusion
from rte_maint.year.year import Plan, Year

RESOURCE_KINDS = "resource_max", "resource_min"
TITLES = {
    **{key: sentence_case(kind.noun or key.replace("_", " ")) for key, kind in KINDS.items()},
    AtMost.kind: "Too many at once",
    Exclusion.kind: "Exclusion",
    ISLANDING: "The grid splits",
    OVERLOAD: "The grid is insecure",
}
"""By the kind of a violation."""
OWNER = re.compile("owner|respons|contact|team|[eé]quipe|propri[eé]taire|demandeur", re.IGNORECASE)
"""In the heading of a column that says whose an intervention is."""


@dataclass(frozen=True)
class MoveEffect:
    """What one move does by itself."""

    move: Move
    whom: str
    """Its owners, and the resources that it needs."""
    effect: float | None
    """The total, less that with this one intervention back. None if it has no such start."""
    blockers: str
    """What keeps it from going back."""


class ConflictLine(NamedTuple):
    """One rule of a conflict, or the line on what is involved."""

    words: str
    requirement: Requirement | None = None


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
            effect = effect if abs(effect) > noise_in(comparison.after) else 0.0
            causes = [obstacle_words(one) for one in outlook.obstacles if one.blocks[before]]
        blockers = listed(list(dict.fromkeys(causes)))
        effects.append(MoveEffect(move, concerned(instance, move.name), effect, blockers))
    return sorted(effects, key=lambda one: (one.effect is None, one.effect or 0))


def concerned(instance: Instance, name: str) -> str:
    """Who has to be told if the intervention moves."""
    problem, columns = instance.problem, instance.year.own_columns
    names = [columns[heading].get(name) for heading in columns if OWNER.search(heading)]
    if (index := instance.indices.get(name)) is not None:
        cells = slice(*problem.first_cell[problem.first_option[index : index + 2]])
        loads = problem.loads[np.unique(problem.cell_load[cells]), : instance.num_resources]
        names += [instance.resources[at] for at in np.flatnonzero(loads.any(axis=0))]
    return ", ".join(dict.fromkeys(filter(None, names)))


def conflict_lines(conflict: Conflict, year: Year) -> list[ConflictLine]:
    """A rule that takes part in several periods has one line."""
    groups: dict[object, list[Requirement]] = {}
    for one in conflict.requirements:
        groups.setdefault((one.kind, one.name, one.interventions), []).append(one)
    lines, horizon = [], year.horizon
    on_now = {now.source: now.describe(horizon) for now in year.changes_of(Now)}
    for first, *others in groups.values():
        periods = sorted({one.period - 1 for one in others if one.period})
        later = listed([start_name(horizon, period) for period in periods])
        words = on_now.get(first.name, first.message)
        words += f". The rule binds for {later} too" * bool(periods)
        lines.append(ConflictLine(words, first))
    messages = {one.message for one in conflict.requirements}
    return [*lines, *(ConflictLine(line) for line in conflict.lines() if line not in messages)]


def violation_data(instance: Instance, violations: Sequence[Violation]) -> Iterator[dict[str, Any]]:
    """A rule that is broken in consecutive periods has one entry, with its worst period's message.

    A message that is short is its own title.
    """
    for run in consecutive(violations):
        worst = max(run, key=lambda one: one.amount or 0)
        names = dict.fromkeys(name for one in (worst, *run) for name in one.interventions)
        if worst.kind == "line" and worst.name in instance.indices:
            names = {worst.name: None}
        title, message = (
            _title(instance, worst, run),
            as_line(worst.message, instance.year),
        )
        yield {
            "title": title or message,
            "message": title and message,
            "periods": None if worst.period is None else [run[0].period, run[-1].period],
            "worstPeriod": worst.period,
            "resource": instance.resources.index(worst.name)
            if worst.kind in RESOURCE_KINDS
            else None,
            "jobs": [instance.indices[name] for name in names],
        }


def _title(instance: Instance, worst: Violation, run: Sequence[Violation]) -> str | None:
    """What is broken, by whom and when, on one line."""
    if worst.kind in RESOURCE_KINDS:
        side = "above its maximum" if worst.kind == "resource_max" else "below its minimum"
        what = f"{worst.name} is {'up to ' * (len(run) > 1)}{figure(worst.amount or 0)} {side}"
    elif worst.kind in TITLES:
        what = f"{TITLES[worst.kind]}: {listed(worst.interventions)}"
    else:
        return None
    if worst.period is None:
        return what
    first, last = ((one.period or 0) - 1 for one in (run[0], run[-1]))
    return f"{what}, {span_name(instance.year.horizon, first, last)}"
