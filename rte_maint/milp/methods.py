"""The paper's six methods, each a choice of formulation, first rows and user cuts."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rte_maint.errors import InputError, SolverError
from rte_maint.formats.atomic import describe_write_error, write_atomically
from rte_maint.milp import separators
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.interface import Backend, Settings, UnavailableError
from rte_maint.milp.generation import QuantileCallbacks, Separation
from rte_maint.milp.linear import ModelBuilder
from rte_maint.milp.master import Master
from rte_maint.milp.memory import require_memory
from rte_maint.milp.scenario_rows import ScenarioRows
from rte_maint.options import Options
from rte_maint.problem.capacity import Ceilings
from rte_maint.problem.evaluation import evaluate
from rte_maint.problem.instance import Bools, Floats
from rte_maint.quantile import inequalities
from rte_maint.quantile.inequalities import Inequality
from rte_maint.state.board import Board

LICENCE_ADVICE = (
    "install a licence with `docplex config --upgrade CPLEX_STUDIO_DIR`, or use --solver scip"
)
SOLVER_GAP_SHARE = 0.5
"""The solver measures its gap from its own objective, which may understate ours slightly."""


@dataclass(frozen=True, eq=False)
class Recipe:
    is_full: bool = False
    """Scenario rows, in place of lazy constraints."""
    has_subsets: bool = False
    cuts: str | None = None
    first_cuts: tuple[tuple[Floats, Floats], ...] = ()
    """Known cuts: a coefficient per risk list, and a constant per period."""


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

    Returns whether the solver finished.
    """
    require_memory(
        board.instance, allowed, has_scenario_rows=recipe.is_full, has_subsets=recipe.has_subsets
    )
    if options.solver in ("auto", "cplex"):
        try:
            backend_class("cplex").check_licence(0, int(allowed.sum()))
            reason = "its licence accepts the model" if options.solver == "auto" else "as asked"
            return _solve_on("cplex", reason, board, options, recipe, allowed)
        except UnavailableError as error:
            if options.solver == "cplex":
                raise _with_advice(error, options.solver) from None
            is_linear = board.instance.alpha == 1 or not board.instance.risk_range.any()
            is_plain = is_linear or (recipe.is_full and recipe.cuts is None)
            return _solve_on(
                "highs" if is_plain else "scip", str(error), board, options, recipe, allowed
            )
    return _solve_on(options.solver, "as asked", board, options, recipe, allowed)


def _solve_on(
    solver: str, reason: str, board: Board, options: Options, recipe: Recipe, allowed: Bools
) -> bool:
    kind = backend_class(solver)
    master = Master(board.instance, allowed)
    callbacks = _formulate(
        master, board, options, recipe, kind.has_indicators and not options.big_m
    )
    model = master.builder.build()
    kind.check_licence(model.num_rows, model.num_columns)
    board.record("solver", solver)
    board.log(f"solver: {solver} ({reason})")
    board.log(
        f"model: {model.num_rows} rows, {model.num_columns} columns, {model.matrix.nnz} nonzeros"
    )

    threads = 1 if options.method == "auto" else options.num_threads
    gap = SOLVER_GAP_SHARE * board.target_gap
    settings = Settings(gap, threads, options.seed, options.parameters)
    backend = kind(model, settings)
    if options.write_model is not None:
        _write_model(backend, Path(options.write_model))
    while True:
        outcome = backend.solve(callbacks, board.seconds_left)
        if outcome.bound == math.inf and board.best is not None:
            raise SolverError(f"{solver} calls the model infeasible, but a schedule is known")
        callbacks.report_bound(outcome.bound)
        if outcome.values is None:
            return outcome.is_solved or board.gap <= board.target_gap
        starts = master.schedule(outcome.values)
        board.offer(starts)
        if board.is_finished or evaluate(board.instance, starts).is_valid:
            return outcome.is_solved or board.gap <= board.target_gap
        # The solver's own tolerance let a resource pass the checker's.
        master.builder.add_cuts([master.forbid(starts)])
        backend = kind(master.builder.build(), settings)


def _formulate(
    master: Master, board: Board, options: Options, recipe: Recipe, has_indicators: bool
) -> QuantileCallbacks:
    periods, builder, scale = master.periods, master.builder, master.scale
    for period in periods:
        cuts = [
            Inequality(scale * coefficients[period.lists], scale * constants[period.index])
            for coefficients, constants in recipe.first_cuts
        ]
        if recipe.has_subsets:
            cuts += inequalities.subset_constraints(period.centred, period.rank)
        # With no positive term, a cut says less than e >= 0.
        useful = [cut for cut in cuts if cut.constant > 0 or cut.coefficients.max() > 0]
        builder.add_cuts([period.row(cut) for cut in useful])

    ceilings = Ceilings(board.instance)
    scenario_rows = [
        ScenarioRows(builder, period, ceilings, has_indicators)
        for period in periods
        if recipe.is_full
    ]
    separations: dict[str | None, Callable[[], Separation | None]] = {
        None: lambda: None,
        "box": lambda: separators.box_cuts(scenario_rows),
        "subset": lambda: separators.subset_cuts(periods),
        "best": lambda: separators.best_cuts(periods, board),
        "trimmed": lambda: separators.trimmed_cuts(periods),
    }
    no_goods = {"strong": inequalities.strong_no_good, "plain": inequalities.plain_no_good}
    no_good = None if recipe.is_full else no_goods[options.no_good]
    return QuantileCallbacks(board, master, no_good, separations[recipe.cuts](), scenario_rows)


def _write_model(backend: Backend, path: Path) -> None:
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"model{path.suffix.lower()}")
            backend.write(str(draft))
            write_atomically(path, draft.read_bytes())
    except OSError as error:
        raise InputError(describe_write_error(path, error)) from None
