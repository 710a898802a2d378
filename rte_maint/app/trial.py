"""A plan with some jobs moved by hand: what it costs, and what breaks. Nothing is saved."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rte_maint.app.store.judging import Judged
from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError
from rte_maint.formats.changes.tables import check_name
from rte_maint.instance.evaluation import evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.report import data, findings
from rte_maint.report.wording import figure, signed

Moves = Mapping[str, int]
"""By name, the start that is tried, from zero."""
VIOLATIONS_SHOWN = 8


def with_moves(instance: Instance, starts: Ints, moves: Moves) -> Ints:
    moved = starts.copy()
    for name, start in moves.items():
        index = _movable(instance, name)
        if not 0 <= start < instance.problem.num_real_starts[index]:
            raise InputError(f"{name} cannot start in period {start + 1}")
        moved[index] = start
    return moved


def landing(instance: Instance, name: str, start: int, origin: int) -> int:
    """Where a job lands that is pushed from `origin` to `start`: it skips its days off."""
    problem, index = instance.problem, _movable(instance, name)
    is_open = np.ones(problem.num_real_starts[index], dtype=bool)
    for window in problem.windows:
        if window.intervention == index and window.days_off is not None:
            is_open &= ~window.days_off[: len(is_open)]
    starts = np.flatnonzero(is_open if is_open.any() else ~is_open)
    if start >= origin:
        return int(starts[min(int(np.searchsorted(starts, start)), len(starts) - 1)])
    return int(starts[max(int(np.searchsorted(starts, start, side="right")) - 1, 0)])


def trial_data(instance: Instance, base: Judged, moves: Moves) -> dict[str, Any]:
    """For `state.trial` in the scripts. A job that is back at its own start is no move."""
    starts, before = with_moves(instance, base.starts, moves), base.evaluation
    after, moved = evaluate_starts(instance, starts), np.flatnonzero(starts != base.starts)
    ends = instance.problem.spans(moved, starts[moved]).end
    known = set(before.violations)
    added, kept = (
        list(
            findings.violation_data(instance, [v for v in after.violations if (v in known) == side])
        )
        for side in (False, True)
    )
    change = after.total - before.total
    return {
        "spans": [
            {"name": instance.interventions[index], "start": int(starts[index]) + 1, "end": end}
            for index, end in zip(moved.tolist(), ends.tolist(), strict=True)
        ],
        "isValid": after.is_valid,
        "risk": figure(after.objective),
        "change": signed(change if abs(change) > data.noise_in(after) else 0),
        "hasPrices": after.prices != before.prices,
        "violations": added[:VIOLATIONS_SHOWN],
        "numMore": len(added[VIOLATIONS_SHOWN:]),
        "numStill": len(kept),
        "broken": sorted({name for one in after.violations for name in one.interventions}),
        "resources": list(data.usage_data(instance, after.usage)),
        **data.risk_data(after),
    }


def _movable(instance: Instance, name: str) -> int:
    check_name(name, instance.indices, "job", "the move")
    if name in instance.year.begun:
        raise InputError(f"{name} has begun, so it cannot move. Record its real dates instead.")
    return instance.indices[name]
