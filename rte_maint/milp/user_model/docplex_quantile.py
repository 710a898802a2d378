"""Holds a docplex model to its quantile constraints, through CPLEX's generic callback."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError
from rte_maint.milp.backends.interface import Callbacks, UnavailableError
from rte_maint.milp.model.linear import Row
from rte_maint.milp.user_model.rows import QuantileConstraints, QuantileRows

if TYPE_CHECKING:
    from rte_maint.milp.backends.cplex_callback import GenericCallback

_ATTRIBUTE = "_rte_maint_quantiles"
ABSOLUTE_TOLERANCE = 1e-6
"""CPLEX's own, for the gap and for reduced costs. It suits numbers near one."""
FINEST_TOLERANCE = 1e-9


def is_variable(model: Any, variables: list[Any]) -> bool:
    """Those from before a `clear` are not."""
    return all(
        hasattr(one, "vartype") and one.model is model and model.get_var_by_index(one.index) is one
        for one in variables
    )


def is_binary(variable: Any) -> bool:
    return bool(variable.is_binary())


def add(model: Any, rows: QuantileRows, variables: list[Any]) -> QuantileConstraints:
    _callback_class()
    if rows.link:
        *x, y = variables
        variables = [*x, model.continuous_var(lb=-model.infinity)]
        model.add_constraint(model.scal_prod([y, variables[-1]], rows.link) == 0)
    model.add_constraints(
        model.scal_prod(variables, row.values.tolist()) >= row.lower for row in rows.first_rows()
    )
    members = _members_of(model)
    members.append(rows, variables)
    members.attach(model)
    return members.counters


class _Members(Callbacks):
    """The quantile constraints of one model."""

    has_lazy_rows = has_cuts = True

    def __init__(self) -> None:
        self.counters = QuantileConstraints()
        self.all: list[tuple[QuantileRows, list[Any], Ints]] = []

    def append(self, rows: QuantileRows, variables: list[Any]) -> None:
        self.all.append((rows, variables, np.array([one.index for one in variables])))

    def attach(self, model: Any) -> "GenericCallback":
        callback = _callback_class()(self)
        model.get_cplex().set_callback(callback, callback.contexts)
        # Presolve must not reason from the visible rows alone.
        model.parameters.preprocessing.reduce = 1
        model.parameters.preprocessing.reformulations = 2
        fine = ABSOLUTE_TOLERANCE * min([1.0, *(rows.size for rows, _, _ in self.all)])
        gap = model.parameters.mip.tolerances.absmipgap
        optimality = model.parameters.simplex.tolerances.optimality
        for parameter, value in ((gap, fine), (optimality, max(fine, FINEST_TOLERANCE))):
            if value < parameter.get() <= ABSOLUTE_TOLERANCE:
                parameter.set(value)
        return callback

    def lazy_rows(self, values: Floats) -> list[Row]:
        rows = list(self._rows(QuantileRows.lazy_row, values))
        self.counters.num_lazy_rows += len(rows)
        return rows

    def wants_cuts(self, depth: int) -> bool:
        return bool(self.all) and self.all[0][0].wants_cut(depth)

    def cuts(self, values: Floats) -> list[Row]:
        rows = list(self._rows(QuantileRows.cut, values))
        self.counters.num_cuts += len(rows)
        return rows

    def _rows(self, find: Any, values: Floats) -> Iterator[Row]:
        for rows, _, indices in self.all:
            if row := find(rows, values[indices]):
                yield replace(row, columns=indices)


def _callback_class() -> "type[GenericCallback]":
    try:
        from rte_maint.milp.backends.cplex_callback import GenericCallback
    except ImportError as error:
        raise UnavailableError(
            f"a docplex model needs CPLEX, which cannot be loaded ({error}): run `pip install "
            "cplex` where it has a wheel, or pass a model of PySCIPOpt"
        ) from None
    return GenericCallback


def _members_of(model: Any) -> _Members:
    """The first call takes over the methods that would lose the constraints."""
    if not hasattr(model, _ATTRIBUTE):
        setattr(model, _ATTRIBUTE, _Members())
        # `clone` and `copy.deepcopy` both end up in `copy`.
        for name, method in (
            ("solve", _solve),
            ("populate_solution_pool", _solve),
            ("clear", _clear),
            ("clear_constraints", _clear),
            ("copy", _copy),
        ):
            setattr(model, name, functools.partial(method, model, name))
    return getattr(model, _ATTRIBUTE)


def _solve(model: Any, name: str, /, *arguments: Any, **options: Any) -> Any:
    members = _members_of(model)
    # The engine of an unpickled model is empty until it is solved.
    is_whole = not 0 < model.get_cplex().variables.get_num() < model.number_of_variables
    for _, variables, indices in members.all:
        is_in_place = [one.index for one in variables] == indices.tolist()
        if not (is_whole and is_in_place and is_variable(model, variables)):
            raise InputError("variables were removed since a quantile constraint was added")
        if not all(map(is_binary, variables[:-1])):
            raise InputError("a variable in a quantile constraint is no longer binary")
    callback = members.attach(model) if members.all else None
    result = getattr(type(model), name)(model, *arguments, **options)
    if callback and callback.error is not None:
        raise callback.error
    return result


def _clear(model: Any, name: str, /) -> None:
    """The quantile constraints go with the others."""
    _members_of(model).all.clear()
    model.get_cplex().set_callback(None, 0)
    getattr(type(model), name)(model)


def _copy(model: Any, name: str, /, *arguments: Any, **options: Any) -> Any:
    twin = getattr(type(model), name)(model, *arguments, **options)
    # docplex copies the user's variables in order, and then makes those of its own again.
    originals, copies = (
        [variable for variable in one.iter_variables() if not variable.is_generated()]
        for one in (model, twin)
    )
    twins = dict(zip((one.index for one in originals), copies, strict=True))
    for rows, _, indices in _members_of(model).all:
        if not twins.keys() >= set(indices.tolist()):
            raise InputError(
                "a quantile constraint on a variable that docplex made cannot be copied"
            )
        _members_of(twin).append(rows, [twins[index] for index in indices.tolist()])
        _members_of(twin).attach(twin)
    return twin
