"""Gives a problem its limits on how many run at once, as further resources."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rte_maint.problem.constraints import Headcount
from rte_maint.problem.problem import Problem


def with_headcounts(problem: Problem, headcounts: Sequence[Headcount]) -> Problem:
    """Outside its periods, a headcount has room for all its members."""
    if not headcounts:
        return problem
    is_member = np.zeros((problem.num_interventions, len(headcounts)))
    for column, headcount in enumerate(headcounts):
        is_member[list(headcount.members), column] = 1
    patterns, pattern_of = np.unique(is_member, axis=0, return_inverse=True)
    owners = problem.risk_intervention[problem.cell_risk]
    keys = pattern_of.ravel()[owners] * len(problem.loads) + problem.cell_load
    keys, cell_load = np.unique(keys, return_inverse=True)
    pattern, row = np.divmod(keys, max(1, len(problem.loads)))
    most = np.transpose([np.where(one.periods, one.count, len(one.members)) for one in headcounts])
    return replace(
        problem,
        headcounts=tuple(headcounts),
        cell_load=cell_load.astype(np.int32),
        loads=np.hstack([problem.loads[row], patterns[pattern]]),
        resource_min=np.hstack([problem.resource_min, np.zeros(most.shape)]),
        resource_max=np.hstack([problem.resource_max, most]),
    )
