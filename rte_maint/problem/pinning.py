"""The starts that pins and windows leave, and the schedule that a run begins from."""

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.problem.instance import UNSCHEDULED, Bools, Instance, Ints
from rte_maint.problem.rules.pairs import without_lone_violations
from rte_maint.problem.rules.windows import window_options
from rte_maint.problem.schedules import as_schedule


def allowed_options(instance: Instance, fixed: ArrayLike | None) -> Bools:
    """(options,): those that pins, windows, blackouts and the move limit leave, if any."""
    allowed = pinned_options(instance, fixed) & window_options(instance, instance.terms.windows)
    return within_move_limit(instance, without_lone_violations(instance, allowed))


def within_move_limit(instance: Instance, allowed: Bools) -> Bools:
    """Where those that must move use up the limit, all others stay."""
    if instance.terms.max_moves is not None:
        must_move = _must_move(instance, allowed)
        if must_move.sum() == instance.terms.max_moves:
            return allowed & (must_move[instance.option_intervention] | ~instance.option_is_move)
    return allowed


def count_forced_moves(instance: Instance, allowed: Bools) -> int:
    return int(_must_move(instance, allowed).sum())


def is_plainly_infeasible(instance: Instance, allowed: Bools) -> bool:
    """Whether an intervention has no start left, or more must move than may."""
    limit = instance.terms.max_moves
    if limit is not None and count_forced_moves(instance, allowed) > limit:
        return True
    return not np.logical_or.reduceat(allowed, instance.first_option[:-1]).all()


def _must_move(instance: Instance, allowed: Bools) -> Bools:
    return ~np.logical_or.reduceat(allowed & ~instance.option_is_move, instance.first_option[:-1])


def pinned_options(instance: Instance, fixed: ArrayLike | None) -> Bools:
    """(options,): all but the other starts of pinned interventions."""
    if fixed is None:
        return np.ones(instance.num_options, dtype=bool)
    pins = as_schedule(instance, fixed)
    for index in np.flatnonzero((pins < UNSCHEDULED) | (pins >= instance.num_starts))[:1]:
        raise InputError(
            f"{instance.interventions[index]} is pinned to start {pins[index] + 1}, "
            f"outside 1..{instance.num_real_starts[index]}"
        )
    pins = pins[instance.option_intervention]
    return (pins == UNSCHEDULED) | (pins == instance.option_start)


def starting_schedule(
    instance: Instance, warm_start: ArrayLike | None, fixed: ArrayLike | None
) -> Ints | None:
    """The pins, over the warm start, over the baseline. Impossible starts are left out."""
    layers = [layer for layer in (instance.terms.baseline, warm_start) if layer is not None]
    if not layers:
        return None
    starts = np.full(instance.num_interventions, UNSCHEDULED)
    is_in_window = window_options(instance, instance.terms.windows)
    for layer in layers:
        given = as_schedule(instance, layer)
        if layer is warm_start:
            given = instance.completed(given)
        is_possible = (given >= 0) & (given < instance.num_starts)
        is_possible &= is_in_window[instance.options_of(np.where(is_possible, given, 0))]
        starts[is_possible] = given[is_possible]
    if fixed is not None:
        pins = as_schedule(instance, fixed)
        starts = np.where(pins == UNSCHEDULED, starts, pins)
    return starts
