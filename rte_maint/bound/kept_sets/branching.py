"""Raises the lowest leaves of a period's tree: by better weights, and by splitting them.

`tree` has the arrays of `tree.Leaves`. `scratch` has one for all rows and one for a leaf's weights.
"""

from typing import Any

import numpy as np

from rte_maint.bound.kept_sets.leaves import NONE, evaluate, respond, reweigh, surplus
from rte_maint.compiled.jit import hot_kernel, inlined, int64

NUM_CUT_ROWS = 2
"""The first rows are cuts that always hold, so no leaf gives them up: zero, and the trimmed cut."""
WEIGHT_STEPS = 3
"""For a leaf that is new, or among the lowest."""
STEP_FACTORS = 1.3, 0.3
"""After a step that raised the leaf, and after one that did not."""


@hot_kernel
def refine(
    entries: Any,
    lists: Any,
    tree: Any,
    scratch: Any,
    leaves: Any,
    level: float,
    count: int,
    end: int,
    step: float,
) -> int:
    """Improve these leaves, and split those that stay below the level.

    The tree has `count` leaves, and splitting stops once it has `end`. Returns the new count.
    """
    kept, weights, _, values = tree
    for index in range(len(leaves)):
        leaf, first = int64(leaves[index]), count
        _improve(entries, lists, tree, scratch, leaf, step)
        if count < end and values[leaf] <= level:
            evaluate(entries, lists, kept, weights, leaf)
            respond(lists)
            count = _split(entries, lists, tree, scratch[0], leaf, count)
        if count > first:
            _improve(entries, lists, tree, scratch, leaf, step)
            for child in range(first, count):
                _improve(entries, lists, tree, scratch, child, step)
    return count


@hot_kernel
def _improve(entries: Any, lists: Any, tree: Any, scratch: Any, leaf: int, step: float) -> None:
    """Tune the weights, and keep the best. With none left to give up, any scenario may join."""
    kept, weights, given_up, values = tree
    surpluses, best_weights = scratch
    values[leaf] = evaluate(entries, lists, kept, weights, leaf)
    for index in range(WEIGHT_STEPS):
        respond(lists)
        if index % 2 == 0 and _num_left(given_up, leaf) == 0:
            _rate_open_rows(entries, lists, kept, given_up, leaf, surpluses)
            row = _highest(surpluses)
            if surpluses[row] > 0:
                _keep(kept, weights, leaf, row)
                values[leaf] = evaluate(entries, lists, kept, weights, leaf)
        for slot in range(weights.shape[1]):
            best_weights[slot] = weights[leaf, slot]
        reweigh(entries, lists, kept, weights, leaf, step)
        value = evaluate(entries, lists, kept, weights, leaf)
        if value >= values[leaf]:
            values[leaf], step = value, STEP_FACTORS[0] * step
        else:
            for slot in range(weights.shape[1]):
                weights[leaf, slot] = best_weights[slot]
            evaluate(entries, lists, kept, weights, leaf)
            step *= STEP_FACTORS[1]


@inlined
def _split(entries: Any, lists: Any, tree: Any, surpluses: Any, leaf: int, count: int) -> int:
    """With n scenarios left to give up, one of the n + 1 highest is the first to be kept.

    The leaf itself becomes the last of those cases. Returns the new count.
    """
    kept, weights, given_up, _ = tree
    num_left = _num_left(given_up, leaf)
    if num_left == 0:
        return count
    num_open = _rate_open_rows(entries, lists, kept, given_up, leaf, surpluses)
    if num_open <= num_left or surpluses[_highest(surpluses)] <= 0:
        return count
    for index in range(num_left):
        row, child = _highest(surpluses), count + index
        for slot in range(kept.shape[1]):
            kept[child, slot], weights[child, slot] = kept[leaf, slot], weights[leaf, slot]
        for slot in range(given_up.shape[1]):
            given_up[child, slot] = given_up[leaf, slot]
        _keep(kept, weights, child, row)
        given_up[leaf, given_up.shape[1] - num_left + index], surpluses[row] = row, -np.inf
    _keep(kept, weights, leaf, _highest(surpluses))
    return count + num_left


@hot_kernel
def _rate_open_rows(
    entries: Any, lists: Any, kept: Any, given_up: Any, leaf: int, surpluses: Any
) -> int:
    """Find the surplus of each scenario that is neither kept nor given up. Returns their count."""
    for row in range(len(entries)):
        surpluses[row] = 0
    for decided in (kept, given_up):
        for slot in range(decided.shape[1]):
            if decided[leaf, slot] != NONE:
                surpluses[decided[leaf, slot]] = -np.inf
    count = 0
    for row in range(len(entries)):
        if surpluses[row] == 0:
            surpluses[row], count = surplus(entries, lists, row), count + 1
    return count


@inlined
def _highest(surpluses: Any) -> int:
    best = 0
    for row in range(len(surpluses)):
        if surpluses[row] > surpluses[best]:
            best = row
    return best


@inlined
def _keep(kept: Any, weights: Any, leaf: int, row: int) -> None:
    """In a free slot, or else in that of the lightest scenario, whose weight it takes over."""
    chosen = NUM_CUT_ROWS
    for slot in range(NUM_CUT_ROWS, kept.shape[1]):
        if kept[leaf, slot] == NONE or weights[leaf, slot] < weights[leaf, chosen]:
            chosen = slot
    kept[leaf, chosen] = row


@inlined
def _num_left(given_up: Any, leaf: int) -> int:
    count = 0
    for slot in range(given_up.shape[1]):
        count += given_up[leaf, slot] == NONE
    return count
