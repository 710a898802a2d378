"""The values that a batch is measured against. No solver reads them."""

import csv
import io
from importlib import resources
from pathlib import Path

from rte_maint.bench.runner import Row
from rte_maint.errors import InputError
from rte_maint.formats import values
from rte_maint.formats.source import open_source


class References:
    """The published results for RTE's instances, and those of an optional CSV of the user's."""

    def __init__(self, path: Path | None = None) -> None:
        text = resources.files(__package__).joinpath("best_known.csv").read_text()
        self._published = {entry["instance"]: entry for entry in csv.DictReader(io.StringIO(text))}
        self._own = {} if path is None else _read(path)

    def best_known(self, row: Row) -> float | None:
        if row.instance in self._own:
            return self._own[row.instance]
        entry = self._published.get(row.instance)
        if entry is None:
            return None
        sizes = (entry["interventions"], row.interventions), (entry["periods"], row.periods)
        is_namesake = any(known and found and int(known) != found for known, found in sizes)
        return None if is_namesake else float(entry["best_known"])


def _read(path: Path) -> dict[str, float]:
    with open_source(path) as source:
        entries = csv.DictReader(io.StringIO(b"".join(source.blocks).decode(errors="replace")))
        if not {"instance", "best_known"} <= set(entries.fieldnames or ()):
            raise InputError("it needs the columns instance and best_known, with a comma between")
        return {
            entry["instance"]: values.as_number(entry["best_known"], entry["instance"])
            for entry in entries
            if entry["best_known"]
        }
