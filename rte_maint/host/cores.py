"""Usable cores."""

import math
import os
from collections.abc import Iterator

from rte_maint.host.cgroups import group_folders, read_counts


def allowed_cores() -> int:
    """The visible cores, or as many as a CPU quota keeps busy."""
    return max(1, min([visible_cores(), *map(math.ceil, _quotas())]))


def visible_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _quotas() -> Iterator[float]:
    """In cores."""
    for folder in group_folders("cpu"):
        for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            match read_counts(*(folder / name for name in names)):
                case [quota, period] if period:
                    yield quota / period
