"""A batch's folder. A run is done once its row is there, so a batch can stop at any moment."""

import dataclasses
import fcntl
from pathlib import Path
from typing import Any

import orjson

from rte_maint.bench.runner import Row
from rte_maint.bench.tasks import MANIFEST, Task, fingerprint
from rte_maint.errors import InputError
from rte_maint.formats.atomic import write_atomically

FORMAT = 1


class Store:
    def __init__(self, folder: Path, settings: dict[str, Any], instances: dict[str, Path]) -> None:
        """Rows in one folder must be comparable: the same settings, and the same files by name."""
        self._folder = folder
        for kind in ("solutions", "logs", "json", "rows"):
            (folder / kind).mkdir(parents=True, exist_ok=True)
        self._lock = (folder / ".lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another batch is running in it") from None
        except OSError:  # Some cluster file systems have no locks.
            pass

        path = folder / MANIFEST
        contents = {f"instance {name}": fingerprint(file) for name, file in instances.items()}
        wanted = {"format": FORMAT, **settings, **contents}
        stored = self._load(path) if path.exists() else {}
        for name, value in wanted.items():
            if stored.get(name, value) != value:
                raise InputError(
                    f"{folder} holds runs with another {name} ({stored[name]}, not {value}): "
                    "choose a new folder"
                )
        write_atomically(path, orjson.dumps(stored | wanted, option=orjson.OPT_INDENT_2))

    def row(self, task: Task) -> Row | None:
        return self._load_row(task.path("rows")) if task.path("rows").exists() else None

    def rows(self) -> list[Row]:
        """Those of earlier commands too."""
        rows = map(self._load_row, (self._folder / "rows").glob("*.json"))
        return sorted(rows, key=lambda row: (row.instance, row.method, row.seed))

    def add(self, task: Task, row: Row) -> None:
        write_atomically(task.path("rows"), orjson.dumps(dataclasses.asdict(row)))

    def _load_row(self, path: Path) -> Row:
        try:
            return Row(**self._load(path))
        except TypeError:
            raise InputError(f"{path} is damaged: delete it") from None

    @staticmethod
    def _load(path: Path) -> dict[str, Any]:
        try:
            return dict(orjson.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged: delete it") from None
