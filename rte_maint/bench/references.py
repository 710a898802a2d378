"""The values that a batch is measured against. No solver reads them."""

import csv
import io
import math
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from rte_maint.bench.runner import RunFigures
from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.files.source import open_source

TOLERANCES = {"interventions": 0.0, "periods": 0.0, "scenarios": 0.1, "quantile": 1e-9}
"""Relative. The published scenario counts are rounded means over the periods."""


@dataclass(frozen=True)
class _Reference:
    value: float
    traits: dict[str, float]
    """What is known of the instance that has this value, by the names in `TOLERANCES`."""


class References:
    """The published results for RTE's instances, and those of an optional CSV of the user's."""

    def __init__(self, path: Path | None = None) -> None:
        self._published = _parse(
            resources.files(__package__).joinpath("best_known.csv").read_text("utf-8")
        )
        self._own = {} if path is None else _read(path)

    def best_known(self, row: RunFigures) -> float | None:
        reference = self._reference(row)
        return None if reference is None or _differences(reference, row) else reference.value

    def note(self, row: RunFigures) -> str:
        """Why there is no comparison with a value of that name, or why it is doubtful."""
        reference = self._reference(row)
        if reference is None or row.interventions is None:
            return ""
        if differences := _differences(reference, row):
            return f"not compared with the best known {row.instance}: {'; '.join(differences)}"
        unchecked = [
            name
            for name in ("interventions", "periods", "quantile")
            if name not in reference.traits or getattr(row, name) is None
        ]
        if unchecked and row.instance not in self._own:
            return f"compared with the published value without a check of {', '.join(unchecked)}"
        return ""

    def _reference(self, row: RunFigures) -> _Reference | None:
        return self._own.get(row.instance) or self._published.get(row.instance)


def _differences(reference: _Reference, row: RunFigures) -> list[str]:
    return [
        f"{name} {found:g}, not {known:g}"
        for name, known in reference.traits.items()
        if (found := getattr(row, name)) is not None
        and not math.isclose(found, known, rel_tol=TOLERANCES[name])
    ]


def _read(path: Path) -> dict[str, _Reference]:
    with open_source(path) as source:
        return _parse(b"".join(source.blocks).decode(errors="replace"))


def _parse(text: str) -> dict[str, _Reference]:
    entries = csv.DictReader(io.StringIO(text))
    if not {"instance", "best_known"} <= set(entries.fieldnames or ()):
        raise InputError("it needs the columns instance and best_known, with a comma between")
    return {
        entry["instance"]: _Reference(
            values.as_number(entry["best_known"], entry["instance"]),
            {
                name: float(entry[name])
                for name in TOLERANCES
                if values.NUMBER.fullmatch(entry.get(name) or "")
            },
        )
        for entry in entries
        if entry["best_known"]
    }
