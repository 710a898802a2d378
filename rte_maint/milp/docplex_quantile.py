"""The paper's method for any docplex model."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.milp.backends.interface import Callbacks, UnavailableError
from rte_maint.milp.generation import is_violated, is_worth_adding
from rte_maint.milp.linear import Row
from rte_maint.milp.separators import TRIMMED_ROOT_ROUNDS
from rte_maint.problem.instance import Floats
from rte_maint.quantile.inequalities import Inequality, strong_no_good, subset_constraints
from rte_maint.quantile.trimmed import TrimmedSeparator

if TYPE_CHECKING:
    from rte_maint.milp.backends.cplex_callback import GenericCallback

_ATTRIBUTE = "_rte_maint_quantiles"
_SOLVING_METHODS = "solve", "populate_solution_pool"


def add_quantile_constraint(
    model: Any, y: Any, matrix: ArrayLike, x: Sequence[Any], k: int
) -> "QuantileConstraints":
    """Add `y >= Q_k(matrix @ x)`, the k-th largest entry, to a docplex model.

    `matrix` has a row per scenario and a column per binary variable in `x`, and any real entries.
    Subset constraints join the model at once. Lazy constraints and trimmed cuts follow while it
    is solved, from the model's generic callback, so do not set another. Call it once for each
    constraint. All calls on a model return the same counters. A clone of the model keeps the
    constraints, and an exception in the callback leaves `solve` as that exception.
    """
    _callback_class()
    variables = list(x)
    try:
        columns = np.array(matrix, dtype=np.float64).T.copy()
    except (TypeError, ValueError):
        raise InputError("the matrix must be a rectangular table of numbers") from None
    if columns.ndim != 2 or len(columns) != len(variables) or not columns.size:
        raise InputError("the matrix needs a row per scenario and a column per variable of x")
    if not np.isfinite(columns).all():
        raise InputError("the matrix must be finite")
    if k not in range(1, columns.shape[1] + 1):
        raise InputError(f"k must be a whole number from 1 to {columns.shape[1]}, not {k}")
    if not all(hasattr(one, "vartype") and one.model is model for one in (y, *variables)):
        raise InputError("x and y must be variables of this model")
    if not all(variable.is_binary() for variable in variables):
        raise InputError("every variable of x must be binary")
    indices = np.array([variable.index for variable in (*variables, y)])
    if len(set(indices.tolist())) < len(indices):
        raise InputError("the variables of x and y must all differ")

    model.add_constraints(
        y >= cut.constant + model.scal_prod(variables, cut.coefficients.tolist())
        for cut in subset_constraints(columns, int(k))
    )
    constraints = _constraints_of(model)
    constraints.members.append(_Constraint(columns, int(k), indices))
    return constraints


def _callback_class() -> "type[GenericCallback]":
    try:
        from rte_maint.milp.backends.cplex_callback import GenericCallback
    except ImportError as error:
        raise UnavailableError(
            f"add_quantile_constraint needs CPLEX, which cannot be loaded ({error}): "
            "run `pip install cplex`, on a platform and a Python for which it has a wheel"
        ) from None
    return GenericCallback


def _constraints_of(model: Any) -> "QuantileConstraints":
    """The first call ties the callback to the model, and to the methods that would lose it."""
    if not hasattr(model, _ATTRIBUTE):
        setattr(model, _ATTRIBUTE, QuantileConstraints())
        callback = _callback_class()(getattr(model, _ATTRIBUTE))
        model.get_cplex().set_callback(callback, callback.contexts)
        # Presolve must not reason from the visible rows alone.
        model.parameters.preprocessing.reduce = 1
        model.parameters.preprocessing.reformulations = 2
        for name in _SOLVING_METHODS:
            setattr(model, name, _raising(getattr(model, name), callback))
        # `clone` and `copy.deepcopy` both end up in this method.
        model.copy = functools.partial(_copy, model)
    return getattr(model, _ATTRIBUTE)


def _raising(solve: Callable[..., Any], callback: "GenericCallback") -> Callable[..., Any]:
    @functools.wraps(solve)
    def checked(*arguments: Any, **options: Any) -> Any:
        callback.error = None
        result = solve(*arguments, **options)
        if callback.error is not None:
            raise callback.error
        return result

    return checked


def _copy(model: Any, *arguments: Any, **options: Any) -> Any:
    twin = type(model).copy(model, *arguments, **options)
    # docplex copies the user's variables in order, and then makes those of its own again.
    originals, copies = (
        [variable.index for variable in one.iter_variables() if not variable.is_generated()]
        for one in (model, twin)
    )
    places = dict(zip(originals, copies, strict=True))
    members = getattr(model, _ATTRIBUTE).members
    if not all(index in places for member in members for index in member.indices.tolist()):
        raise InputError("a quantile constraint on a variable that docplex made cannot be copied")
    _constraints_of(twin).members += [member.moved(places) for member in members]
    return twin


class _Constraint:
    def __init__(self, columns: Floats, rank: int, indices: np.ndarray) -> None:
        self._columns, self._rank, self.indices = columns, rank, indices
        self._separator = TrimmedSeparator.of(columns, rank)

    def moved(self, places: dict[int, int]) -> "_Constraint":
        """The same constraint, where each variable has another index."""
        indices = np.array([places[index] for index in self.indices.tolist()])
        return _Constraint(self._columns, self._rank, indices)

    def no_good(self, values: Floats) -> Row:
        point = values[self.indices[:-1]].round()
        return self._row(strong_no_good(self._columns, self._rank, point))

    def cut(self, values: Floats) -> Row:
        return self._row(Inequality(self._separator.separate(values[self.indices[:-1]])))

    def _row(self, inequality: Inequality) -> Row:
        return Row(self.indices, np.append(-inequality.coefficients, 1.0), inequality.constant)


class QuantileConstraints(Callbacks):
    """The quantile constraints of one model, with `num_lazy_rows` and `num_cuts` so far."""

    has_lazy_rows = has_cuts = True

    def __init__(self) -> None:
        self.members: list[_Constraint] = []
        self.num_lazy_rows = self.num_cuts = self._rounds = 0

    def lazy_rows(self, values: Floats) -> list[Row]:
        no_goods = (member.no_good(values) for member in self.members)
        rows = [row for row in no_goods if is_violated(row, values)]
        self.num_lazy_rows += len(rows)
        return rows

    def wants_cuts(self, depth: int) -> bool:
        self._rounds = 0 if depth else self._rounds + 1
        return 0 < self._rounds <= TRIMMED_ROOT_ROUNDS

    def cuts(self, values: Floats) -> list[Row]:
        cuts = (member.cut(values) for member in self.members)
        rows = [row for row in cuts if is_worth_adding(row, values)]
        self.num_cuts += len(rows)
        return rows
