"""Linux control groups, by which containers, systemd and SLURM limit a process."""

import re
from collections.abc import Iterator
from pathlib import Path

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
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def read_counts(*paths: Path) -> list[int]:
    """The numbers in these files. No limit is written as `max` or -1, and is left out."""
    return [int(word) for path in paths for word in read_text(path).split() if word.isdecimal()]


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)
