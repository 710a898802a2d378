"""The sentences with which an explanation opens."""

from collections.abc import Sequence

from rte_maint.problem.instance import UNSCHEDULED, Instance

ITEMS_SHOWN = 4
NEGLIGIBLE = 1e-12
"""Of the largest change. A smaller one is rounding."""


def answer(
    instance: Instance,
    name: str,
    current: int,
    changes: Sequence[float],
    blockers: Sequence[Sequence[str]],
    num_broken_elsewhere: int,
) -> str:
    """`changes` and `blockers` have an entry for each start. `current` counts from zero."""
    noise, is_placed = NEGLIGIBLE * max(map(abs, changes)), 0 <= current < len(changes)
    others = sorted(set(range(len(changes))) - {current}, key=lambda at: (changes[at], at))
    free = [start for start in others if not blockers[start]]

    opening = f"{name} starts at {instance.name_period(current)}"
    if current == UNSCHEDULED:
        opening = f"{name} has no start"
    elif not is_placed:
        opening += f", outside 1..{len(changes)}"
    elif blockers[current]:
        opening += f", where it is blocked by {_causes(blockers[current])}"
    if free:
        change = changes[free[0]]
        effect = f"{'lowers' if change < 0 else 'raises'} the objective by {abs(change):.6g}"
        effect = "costs the same" if abs(change) <= noise else effect
        period = instance.name_period(free[0])
        sentences = [f"{opening}; its cheapest free alternative is {period}, which {effect}."]
    else:
        sentences = [f"{opening}, and no other start is free."]

    cheaper = [start for start in others if changes[start] < -noise]
    if blocked := [start for start in cheaper if blockers[start]]:
        items = [
            f"{instance.name_period(start)} by {_causes(blockers[start])}" for start in blocked
        ]
        count = "One cheaper start is" if len(items) == 1 else f"{len(items)} cheaper starts are"
        sentences.append(f"{count} blocked: {_some(items, '; ')}.")
    elif is_placed:
        sentences.append("No cheaper start is blocked." if cheaper else "No start is cheaper.")
    if num_broken_elsewhere:
        rules = "a rule" if num_broken_elsewhere == 1 else f"{num_broken_elsewhere} rules"
        sentences.append(f"Wherever it starts, the other interventions break {rules}.")
    return " ".join(sentences)


def _causes(blockers: Sequence[str]) -> str:
    return _some(list(dict.fromkeys(blockers)), " and ")


def _some(items: list[str], joint: str) -> str:
    rest = len(items) - ITEMS_SHOWN
    return joint.join(items[:ITEMS_SHOWN] + [f"{rest} more"] * (rest > 0))
