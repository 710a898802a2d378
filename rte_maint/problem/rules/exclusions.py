"""Covers the excluded pairs by cliques, which give fewer and stronger rows."""

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.problem.problem import Problem


def exclusion_cliques(problem: Problem) -> list[tuple[tuple[int, ...], Bools]]:
    """Greedy cliques that cover the excluded pairs, for each set of periods with equal pairs."""
    pairs = list(problem.excluded_pairs)
    if not pairs:
        return []
    masks = np.array(list(problem.excluded_pairs.values()))
    patterns, period_pattern = np.unique(masks, axis=1, return_inverse=True)
    return [
        (clique, period_pattern.ravel() == index)
        for index, pattern in enumerate(patterns.T)
        for clique in _cover([pairs[pair] for pair in np.flatnonzero(pattern)])
    ]


def _cover(pairs: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    neighbours: dict[int, set[int]] = {}
    for first, second in pairs:
        if first != second:
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
    cliques: list[tuple[int, ...]] = [pair for pair in pairs if pair[0] == pair[1]]
    covered: set[tuple[int, int]] = set()
    for first, second in pairs:
        if first == second or (first, second) in covered:
            continue
        clique, candidates = [first, second], neighbours[first] & neighbours[second]
        while candidates:
            clique.append(
                max(sorted(candidates), key=lambda one: len(neighbours[one] & candidates))
            )
            candidates &= neighbours[clique[-1]]
        covered.update((one, other) for one in clique for other in clique)
        cliques.append(tuple(clique))
    return cliques
