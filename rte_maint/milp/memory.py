"""Refuses a model that cannot fit in memory, before it is built."""

import resource
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from rte_maint.errors import InputError
from rte_maint.problem.instance import Bools, Instance

BYTES_PER_NONZERO = 200
"""Our matrices, the modelling layer's objects, and the solver's own and presolved copies."""
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class ModelTooLargeError(InputError):
    pass


def available_bytes() -> int:
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        room.append(cap - used.vms)
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    return max(0, min(room))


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
