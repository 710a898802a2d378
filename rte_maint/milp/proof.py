"""Runs a solver until what it claims amounts to a proof, or says why it does not."""

import enum
import math
import tempfile
from dataclasses import replace
from pathlib import Path

from rte_maint.basics.arrays import Bools
from rte_maint.board import Board
from rte_maint.errors import InputError, SolverError
from rte_maint.formats.files.output import describe_write_error, write_atomically
from rte_maint.milp.backends.interface import Backend, Outcome, Settings
from rte_maint.milp.cuts.generation import Claims, QuantileCallbacks
from rte_maint.milp.feasibility import settle_feasibility
from rte_maint.milp.formulation import Recipe, formulate
from rte_maint.milp.model.covers import rows_against
from rte_maint.milp.model.linear import LinearModel
from rte_maint.milp.model.master import Master
from rte_maint.milp.model.scaling import ABSOLUTE_ERROR, RELATIVE_ERROR, Scaling
from rte_maint.milp.root.node import Complete, Root, construct
from rte_maint.options import OPTIMAL_GAP, Options
from rte_maint.problem.enumeration import Optimum, find_optimum
from rte_maint.problem.narrowing import Costs, mean_risk_bound
from rte_maint.problem.scoring import score

SOLVER_GAP_SHARE = 0.5
"""The solver measures its gap from its own objective, which may understate ours slightly."""
CHECK_ADDITIONS = 2e6
"""An instance that takes no more to enumerate, some hundredths of a second, is always checked."""
RESCUE_ADDITIONS = 2e9
"""As many are spent on an instance that the solver cannot settle."""
MOST_TIES = 30
"""Schedules that a solver cannot tell from the best are scored and removed, up to this many."""


class _Ending(enum.Enum):
    STOPPED = enum.auto()
    """By the time, by a limit of the user's, or because nothing is left to prove."""
    REBUILD = enum.auto()
    UNPROVEN = enum.auto()
    """The solver is done, and its word is not enough."""


