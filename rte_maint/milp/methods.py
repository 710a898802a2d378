"""The paper's six methods, and the choice of a solver for them."""

import numpy as np

from rte_maint.errors import InputError
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Settings, UnavailableError
from rte_maint.milp.formulation import Recipe
from rte_maint.milp.linear import ModelBuilder
from rte_maint.milp.memory import require_memory
from rte_maint.milp.proof import Proof
from rte_maint.options import Options
from rte_maint.problem.instance import Bools
from rte_maint.state.board import Board

LICENCE_ADVICE = (
    "install a licence with `docplex config --upgrade CPLEX_STUDIO_DIR`, or use --solver scip"
)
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


def solve_milp(board: Board, options: Options, recipe: Recipe, allowed: Bools) -> bool:
    """Solve over the allowed options, which must hold an optimal schedule if any is valid.

    Returns whether the instance is settled: proven infeasible, or solved to the gap asked for.
    """
    require_memory(
        board.instance, allowed, has_scenario_rows=recipe.is_full, has_subsets=recipe.has_subsets
    )

    def solve_on(solver: str, reason: str) -> bool:
        return Proof(backend_class(solver), reason, board, options, recipe, allowed).run()

    if options.solver in ("auto", "cplex"):
        try:
            backend_class("cplex").check_licence(0, int(allowed.sum()))
            reason = "its licence accepts the model" if options.solver == "auto" else "as asked"
            return solve_on("cplex", reason)
        except UnavailableError as error:
            if options.solver == "cplex":
                raise _with_advice(error, options.solver) from None
            is_linear = board.instance.alpha == 1 or not board.instance.risk_range.any()
            is_plain = is_linear or (recipe.is_full and recipe.cuts is None)
            return solve_on("highs" if is_plain else "scip", str(error))
    return solve_on(options.solver, "as asked")
