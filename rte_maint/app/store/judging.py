"""Judges a plan by what the files say now."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rte_maint.app.store.proposal import Proposal
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.basics.arrays import Ints
from rte_maint.instance.evaluation import Evaluation, evaluate_starts
from rte_maint.instance.schedules import to_starts
from rte_maint.problem.problem import UNSCHEDULED


@dataclass(frozen=True, eq=False)
class Judged:
    """`starts` are the problem's, and `run` has what a run has proved that still holds."""

    starts: Ints
    evaluation: Evaluation
    run: Mapping[str, Any] = field(default_factory=dict)


def judge_in_force(snapshot: Snapshot) -> Judged:
    """Just as `rte-check` does. Without a plan in force, no job has a start, and none is blamed."""
    instance, solution = snapshot.instance, snapshot.in_force
    if solution is not None:
        return Judged(to_starts(instance, solution.starts), solution.evaluate(instance))
    starts = np.full(instance.num_interventions, UNSCHEDULED)
    return Judged(starts, replace(evaluate_starts(instance, starts), violations=()))


def judge_proposal(snapshot: Snapshot, proposal: Proposal) -> Judged:
    """Work that it does not know, or starts too late for today's instance, has no start."""
    instance = snapshot.instance
    given = np.array([proposal.plan.get(name, UNSCHEDULED) for name in instance.interventions])
    is_late = given >= instance.problem.num_real_starts
    starts = to_starts(instance, np.where(is_late, UNSCHEDULED, given))
    starts[is_late & instance.problem.puts_off(starts)] = UNSCHEDULED
    run = proposal.run if proposal.version == snapshot.version else {}
    return Judged(starts, evaluate_starts(instance, starts), run)