class Proof:
    """One method on one solver, with the model rebuilt as often as its numbers need."""

    def __init__(
        self,
        kind: type[Backend],
        reason: str,
        board: Board,
        options: Options,
        recipe: Recipe,
        allowed: Bools,
        complete: Complete | None = None,
    ) -> None:
        """With `complete`, the solver takes over from a root node of our own."""
        self._complete = complete
        self._kind, self._reason, self._board = kind, reason, board
        self._options, self._recipe, self._allowed = options, recipe, allowed
        self._parameters = dict(options.parameters)
        self._num_models = 0
        self._is_solver_done = False

    def run(self) -> bool:
        """Returns whether the instance is settled."""
        board = self._board
        optimum = self._enumerate(self._allowed, CHECK_ADDITIONS)
        if optimum is not None and self._options.method == self._options.solver == "auto":
            self._post(optimum)
            return True
        failure = None
        if self._complete is not None and board.best is None:
            construct(board, self._complete, self._options.seed)
        try:
            ending = _Ending.REBUILD
            while ending is _Ending.REBUILD:
                ending = self._solve_model(optimum)
        except SolverError as error:
            ending, failure = _Ending.UNPROVEN, error
        if ending is _Ending.UNPROVEN and optimum is None:
            self._close_gap()
        elif optimum is not None and (ending is _Ending.UNPROVEN or self._is_settled()):
            self._post(optimum)
        if failure is not None and not self._is_settled():
            raise failure
        if failure is not None:
            board.log(f"{failure}; the result is proven without it", is_detail=True)
        return self._is_settled()

    def _solve_model(self, optimum: Optimum | None) -> _Ending:
        """One model, scaled for the best schedule so far. `optimum` is known by enumeration."""
        board, kind = self._board, self._kind
        scaling = Scaling.for_solving(board.problem, self._allowed, board.best, board.terms)
        master = Master(board.problem, scaling.source.allowed, scaling)
        unsafe = list(filter(kind.voids_proof, self._parameters))
        claims = Claims(board, optimum.objective if optimum else math.inf, not unsafe)
        options, complete = self._options, self._complete
        root = None if complete is None else Root(master, board, complete, options.seed)
        callbacks = formulate(master, claims, options, self._recipe, kind.has_indicators)
        model = master.builder.build()
        kind.check_licence(model.num_rows, model.num_columns)
        self._announce(model, unsafe)
        if root is not None:
            root.solve(callbacks)
            if callbacks.should_stop():
                return _Ending.STOPPED if board.is_finished else _Ending.REBUILD
            model, root = master.builder.build(), None

        num_ties = 0
        while num_ties <= MOST_TIES:
            outcome = self._solve(model, scaling, callbacks)
            starts = None if outcome.values is None else master.schedule(outcome.values)
            if starts is not None and len(starts) == board.problem.num_interventions:
                board.offer(starts)
            else:
                starts = None
            if board.is_finished:
                return _Ending.STOPPED
            if scaling.is_outdated(board.best):
                return _Ending.REBUILD
            if not outcome.is_solved:
                return _Ending.STOPPED
            if optimum is not None:
                return _Ending.UNPROVEN
            if unsafe:
                self._parameters = {n: v for n, v in self._parameters.items() if n not in unsafe}
                return _Ending.REBUILD
            if starts is None or outcome.values is None:
                return self._check_infeasibility(scaling)
            if not score(board.problem, starts).is_valid:
                master.builder.add_cuts(rows_against(master, starts))
            elif self._is_settled() or self._was_cut_short(model, outcome):
                return _Ending.STOPPED
            elif scaling.is_coarser_than_needed(self._allowed, board.best):
                return _Ending.REBUILD
            else:
                assert board.best is not None
                board.prove(mean_risk_bound(board.problem, self._allowed, board.terms), "mean risk")
                if self._is_settled():
                    return _Ending.STOPPED
                num_ties, claims.ceiling = num_ties + 1, board.best.objective
                master.builder.add_cuts([master.forbid(starts)])
            model = master.builder.build()
        return _Ending.UNPROVEN

    def _solve(self, model: LinearModel, scaling: Scaling, callbacks: QuantileCallbacks) -> Outcome:
        board, options = self._board, self._options
        threads = 1 if options.method == "auto" else options.num_threads
        # Without the constant, the solver's gap is not ours. The callbacks stop it at ours.
        gap = 0.0 if scaling.constant else SOLVER_GAP_SHARE * board.target_gap
        settings = Settings(gap, threads, options.seed, self._parameters)
        is_compact, is_large = self._recipe.is_compact, self._complete is not None
        if is_compact or (is_large and callbacks.has_scenario_rows):
            settings = replace(
                settings,
                needs_presolve=is_compact and callbacks.has_scenario_rows,
                keeps_few_cuts=True,
                needs_heuristics=not is_compact,
            )
        backend = self._kind(model, settings)
        callbacks.forget_given()
        outcome = backend.solve(callbacks, board.seconds_left)
        callbacks.report_bound(outcome.bound)
        self._is_solver_done = outcome.is_solved
        return outcome

    def _was_cut_short(self, model: LinearModel, outcome: Outcome) -> bool:
        """By a gap among the user's parameters."""
        assert outcome.values is not None
        objective = float(model.cost @ outcome.values)
        slack = ABSOLUTE_ERROR + max(RELATIVE_ERROR, self._board.target_gap) * abs(objective)
        return bool(self._parameters) and objective - outcome.bound > slack

    def _check_infeasibility(self, scaling: Scaling) -> _Ending:
        """The rules alone decide it: they hold no risk, and no parameter of the user's."""
        board = self._board
        if scaling.objective < math.inf:
            raise SolverError(
                f"{self._kind.name} calls the model infeasible, but a schedule is known"
            )
        settle_feasibility(board, board.seconds_left)
        return _Ending.STOPPED if board.best is None else _Ending.REBUILD

    def _close_gap(self) -> None:
        board, problem = self._board, self._board.problem
        board.prove(mean_risk_bound(problem, self._allowed, board.terms), "mean risk")
        if self._is_settled():
            return
        objective = board.best.objective if board.best else math.inf
        allowed = Costs.of(problem, self._allowed, board.terms).narrowed(objective).allowed
        if (optimum := self._enumerate(allowed, RESCUE_ADDITIONS)) is not None:
            self._post(optimum)
        else:
            board.log(
                "no proof: the instance's numbers span more than the tolerances of "
                f"{self._kind.name} can carry"
            )

    def _enumerate(self, allowed: Bools, most_additions: float) -> Optimum | None:
        board = self._board
        return find_optimum(
            board.problem, allowed, most_additions, lambda: board.is_finished, board.terms
        )

    def _post(self, optimum: Optimum) -> None:
        if optimum.starts is not None:
            self._board.offer(optimum.starts, "enumeration")
        self._board.prove(optimum.objective, "enumeration")

    def _is_settled(self) -> bool:
        board = self._board
        enough = max(board.target_gap, OPTIMAL_GAP if self._is_solver_done else 0)
        return board.is_infeasible or board.gap <= enough

    def _announce(self, model: LinearModel, unsafe: list[str]) -> None:
        board, name, is_first = self._board, self._kind.name, self._num_models == 0
        self._num_models += 1
        if is_first:
            board.record("solver", name)
            board.log(f"solver: {name} ({self._reason})")
        board.log(
            f"model: {model.num_rows} rows, {model.num_columns} columns, "
            f"{model.matrix.nnz} nonzeros",
            is_detail=not is_first,
        )
        if is_first and unsafe:
            board.log(
                f"{name} proves nothing under {', '.join(unsafe)}: "
                "a verdict of optimal or infeasible is checked by a run without it"
            )
        if is_first and self._options.write_model is not None:
            write_model(self._kind, board, self._options, self._recipe, self._allowed)


def write_model(
    kind: type[Backend], board: Board, options: Options, recipe: Recipe, allowed: Bools
) -> None:
    """It has every start and every number of the instance, unlike the model that is solved."""
    assert options.write_model is not None
    path = Path(options.write_model)
    master = Master(
        board.problem, allowed, Scaling.for_writing(board.problem, allowed, board.terms)
    )
    whole = replace(recipe, has_lazy_subsets=False)
    formulate(master, Claims(board), options, whole, kind.has_indicators)
    backend = kind(master.builder.build(), Settings())
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"model{path.suffix.lower()}")
            backend.write(str(draft))
            write_atomically(path, draft.read_bytes())
    except OSError as error:
        raise InputError(describe_write_error(path, error)) from None
    if master.scaling.factor != 1:
        board.log(f"{path} has the risks and the objective times {master.scaling.factor:.17g}")
