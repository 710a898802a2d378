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
from rte_maint.milp.diagnosis.demands import Demands, solve_demands
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.evaluation import evaluate
from rte_maint.problem.instance import UNSCHEDULED, Bools, Floats, Instance, Ints
from rte_maint.problem.jobs import without
from rte_maint.problem.rules import pairs, resources, windows
from rte_maint.problem.rules.matrices import Matrix, assignment_matrix, matrix_of, widened
from rte_maint.problem.wording import counted

# Prices, where lifting a rule on a pair or adding a typical workload in one period costs one.
MOVE_PRICE = 1e-3
"""More moves are the repair wherever they suffice, as they change no rule."""
WINDOW_PRICE = 0.5
"""For each period by which a window widens."""
PIN_PRICE = 2.0
CANCELLING_PRICE = 50.0
"""So that it comes last."""


@dataclass(frozen=True, eq=False)
class Repair:
    """Changes that together admit a schedule, with that schedule."""

    sentences: list[str]
    instance: Instance
    """With the changes made."""
    starts: Ints
    """Valid in that instance, and keeps to the pins that the sentences do not release."""
    is_least: bool = False
    """Whether no other changes have a lower price."""


def find_repair(instance: Instance, pinned: Bools, seconds: float) -> Repair | None:
    """The smallest that is found in the time."""
    demands = Demands(instance, is_on_grid=False)
    prices = np.ones(demands.rules.max(initial=-1) + 1)
    if instance.terms.max_moves is not None:
        prices[-1] = MOVE_PRICE
    # What has happened never gives way.
    past = [window for window in instance.terms.windows if window.kind in ("begun", "now")]
    options = np.flatnonzero(windows.window_options(instance, past))
    begun = [window.intervention for window in past if window.kind == "begun"]
    open_ones = np.setdiff1d(np.arange(instance.num_interventions), begun)
    builder = _schedules(instance, options, _start_prices(instance, pinned)[options], open_ones)
    columns = builder.add_columns([f"s{i}" for i in range(len(prices))], cost=prices, upper=np.inf)
    _add_soft_rows(builder, demands.matrix[:, options], demands.limits, columns[demands.rules])
    starts, is_least = _solve(instance, options, builder, seconds)
    repair = None if starts is None else repair_for(instance, pinned, starts)
    return repair and dataclasses.replace(repair, is_least=is_least)


def least_overload(
    instance: Instance, options: Ints, rows: Ints, hard: tuple[Matrix, Floats], seconds: float
) -> Ints | None:
    """A schedule that meets the `hard` rows, and is proven to miss these resource rows least."""
    demands = Demands(instance, is_on_grid=False)
    builder = _schedules(instance, options, 0.0, np.zeros(0, dtype=int))
    builder.add_rows(hard[0][:, options], upper=hard[1])
    columns = builder.add_columns([f"s{row}" for row in rows], cost=1.0, upper=np.inf)
    _add_soft_rows(builder, demands.matrix[rows][:, options], demands.limits[rows], columns)
    starts, is_least = _solve(instance, options, builder, seconds)
    return starts if is_least else None


def _start_prices(instance: Instance, pinned: Bools) -> Floats:
    prices = np.where(pinned, 0.0, PIN_PRICE)
    for window in instance.terms.windows:
        distances = window.distance(instance)
        prices[instance.own_options(window.intervention)] += WINDOW_PRICE * distances
    return prices


def _schedules(
    instance: Instance, options: Ints, prices: ArrayLike, droppable: Ints
) -> ModelBuilder:
    builder = ModelBuilder()
    builder.add_columns([f"x{option}" for option in options], cost=prices, is_binary=True)
    builder.add_columns([f"c{one}" for one in droppable], cost=CANCELLING_PRICE)
    shape = instance.num_interventions, len(droppable)
    dropped = matrix_of(droppable, np.arange(len(droppable)), 1.0, shape)
    builder.add_rows(sparse.hstack([assignment_matrix(instance)[:, options], dropped]), 1.0, 1.0)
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
    starts = np.full(instance.num_interventions, UNSCHEDULED)
    chosen = options[outcome.values[: len(options)] > 0.5]
    starts[instance.option_intervention[chosen]] = instance.option_start[chosen]
    return starts, outcome.is_solved


def _describe_start(instance: Instance, index: int, start: int) -> str:
    if start == instance.num_real_starts[index]:
        return "be put off"
    verb = "stay" if start < instance.terms.now else "start"
    return f"{verb} in period {instance.name_period(start)}"


def repair_for(instance: Instance, pinned: Bools, starts: Ints) -> Repair | None:
    """The changes that make a schedule valid. What it lacks is cancelled."""
    is_kept = starts != UNSCHEDULED
    lacking = [instance.interventions[index] for index in np.flatnonzero(~is_kept)]
    sentences = [f"cancel {name}, or let it be put off under [optional]" for name in lacking]
    if not is_kept.any():
        return Repair(sentences, instance, starts)
    if lacking:
        baseline = instance.terms.baseline
        pinned, starts = pinned[is_kept[instance.option_intervention]], starts[is_kept]
        instance = without(instance, lacking)
        instance = instance.with_terms(baseline=None if baseline is None else baseline[is_kept])
    relaxed, names = instance, instance.interventions
    for kind in (resources, pairs, windows):
        relaxed, said = kind.relaxed(relaxed, starts)
        sentences += said
    sentences += [
        f"release the pin of {names[i]}, to let it {_describe_start(instance, i, starts[i])}"
        for i in np.flatnonzero(~pinned[instance.options_of(starts)]).tolist()
    ]
    limit = instance.terms.max_moves
    if limit is not None and (count := instance.count_moves(starts)) > limit:
        sentences.append(f"allow {counted(count, 'move')} in place of {limit}")
        relaxed = relaxed.with_terms(max_moves=count)
    return Repair(sentences, relaxed, starts) if evaluate(relaxed, starts).is_valid else None
