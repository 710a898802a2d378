"""The rules as rows, for the relaxations and the MILP alike."""

from collections.abc import Sequence

import numpy as np

from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.problem.rules.exclusions import exclusion_cliques
from rte_maint.problem.rules.matrices import Matrix, Rows, assignment_matrix, matrix_of
from rte_maint.problem.rules.pairs import PairRule
from rte_maint.problem.rules.resource_rows import resource_rows, rounded_rows


def slot_rows(instance: Instance) -> Rows:
    """Over the slots: the resource limits with their roundings, and the exclusions as cliques."""
    return Rows.joined(rounded_rows(instance, resource_rows(instance)), _clique_rows(instance))


def link_rows(instance: Instance, allowed: Bools) -> Matrix:
    """Over the options, each at most one: the other rules on pairs, where they can be broken."""
    matrix = pair_rows(instance, instance.links)[0]
    matrix.data *= allowed[matrix.indices]
    matrix.eliminate_zeros()
    num_members = ((matrix @ assignment_matrix(instance).T) > 0).sum(axis=1)
    return matrix[np.flatnonzero(num_members > 1)]


def pair_rows(instance: Instance, rules: Sequence[PairRule]) -> tuple[Matrix, Ints, list[str]]:
    """Rows over the options, each at most one. Also gives each row's rule and words."""
    entries, owners, labels = [np.zeros((0, 2), dtype=int)], list[int](), list[str]()
    for number, rule in enumerate(rules):
        first, second, words = rule.rows(instance)
        for index, starts in ((rule.first, first), (rule.second, second)):
            entries.append(
                np.argwhere(starts) + np.array([len(labels), instance.first_option[index]])
            )
        owners += [number] * len(words)
        labels += words
    rows, options = np.concatenate(entries).T
    matrix = matrix_of(rows, options, 1.0, (len(labels), instance.num_options))
    return matrix, np.array(owners, dtype=int), labels


def _clique_rows(instance: Instance) -> Rows:
    """In each of a clique's periods, at most one member runs."""
    horizon = instance.num_periods
    rows: list[Ints] = [np.zeros(0, dtype=int)]
    places, count = rows.copy(), 0
    for members, mask in exclusion_cliques(instance):
        periods = np.flatnonzero(mask)
        rows.append(np.tile(count + np.arange(len(periods)), len(members)))
        places.append((np.array(members)[:, None] * horizon + periods).ravel())
        count += len(periods)
    num_places = instance.num_interventions * horizon
    chosen = matrix_of(np.concatenate(rows), np.concatenate(places), 1.0, (count, num_places))
    lists = instance.slots.risk
    owners = instance.risk_intervention[lists].astype(np.int64)
    place = owners * horizon + instance.risk_period[lists]
    running = matrix_of(place, np.arange(len(lists)), 1.0, (num_places, len(lists)))
    return Rows.at_most_one(chosen @ running)
