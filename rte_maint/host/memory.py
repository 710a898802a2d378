"""Free memory."""

import resource
from pathlib import Path

import psutil

from rte_maint.host.cgroups import group_folders, read_counts, read_text

_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_USAGES = ("memory.current", "memory.usage_in_bytes")
_FILE_CACHES = ("active_file", "inactive_file")


def available_bytes() -> int:
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        room.append(cap - used.vms)
    for folder in group_folders("memory"):
        if limits := read_counts(*(folder / name for name in _LIMITS)):
            room.append(min(limits) - _held_bytes(folder, used.rss))
    return max(0, min(room))


def _held_bytes(folder: Path, own_bytes: int) -> int:
    """What all the group's processes use, less the file cache, which gives way on demand."""
    usages = read_counts(*(folder / name for name in _USAGES))
    if not usages:
        return own_bytes
    words = read_text(folder / "memory.stat").split()
    figures = dict(zip(words[::2], words[1::2], strict=False))
    # In version 1, only the totals count the groups below.
    cache = sum(int(figures.get(f"total_{name}", figures.get(name, 0))) for name in _FILE_CACHES)
    return max(0, usages[0] - cache)
