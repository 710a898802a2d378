"""The paper's method for a model of the user's, in docplex or PySCIPOpt."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.formats.arrays import require_known
from rte_maint.instance.schedules import is_labelled
from rte_maint.milp.user_model.rows import QuantileConstraints, QuantileRows


def add_quantile_constraint(
    model: Any, y: Any, matrix: ArrayLike, x: Sequence[Any], k: int
) -> QuantileConstraints:
    """Add `y >= Q_k(matrix @ x)` to a model, where `Q_k` is the k-th largest entry.

    Call it once for each such constraint.

    Parameters
    ----------
    model : docplex.mp.model.Model or pyscipopt.Model
        The model that `x` and `y` belong to.
    y : variable
        It is held at or above the quantile.
    matrix : array of shape (scenarios, len(x))
        What each of `x` adds in each scenario.
    x : sequence of variables
        They must be binary.
    k : int
        For the tau-quantile of S scenarios, it is `S - ceil(S * tau) + 1`.

    Returns
    -------
    QuantileConstraints
        The model's counters `num_lazy_rows` and `num_cuts`, which all calls on it share.
    """
    if isinstance(model, getattr(sys.modules.get("pyscipopt"), "Model", ())):
        from rte_maint.milp.user_model.scip_quantile import add, is_binary, is_variable
    elif hasattr(model, "get_cplex"):
        from rte_maint.milp.user_model.docplex_quantile import add, is_binary, is_variable
    else:
        raise TypeError(f"expected a model of docplex or PySCIPOpt, not {type(model).__name__}")
    variables = list(x)
    columns = _columns(matrix, x, len(variables))
    if k not in range(1, columns.shape[1] + 1):
        raise InputError(f"k must be a whole number from 1 to {columns.shape[1]}, not {k}")
    if not is_variable(model, [y, *variables]):
        raise InputError("x and y must be variables of this model")
    if not all(map(is_binary, variables)):
        raise InputError("every variable of x must be binary")
    if len({id(one) for one in (y, *variables)}) <= len(variables):
        raise InputError("the variables of x and y must all differ")
    return add(model, QuantileRows(columns, int(k)), [*variables, y])


def _columns(matrix: Any, x: Any, count: int) -> np.ndarray:
    if is_labelled(matrix) and is_labelled(x) and matrix.ndim == 2:
        if sorted(map(repr, matrix.columns)) != sorted(map(repr, x.index)) or not x.index.is_unique:
            raise InputError("the matrix's columns and x must have the same labels, each once")
        matrix = matrix[x.index]
    try:
        table = matrix.to_numpy(float, na_value=np.nan) if is_labelled(matrix) else matrix
        table = np.ma.array(table, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError("the matrix must be a rectangular table of numbers") from None
    if table.ndim != 2 or table.shape[1] != count or not table.size:
        raise InputError("the matrix needs a row per scenario and a column per variable of x")
    require_known(table, "the matrix must be finite", ("row", "column"))
    return table.T.copy()
