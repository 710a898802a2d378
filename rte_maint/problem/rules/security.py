"""Checks a schedule against the grid, and finds who is to blame where a period is insecure."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.problem.outages import ISLANDING, Outages, Verdict
from rte_maint.problem.rules.placement import Placement

BLAMING_WORK = 3e7
"""In `Outages.work_per_period`, for the sets that are tried to prove one the smallest."""
MOST_SETS = 5000


def running_matrix(placement: Placement) -> Bools:
    """(periods, interventions)"""
    problem = placement.problem
    is_running = np.zeros((problem.num_periods, problem.num_interventions), dtype=bool)
    is_running[placement.periods, placement.owners] = True
    return is_running


def stretches(placement: Placement) -> Iterator[tuple[tuple[int, ...], range]]:
    """The longest runs of periods in which the same interventions run, with those."""
    is_running = running_matrix(placement)
    changes = np.flatnonzero((is_running[1:] != is_running[:-1]).any(axis=1)) + 1
    for first, end in itertools.pairwise([0, *changes.tolist(), len(is_running)]):
        yield tuple(np.flatnonzero(is_running[first]).tolist()), range(first, end)


def verdicts(placement: Placement) -> list[Verdict]:
    """One for each stretch. There are none without a grid."""
    if (grid := placement.problem.grid) is None:
        return []
    found = list(stretches(placement))
    rows = [grid.rows(periods) for _, periods in found]
    grid.operation.prepare(
        [
            (grid.assets_of(jobs), one.start, one.stop)
            for (jobs, _), one in zip(found, rows, strict=True)
        ]
    )
    return [grid.judge([jobs], periods)[0] for jobs, periods in found]


def blame(grid: Outages, verdict: Verdict, period: int, kind: str) -> tuple[int, ...]:
    """A smallest set of the verdict's interventions that makes the period insecure in this way.

    Begun work that is insecure by itself is always in it. If there are too many sets to try, none
    of its other members can be spared, but a smaller set may exist.
    """
    given = grid.facts[period].jobs if period in grid.facts else ()
    given = tuple(job for job in given if job in verdict.jobs)

    def first_insecure(sets: list[tuple[int, ...]]) -> tuple[int, ...] | None:
        """Of those that overload it, the worst."""
        whole = [tuple(sorted(given + jobs)) for jobs in sets]
        if kind == ISLANDING:
            pairs = zip(sets, whole, strict=True)
            return next((jobs for jobs, one in pairs if grid.newly_cut_off(one, period)), None)
        at, judged = period - verdict.periods.start, grid.judge(whole, verdict.periods)
        surpluses = [one.surplus[at] if one.is_overloaded[at] else -math.inf for one in judged]
        return sets[int(np.argmax(surpluses))] if max(surpluses) != -math.inf else None

    suspects = tuple(job for job in verdict.jobs if grid.assets[job] and job not in given)
    left = MOST_SETS if kind == ISLANDING else min(MOST_SETS, BLAMING_WORK / grid.work_per_period)
    for size in range(1 if given else 2, len(suspects)):
        if (left := left - math.comb(len(suspects), size)) < 0:
            while fewer := first_insecure(
                list(itertools.combinations(suspects, len(suspects) - 1))
            ):
                suspects = fewer
            break
        if found := first_insecure(list(itertools.combinations(suspects, size))):
            return tuple(sorted(given + found))
    return tuple(sorted(given + suspects))
