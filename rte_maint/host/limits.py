"""The cores and the memory that this process may use, within its Linux control groups."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

PROCESS = Path("/proc/self")


def group_folders(controller: str) -> Iterator[Path]:
    """This process's group and each visible one above it, as all their limits apply.

    Both versions of the interface are searched, since a machine may mount the two.
    """
    groups = {}
    for line in read_text(PROCESS / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in read_text(PROCESS / "mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        kind, options = system[0], system[-1].split(",")
        if kind in groups and (kind == "cgroup2" or controller in options):
            root, point = (Path(_unescaped(field)) for field in mount[3:5])
            # A container may have its own group mounted under another name.
            group_path = groups[kind]
            inner = group_path.relative_to(root) if group_path.is_relative_to(root) else Path()
            yield from (point / level for level in (inner, *inner.parents))


def read_text(path: Path) -> str:
    """Empty if the file is absent or closed to us."""
    try:
        return path.read_text("utf-8", errors="surrogateescape")
    except OSError:
        return ""


def read_counts(*paths: Path) -> list[int]:
    """The numbers in these files. No limit is written as `max` or -1, and is left out."""
    return [int(word) for path in paths for word in read_text(path).split() if word.isdecimal()]


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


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


_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_USAGES = ("memory.current", "memory.usage_in_bytes")
_FILE_CACHES = ("active_file", "inactive_file")


def available_bytes() -> int:
    process = psutil.Process()
    used, room = process.memory_info(), [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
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
