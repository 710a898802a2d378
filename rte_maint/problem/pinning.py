"""The starts that pins and windows leave, and the schedule that a run begins from.

`pins` has a start for each intervention that is pinned, and `UNSCHEDULED` for the others.
"""

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.problem.moves import FREE_MOVES, MoveTerms
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.rules.chains import Chains, precedences
from rte_maint.problem.rules.pairs import without_lone_violations
from rte_maint.problem.rules.windows import window_options


def allowed_options(problem: Problem, pins: Ints | None, terms: MoveTerms = FREE_MOVES) -> Bools:
    """(options,): those that pins, windows, blackouts and the move limit leave, if any."""
    allowed = pinned_options(problem, pins) & window_options(problem, problem.windows)
    return within_move_limit(problem, without_lone_violations(problem, allowed), terms)


def within_move_limit(problem: Problem, allowed: Bools, terms: MoveTerms) -> Bools:
    """Where those that must move use up the limit, all others stay."""
    if terms.max_moves is not None:
        must_move = _must_move(problem, allowed)
        if must_move.sum() == terms.max_moves:
            return allowed & (must_move[problem.option_intervention] | ~problem.option_is_move)
    return allowed


def count_forced_moves(problem: Problem, allowed: Bools) -> int:
    return int(_must_move(problem, allowed).sum())


def is_plainly_infeasible(problem: Problem, allowed: Bools, terms: MoveTerms) -> bool:
    """Whether an intervention has no start left, more must move than may, or links cannot fit."""
    if terms.max_moves is not None and count_forced_moves(problem, allowed) > terms.max_moves:
        return True
    if not np.logical_or.reduceat(allowed, problem.first_option[:-1]).all():
        return True
    return not Chains(problem, allowed, precedences(problem)).fit


def _must_move(problem: Problem, allowed: Bools) -> Bools:
    return ~np.logical_or.reduceat(allowed & ~problem.option_is_move, problem.first_option[:-1])


def pinned_options(problem: Problem, pins: Ints | None) -> Bools:
    """(options,): all but the other starts of pinned interventions."""
    if pins is None:
        return np.ones(problem.num_options, dtype=bool)
    pins = np.asarray(pins)[problem.option_intervention]
    return (pins == UNSCHEDULED) | (pins == problem.option_start)


def starting_schedule(problem: Problem, warm_start: Ints | None, pins: Ints | None) -> Ints | None:
    """The pins, over the warm start, over the baseline. Impossible starts are left out."""
    layers = [layer for layer in (problem.baseline, warm_start) if layer is not None]
    if not layers:
        return None
    starts = np.full(problem.num_interventions, UNSCHEDULED)
    is_in_window = window_options(problem, problem.windows)
    for layer in layers:
        is_possible = (layer >= 0) & (layer < problem.num_starts)
        is_possible &= is_in_window[problem.options_of(np.where(is_possible, layer, 0))]
        starts[is_possible] = layer[is_possible]
    return starts if pins is None else np.where(pins == UNSCHEDULED, starts, pins)
