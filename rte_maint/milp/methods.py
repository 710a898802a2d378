"""The paper's six methods, and the choice of a solver for them."""

from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.board import Board
from rte_maint.errors import InputError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Settings, UnavailableError
from rte_maint.milp.formulation import Recipe
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.milp.model.memory import ModelTooLargeError, count_lists, require_memory
from rte_maint.milp.proof import Proof
from rte_maint.milp.root.node import Complete
from rte_maint.options import Options
from rte_maint.problem.problem import Problem

LICENCE_ADVICE = (
    "install a licence with `docplex config --upgrade CPLEX_STUDIO_DIR`, or use --solver scip"
)
LARGE_CELLS = 20_000
LARGE_RISK_VALUES = 500_000
"""From either size on, the open solvers spend most of a short run on their root node."""
MANY_SCENARIO_ROWS = 5_000
"""From this many on, a solver may spend 20 s without a schedule, however small the rest is."""
RECIPES = {
    "full": Recipe(is_full=True),
    "full+sep": Recipe(is_full=True, cuts="box"),
    "full+subs": Recipe(is_full=True, has_subsets=True),
    "cgen": Recipe(),
    "cgen+subs": Recipe(has_subsets=True, cuts="subset"),
    "cgen+best": Recipe(cuts="best"),
}


def check_solver(options: Options, allowed: Bools) -> None:
    """Refuse a solver or a parameter now, and not when the MILP's turn comes."""
    if options.solver == "auto":
        return
    builder = ModelBuilder()
    builder.add_dense_rows(builder.add_columns(["x"]), np.ones((1, 1)), upper=1.0)
    try:
        kind = backend_class(options.solver)
        kind.check_licence(0, int(allowed.sum()))
    except UnavailableError as error:
        raise _with_advice(error, options.solver) from None
    kind(builder.build(), Settings(parameters=options.parameters))


def _with_advice(error: UnavailableError, solver: str) -> InputError:
    return InputError(f"{error}: {LICENCE_ADVICE}") if solver == "cplex" else error


def _is_large(problem: Problem, allowed: Bools, lists: Ints) -> bool:
    has_many_values = lists @ problem.num_scenarios >= LARGE_RISK_VALUES
    return bool(has_many_values or problem.option_duration[allowed].sum() >= LARGE_CELLS)


def solve_milp(
    board: Board, options: Options, recipe: Recipe, allowed: Bools, complete: Complete | None = None
) -> bool:
    """Solve over the allowed options, which must hold an optimal schedule if any is valid.

    With `complete`, an open solver starts from a root node of our own if the model is large or has
    many scenario rows.
    Returns whether the instance is settled: proven infeasible, or solved to the gap asked for.
    """
    problem = board.problem
    is_large = has_many_rows = False
    if complete is not None:
        lists = count_lists(problem, allowed)
        is_large = _is_large(problem, allowed, lists)
        num_scenarios = int(problem.num_scenarios[lists > 0].sum())
        has_many_rows = recipe.is_full and num_scenarios >= MANY_SCENARIO_ROWS

    def solve_on(solver: str, reason: str, is_large: bool = is_large) -> bool:
        has_own_root = (is_large or has_many_rows) and solver != "cplex"
        is_lazy = has_own_root or is_large
        has_subsets = recipe.has_subsets and (not is_lazy or options.write_model is not None)
        require_memory(problem, allowed, has_scenario_rows=recipe.is_full, has_subsets=has_subsets)
        if has_own_root:
            check_solver(options, allowed)
        rounding, chosen = (
            complete if has_own_root else None,
            replace(recipe, has_lazy_subsets=is_lazy),
        )
        return Proof(backend_class(solver), reason, board, options, chosen, allowed, rounding).run()

    if options.solver in ("auto", "cplex"):
        try:
            backend_class("cplex").check_licence(0, int(allowed.sum()))
            reason = "its licence accepts the model" if options.solver == "auto" else "as asked"
            return solve_on("cplex", reason)
        except ModelTooLargeError:
            if options.solver == "cplex" or complete is None:
                raise
            return solve_on("highs", "CPLEX's model would not fit in memory", is_large=True)
        except UnavailableError as error:
            if options.solver == "cplex":
                raise _with_advice(error, options.solver) from None
            if is_large:
                return solve_on("highs", f"{error}; HiGHS is the faster at this size")
            is_linear = problem.alpha == 1 or not problem.risk_range.any()
            is_plain = is_linear or (recipe.is_full and recipe.cuts is None)
            return solve_on("highs" if is_plain else "scip", str(error))
    return solve_on(options.solver, "as asked")
