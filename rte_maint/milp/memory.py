"""Refuses a model that cannot fit in memory, before it is built."""

import numpy as np

from rte_maint.errors import InputError
from rte_maint.host.memory import available_bytes
from rte_maint.problem.instance import Bools, Instance

BYTES_PER_NONZERO = 200
"""Our matrices, the modelling layer's objects, and the solver's own and presolved copies."""


class ModelTooLargeError(InputError):
    pass


def require_memory(
    instance: Instance, allowed: Bools, *, has_scenario_rows: bool, has_subsets: bool
) -> None:
    cells = allowed[instance.cell_option]
    uses = np.count_nonzero(instance.loads, axis=1)[instance.cell_load[cells]].sum()
    lists = np.array(list(map(len, instance.varying_lists(allowed))))
    values = lists @ instance.num_scenarios
    nonzeros = uses + 2 * cells.sum() + has_scenario_rows * values + has_subsets * lists @ lists
    needed, available = BYTES_PER_NONZERO * nonzeros + 8 * values, available_bytes()
    if needed > available:
        raise ModelTooLargeError(
            f"this method's model needs about {needed / 1e9:.1f} GB, and {available / 1e9:.1f} GB "
            "of memory are free: use --method auto or --method search"
        )
