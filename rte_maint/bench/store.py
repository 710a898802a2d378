"""A batch's folder. A run is done once its row is there, so a batch can stop at any moment."""

import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from rte_maint.bench.runner import RunFigures
from rte_maint.bench.tasks import MANIFEST, Task, fingerprint
from rte_maint.errors import InputError
from rte_maint.formats.files.output import write_atomically
from rte_maint.formats.plan.run_file import read_run
from rte_maint.host.locks import lock

FORMAT = 1


class Store:
    """A batch's folder, from which an interrupted batch resumes."""

    def __init__(self, folder: Path, settings: dict[str, Any], instances: dict[str, Path]) -> None:
        """Rows in one folder must be comparable: the same settings, and the same files by name."""
        self._folder = folder
        for kind in ("solutions", "logs", "json", "rows"):
            (folder / kind).mkdir(parents=True, exist_ok=True)
        self._lock = (folder / ".lock").open("wb")
        if not lock(self._lock):
            raise InputError(f"{folder}: another batch is running in it")

        path = folder / MANIFEST
        contents = {f"instance {name}": fingerprint(file) for name, file in instances.items()}
        wanted = {"format": FORMAT, **settings, **contents}
        stored = self.settings_in(folder)
        for name, value in wanted.items():
            if stored.get(name, value) != value:
                raise InputError(
                    f"{folder} holds runs with another {name} ({stored[name]}, not {value}): "
                    "choose a new folder"
                )
        write_atomically(path, orjson.dumps(stored | wanted, option=orjson.OPT_INDENT_2))

    @classmethod
    def settings_in(cls, folder: Path) -> dict[str, Any]:
        """Empty for a new batch."""
        return cls._load(folder / MANIFEST) if (folder / MANIFEST).exists() else {}

    def row(self, task: Task) -> RunFigures | None:
        return self._load_row(task.path("rows")) if task.path("rows").exists() else None

    def rows(self) -> list[RunFigures]:
        """Those of earlier commands too."""
        rows = map(self._load_row, (self._folder / "rows").glob("*.json"))
        return sorted(rows, key=lambda row: (row.instance, row.method, row.seed))

    def add(self, task: Task, row: RunFigures) -> None:
        write_atomically(task.path("rows"), orjson.dumps(dataclasses.asdict(row)))

    def _load_row(self, path: Path) -> RunFigures:
        try:
            row = RunFigures(**self._load(path))
        except TypeError:
            raise InputError(f"{path} is damaged: delete it") from None
        if row.quantile is None:  # A row may be stored without it, but the run's JSON has it.
            with suppress(InputError):
                run = read_run(self._folder / "json" / path.name)
                row = dataclasses.replace(row, quantile=run["quantile"])
        return row

    @staticmethod
    def _load(path: Path) -> dict[str, Any]:
        try:
            return dict(orjson.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged: delete it") from None
