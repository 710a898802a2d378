"""Finds the schedule that comes nearest to being valid, by a MILP in which demands have prices."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.errors import SolverError
from rte_maint.milp.diagnosis.demands import DemandRows, solve_demands
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.rules.matrices import Matrix, assignment_matrix, matrix_of, widened
from rte_maint.problem.rules.windows import window_options

# Prices, where lifting a rule on a pair or adding a typical workload in one period costs one.
MOVE_PRICE = 1e-3
"""More moves are the repair wherever they suffice, as they change no rule."""
WINDOW_PRICE = 0.5
"""For each period by which a window widens."""
PIN_PRICE = 2.0
CANCELLING_PRICE = 50.0
"""So that it comes last."""


def nearest_schedule(
    problem: Problem, pinned: Bools, max_moves: int | None, seconds: float
) -> tuple[Ints | None, bool]:
    """The nearest that is found in the time, and whether it is proven the nearest.

    It leaves unscheduled the work that would have to be cancelled. What is firm never gives way.
    """
    demands = DemandRows(problem, max_moves, is_on_grid=False)
    prices = np.ones(demands.rules.max(initial=-1) + 1)
    if max_moves is not None:
        prices[-1] = MOVE_PRICE
    firm = [window for window in problem.windows if window.is_firm]
    uses_firm = abs(problem.loads[:, list(problem.firm_resources)]).sum(axis=1)[problem.cell_load]
    options = np.flatnonzero(
        window_options(problem, firm) & (problem.sum_by_option(uses_firm) == 0)
    )
    begun = [window.intervention for window in firm if not window.admits_deferral]
    open_ones = np.setdiff1d(np.arange(problem.num_interventions), begun)
    builder = _schedules(problem, options, _start_prices(problem, pinned)[options], open_ones)
    columns = builder.add_columns([f"s{i}" for i in range(len(prices))], cost=prices, upper=np.inf)
    _add_soft_rows(builder, demands.matrix[:, options], demands.limits, columns[demands.rules])
    return _solve(problem, max_moves, options, builder, seconds)


def least_overload(
    problem: Problem,
    max_moves: int | None,
    options: Ints,
    rows: Ints,
    hard: tuple[Matrix, Floats],
    seconds: float,
) -> Ints | None:
    """A schedule that meets the `hard` rows, and is proven to miss these resource rows least."""
    demands = DemandRows(problem, max_moves, is_on_grid=False)
    builder = _schedules(problem, options, 0.0, np.zeros(0, dtype=int))
    builder.add_rows(hard[0][:, options], upper=hard[1])
    columns = builder.add_columns([f"s{row}" for row in rows], cost=1.0, upper=np.inf)
    _add_soft_rows(builder, demands.matrix[rows][:, options], demands.limits[rows], columns)
    starts, is_least = _solve(problem, max_moves, options, builder, seconds)
    return starts if is_least else None


def _start_prices(problem: Problem, pinned: Bools) -> Floats:
    prices = np.where(pinned, 0.0, PIN_PRICE)
    for window in problem.windows:
        distances = window.distance(problem.spans(window.intervention))
        prices[problem.own_options(window.intervention)] += WINDOW_PRICE * distances
    return prices


def _schedules(problem: Problem, options: Ints, prices: ArrayLike, droppable: Ints) -> ModelBuilder:
    builder = ModelBuilder()
    builder.add_columns([f"x{option}" for option in options], cost=prices, is_binary=True)
    builder.add_columns([f"c{one}" for one in droppable], cost=CANCELLING_PRICE)
    shape = problem.num_interventions, len(droppable)
    dropped = matrix_of(droppable, np.arange(len(droppable)), 1.0, shape)
    builder.add_rows(sparse.hstack([assignment_matrix(problem)[:, options], dropped]), 1.0, 1.0)
    return builder


def _add_soft_rows(builder: ModelBuilder, matrix: Matrix, limits: Floats, slacks: Ints) -> None:
    """matrix @ x - slack <= limits, with a column of `slacks` for each row."""
    shape = len(limits), builder.num_columns
    rows = widened(matrix, shape[1]) - matrix_of(np.arange(shape[0]), slacks, 1.0, shape)
    builder.add_rows(rows[limits < np.inf], upper=limits[limits < np.inf])


def _solve(
    problem: Problem, max_moves: int | None, options: Ints, builder: ModelBuilder, seconds: float
) -> tuple[Ints | None, bool]:
    """The best schedule found, and whether it is proven the best."""
    try:
        outcome = solve_demands(builder, max_moves, seconds)
    except SolverError:  # Workloads may span more than it takes. The verdict stands without this.
        return None, False
    if outcome.values is None:
        return None, False
    starts = np.full(problem.num_interventions, UNSCHEDULED)
    chosen = options[outcome.values[: len(options)] > 0.5]
    starts[problem.option_intervention[chosen]] = problem.option_start[chosen]
    return starts, outcome.is_solved
