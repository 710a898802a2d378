"""The runs of a batch: instances x methods x seeds."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rte_maint.errors import InputError

MANIFEST = "batch.json"
PACKED_SUFFIXES = (".gz", ".xz", ".bz2", ".zip", ".7z")


@dataclass(frozen=True)
class Task:
    """One run of a batch: an instance, a method and a seed."""

    name: str
    instance: Path
    method: str
    seed: int
    seconds: float | None
    threads: int
    solver: str
    folder: Path

    @property
    def key(self) -> str:
        """Names the run's files."""
        return f"{self.name}.{self.method}.{self.seed}"

    def path(self, kind: str) -> Path:
        """`solutions`, `logs`, `json` (the solver's result) or `rows` (marks the run as done)."""
        suffix = {"solutions": "txt", "logs": "log"}.get(kind, "json")
        return self.folder / kind / f"{self.key}.{suffix}"


def find_instances(paths: Iterable[str]) -> dict[str, Path]:
    """By name. A folder stands for the instance files directly in it."""
    found: dict[Path, None] = {}
    for path in map(Path, paths):
        if path.is_dir():
            files = [file for file in sorted(path.iterdir()) if _is_instance(file)]
            if not files:
                raise InputError(f"{path}: the folder holds no .json instance")
        elif path.is_file():
            files = [path]
        else:
            raise InputError(f"{path}: no such file or folder")
        found.update(dict.fromkeys(file.absolute() for file in files))

    named: dict[str, Path] = {}
    for file in found:
        if (other := named.setdefault(instance_name(file), file)) != file:
            raise InputError(f"{other} and {file} have one name: run them into separate folders")
    return named


def instance_name(path: Path) -> str:
    name = path.stem if path.suffix.lower() in PACKED_SUFFIXES else path.name
    return name[: -len(".json")] if name.lower().endswith(".json") else name


def fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _is_instance(path: Path) -> bool:
    is_visible = path.is_file() and not path.name.startswith(".") and path.name != MANIFEST
    return is_visible and path.suffix.lower() in (".json", *PACKED_SUFFIXES)
