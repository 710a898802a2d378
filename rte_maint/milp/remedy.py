"""Finds small changes that admit a schedule where none is valid, and checks them.

A MILP lets every demand give way at a price. The changes are read off its schedule's exact
evaluation, so they do not rest on the solver's tolerances.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rte_maint.errors import SolverError
from rte_maint.milp.demands import name_place, rule_rows, solve_demands
from rte_maint.milp.linear import ModelBuilder
from rte_maint.problem.evaluation import evaluate
from rte_maint.problem.instance import RESOURCE_TOLERANCE, Bools, Floats, Instance, Ints
from rte_maint.problem.wording import counted
from rte_maint.rules.matrices import Matrix, matrix_of, widened
from rte_maint.rules.rows import assignment_matrix, slot_matrix

# Prices, where lifting an exclusion or adding a typical workload in one period costs one.
MOVE_PRICE = 1e-3
"""More moves are the repair wherever they suffice, as they change no rule."""
WINDOW_PRICE = 0.5
"""For each period by which a window widens."""
PIN_PRICE = 2.0
PAST_PRICE = 1e4
"""What has happened gives way only if nothing else can."""
DECIMALS = 6
"""Amounts are rounded to this many, which is within the checker's tolerance."""


@dataclass(frozen=True, eq=False)
class Remedy:
    sentences: list[str]
    instance: Instance
    """With the changes made."""
    starts: Ints
    """Valid in that instance, and keeps to the pins that the sentences do not release."""
    is_least: bool = False
    """Whether no other changes have a lower price."""


def find_remedy(instance: Instance, pinned: Bools, seconds: float) -> Remedy | None:
    """The smallest that is found in the time."""
    matrix, limits = _in_typical_workloads(instance)
    num_limits = 2 * instance.resource_max.size
    sizes = [instance.seasons[rule.season].sum() for rule in instance.exclusions]
    slacks = np.repeat(np.arange(num_limits + len(sizes)), [1] * num_limits + sizes)
    prices = np.ones(num_limits + len(sizes))
    if (limit := instance.terms.max_moves) is not None:
        matrix = sparse.vstack([matrix, Matrix(1.0 * instance.option_is_move[None])], format="csr")
        limits, slacks = np.append(limits, limit), np.append(slacks, len(prices))
        prices = np.append(prices, MOVE_PRICE)

    options = np.arange(instance.num_options)
    builder = _schedules(instance, options, _start_prices(instance, pinned))
    columns = builder.add_columns([f"s{i}" for i in range(len(prices))], cost=prices, upper=np.inf)
    _add_soft_rows(builder, matrix, limits, columns[slacks])
    starts, is_least = _solve(instance, options, builder, seconds)
    remedy = None if starts is None else remedy_for(instance, pinned, starts)
    return remedy and dataclasses.replace(remedy, is_least=is_least)


def least_overload(
    instance: Instance, options: Ints, rows: Ints, hard: tuple[Matrix, Floats], seconds: float
) -> Ints | None:
    """A schedule that meets the `hard` rows, and is proven to miss these resource rows least."""
    matrix, limits = _in_typical_workloads(instance)
    builder = _schedules(instance, options, 0.0)
    builder.add_rows(hard[0][:, options], upper=hard[1])
    columns = builder.add_columns([f"s{row}" for row in rows], cost=1.0, upper=np.inf)
    _add_soft_rows(builder, matrix[rows][:, options], limits[rows], columns)
    starts, is_least = _solve(instance, options, builder, seconds)
    return starts if is_least else None


def limit_excesses(instance: Instance, starts: Ints) -> Floats:
    """(2, periods, resources): how far usage is above a broken maximum, and below a minimum."""
    usage, most, least = (
        evaluate(instance, starts).usage,
        instance.resource_max,
        instance.resource_min,
    )
    is_broken = [usage > most + RESOURCE_TOLERANCE, usage < least - RESOURCE_TOLERANCE]
    return np.where(is_broken, [usage - most, least - usage], 0.0).round(DECIMALS)


def _in_typical_workloads(instance: Instance) -> tuple[Matrix, Floats]:
    """The rules over the options, each in units of its resource's median workload."""
    matrix, limits = rule_rows(instance)
    amounts = [loads[loads > RESOURCE_TOLERANCE] for loads in np.abs(instance.loads.T)]
    typical = [np.median(loads) if len(loads) else 1.0 for loads in amounts]
    units = np.ones(len(limits))
    units[: 2 * instance.resource_max.size] = np.tile(typical, 2 * instance.num_periods)
    return Matrix(sparse.diags_array(1 / units) @ matrix @ slot_matrix(instance)), limits / units


