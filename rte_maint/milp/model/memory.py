"""Refuses a model that cannot fit in memory, before it is built."""

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.errors import InputError
from rte_maint.host.limits import available_bytes
from rte_maint.problem.problem import Problem

BYTES_PER_NONZERO = 200
"""Our matrices, the modelling layer's objects, and the solver's own and presolved copies."""
BYTES_PER_START = 4_000
BYTES_PER_SCENARIO = 50_000
"""Two rows and two columns, and the cuts and the copies that a solver makes of them."""
BASE_BYTES = 40_000_000


class ModelTooLargeError(InputError):
    """The model would not fit in the free memory."""


def count_lists(problem: Problem, allowed: Bools) -> Ints:
    """(periods,) The risk lists that the model's quantile rows hold."""
    return np.array(list(map(len, problem.varying_lists(allowed)))) * (problem.alpha < 1)


def needed_bytes(
    problem: Problem, allowed: Bools, *, has_scenario_rows: bool, has_subsets: bool
) -> int:
    """About the peak of a solver's first minute. Its tree grows on from there."""
    cells = allowed[problem.cell_option]
    uses = np.count_nonzero(problem.loads, axis=1)[problem.cell_load[cells]].sum()
    lists = count_lists(problem, allowed)
    values = lists @ problem.num_scenarios
    nonzeros = uses + 2 * cells.sum() + has_scenario_rows * values + has_subsets * lists @ lists
    scenarios = has_scenario_rows * problem.num_scenarios[lists > 0].sum()
    return int(
        BASE_BYTES
        + BYTES_PER_START * allowed.sum()
        + BYTES_PER_SCENARIO * scenarios
        + BYTES_PER_NONZERO * nonzeros
        + problem.risk_values.itemsize * values
    )


def require_memory(
    problem: Problem, allowed: Bools, *, has_scenario_rows: bool, has_subsets: bool
) -> None:
    needed = needed_bytes(
        problem, allowed, has_scenario_rows=has_scenario_rows, has_subsets=has_subsets
    )
    available = available_bytes()
    if needed > available:
        raise ModelTooLargeError(
            f"this method's model needs about {needed / 1e9:.1f} GB, and {available / 1e9:.1f} GB "
            "of memory are free: use --method auto or --method search"
        )
