"""The rules as rows, for the relaxations and the MILP alike."""

from collections.abc import Sequence

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.problem.constraints import PairRule
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.exclusions import exclusion_cliques
from rte_maint.problem.rules.matrices import Matrix, Rows, assignment_matrix, matrix_of
from rte_maint.problem.rules.resource_rows import resource_rows, rounded_rows


def slot_rows(problem: Problem) -> Rows:
    """Over the slots: the resource limits with their roundings, and the exclusions as cliques."""
    return Rows.joined(rounded_rows(problem, resource_rows(problem)), _clique_rows(problem))


def link_rows(problem: Problem, allowed: Bools) -> tuple[Matrix, Floats]:
    """Over the options, with their limits: the other rules on pairs, where they can be broken."""
    matrix, limits, _ = pair_rows(problem, problem.links)
    matrix.data *= allowed[matrix.indices]
    matrix.eliminate_zeros()
    num_members = ((matrix @ assignment_matrix(problem).T) > 0).sum(axis=1)
    kept = np.flatnonzero(num_members > limits)
    return matrix[kept], limits[kept]


def pair_rows(problem: Problem, rules: Sequence[PairRule]) -> tuple[Matrix, Floats, Ints]:
    """Rows over the options, each row's upper limit, and the place of its rule in `rules`.

    The limit is one. For each guard of the rule, the row also has the option that puts that guard
    off, and a limit that is higher by one.
    """
    entries, owners = [np.zeros((0, 2), dtype=int)], list[int]()
    for number, rule in enumerate(rules):
        first, second = rule.rows(problem.spans(rule.first), problem.spans(rule.second))
        parts = [(rule.first, first), (rule.second, second)]
        parts += [
            (one, np.tile(problem.spans(one).is_deferred, (len(first), 1))) for one in rule.guards
        ]
        for index, starts in parts:
            entries.append(
                np.argwhere(starts) + np.array([len(owners), problem.first_option[index]])
            )
        owners += [number] * len(first)
    rows, options = np.concatenate(entries).T
    matrix = matrix_of(rows, options, 1.0, (len(owners), problem.num_options))
    limits = np.array([1.0 + len(rules[number].guards) for number in owners])
    return matrix, limits, np.array(owners, dtype=int)


def _clique_rows(problem: Problem) -> Rows:
    """In each of a clique's periods, at most one member runs."""
    horizon = problem.num_periods
    rows: list[Ints] = [np.zeros(0, dtype=int)]
    places, count = rows.copy(), 0
    for members, mask in exclusion_cliques(problem):
        periods = np.flatnonzero(mask)
        rows.append(np.tile(count + np.arange(len(periods)), len(members)))
        places.append((np.array(members)[:, None] * horizon + periods).ravel())
        count += len(periods)
    num_places = problem.num_interventions * horizon
    chosen = matrix_of(np.concatenate(rows), np.concatenate(places), 1.0, (count, num_places))
    lists = problem.slots.risk
    owners = problem.risk_intervention[lists].astype(np.int64)
    place = owners * horizon + problem.risk_period[lists]
    running = matrix_of(place, np.arange(len(lists)), 1.0, (num_places, len(lists)))
    return Rows.at_most_one(chosen @ running)