def _start_prices(instance: Instance, pinned: Bools) -> Floats:
    terms, starts = instance.terms, instance.option_start
    prices = PIN_PRICE * ~pinned
    for window in terms.windows:
        own = slice(*instance.first_option[window.intervention : window.intervention + 2])
        distances = np.maximum(window.earliest - starts[own], starts[own] - window.latest)
        prices[own] += WINDOW_PRICE * distances.clip(0)
    before = -1 if terms.baseline is None else terms.baseline[instance.option_intervention]
    is_past = (starts < terms.now) | ((before >= 0) & (before < terms.now))
    return prices + PAST_PRICE * (is_past & (starts != before))


def _schedules(instance: Instance, options: Ints, prices: ArrayLike) -> ModelBuilder:
    builder = ModelBuilder()
    builder.add_columns([f"x{option}" for option in options], cost=prices, is_binary=True)
    builder.add_rows(assignment_matrix(instance)[:, options], 1.0, 1.0)
    return builder


def _add_soft_rows(builder: ModelBuilder, matrix: Matrix, limits: Floats, slacks: Ints) -> None:
    """matrix @ x - slack <= limits, with a column of `slacks` for each row."""
    shape = len(limits), builder.num_columns
    rows = widened(matrix, shape[1]) - matrix_of(np.arange(shape[0]), slacks, 1.0, shape)
    builder.add_rows(rows[limits < np.inf], upper=limits[limits < np.inf])


def _solve(
    instance: Instance, options: Ints, builder: ModelBuilder, seconds: float
) -> tuple[Ints | None, bool]:
    """The best schedule found, and whether it is proven the best."""
    try:
        outcome = solve_demands(instance, builder, seconds)
    except SolverError:  # Workloads may span more than it takes. The verdict stands without this.
        return None, False
    if outcome.values is None:
        return None, False
    starts = instance.option_start[options[outcome.values[: len(options)] > 0.5]]
    return (
        (starts, outcome.is_solved) if len(starts) == instance.num_interventions else (None, False)
    )


def remedy_for(instance: Instance, pinned: Bools, starts: Ints) -> Remedy | None:
    """The changes that make a complete schedule valid."""
    terms, names = instance.terms, instance.interventions
    over, under = limit_excesses(instance, starts)
    most, least = instance.resource_max + over, instance.resource_min - under
    sentences = [
        f"{verb} of {name_place(instance, period, resource)} by "
        f"{amounts[period, resource]:.15g}, to {limits[period, resource]:.15g}"
        for verb, amounts, limits in (
            ("raise the maximum", over, most),
            ("lower the minimum", under, least),
        )
        for resource, period in np.argwhere(amounts.T).tolist()
    ]

    broken = {v.name for v in evaluate(instance, starts).violations if v.kind == "exclusion"}
    sentences += [
        f"lift {rule.name}, by which {names[rule.first]} excludes {names[rule.second]}"
        for rule in instance.exclusions
        if rule.name in broken
    ]
    windows = list(terms.windows)
    for index, window in enumerate(windows):
        if not window.earliest <= (start := int(starts[window.intervention])) <= window.latest:
            windows[index] = dataclasses.replace(
                window, earliest=min(window.earliest, start), latest=max(window.latest, start)
            )
            sentences.append(
                f"widen {window.source} to let {names[window.intervention]} start in period "
                f"{instance.name_period(start)}"
            )
    sentences += [
        f"release the pin of {names[i]}, to let it start in period "
        f"{instance.name_period(starts[i])}"
        for i in np.flatnonzero(~pinned[instance.options_of(starts)])
    ]
    limit = terms.max_moves
    if limit is not None and (count := instance.count_moves(starts)) > limit:
        sentences.append(f"allow {counted(count, 'move')} in place of {limit}")
        limit = count

    mended = dataclasses.replace(
        instance.with_terms(windows=tuple(windows), max_moves=limit),
        resource_max=most,
        resource_min=least,
        exclusions=tuple(rule for rule in instance.exclusions if rule.name not in broken),
    )
    return Remedy(sentences, mended, starts) if evaluate(mended, starts).is_valid else None
