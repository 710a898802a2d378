"""A batch's results as CSV and as Markdown."""

import csv
import dataclasses
import io
import itertools
import math
import re
import statistics
from collections.abc import Iterable
from typing import Any

from rte_maint.bench.references import References
from rte_maint.bench.runner import RunFigures
from rte_maint.options import METHODS
from rte_maint.report.exports import as_text_cell

Record = dict[str, Any]

COMPARISONS = {
    "gap": "Gap",
    "bound_to_best_known": "Bound below the best known",
    "gap_to_best_known": "Solution above the best known",
}
"""The paper's three tables."""
SUMMARY = {
    "objective": ("Objective", ".6f"),
    "gap_to_best_known": ("To best known", "+.2%"),
    "bound": ("Bound", ".2f"),
    "gap": ("Gap", ".2%"),
    "first_valid_seconds": ("First valid (s)", ".1f"),
    "moves_per_second": ("Moves/s", ",.0f"),
    "seconds": ("Seconds", ".1f"),
}
LAST_COLUMNS = ("scenarios", "quantile", "stop_reason", "warning")
"""They follow the comparisons, which spreadsheets and scripts find by position."""


def records_of(rows: list[RunFigures], references: References) -> list[Record]:
    records = []
    for row in rows:
        best = references.best_known(row)
        fields = dataclasses.asdict(row)
        last = {name: fields.pop(name) for name in LAST_COLUMNS}
        records.append(
            {
                **fields,
                "best_known": best,
                "gap_to_best_known": _relative(row.objective, best, 1),
                "bound_to_best_known": _relative(row.bound, best, -1),
                **last,
                "note": references.note(row),
            }
        )
    return records


def results_csv(records: list[Record]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(list(record) for record in records[:1])
    for record in records:
        writer.writerow(as_text_cell(v) if isinstance(v, str) else v for v in record.values())
    return text.getvalue()


def results_markdown(records: list[Record]) -> str:
    """Medians over seeds, in which a run without a figure counts as the worst."""
    groups = {
        key: list(group)
        for key, group in itertools.groupby(
            records, lambda record: (record["instance"], record["method"])
        )
    }
    header = ["Instance", "Method", "Valid", *(title for title, _ in SUMMARY.values())]
    lines = [
        [
            *key,
            f"{sum(record['objective'] is not None for record in group)}/{len(group)}",
            *(_median(group, name, style) for name, (_, style) in SUMMARY.items()),
        ]
        for key, group in groups.items()
    ]
    sections = [f"Medians over seeds.\n\n{_table(header, lines)}"]

    methods = sorted({method for _, method in groups}, key=METHODS.index)
    instances = dict.fromkeys(instance for instance, _ in groups)
    for name, title in COMPARISONS.items() if len(methods) > 1 else ():
        lines = [
            [
                instance,
                *(_median(groups.get((instance, method), []), name, ".2%") for method in methods),
            ]
            for instance in instances
        ]
        sections.append(f"## {title}\n\n{_table(['Instance', *methods], lines)}")
    faults = [
        [record["instance"], record["method"], str(record["seed"]), record["error"]]
        for record in records
        if record["error"]
    ]
    if faults:
        sections.append(f"## Errors\n\n{_table(['Instance', 'Method', 'Seed', 'Error'], faults)}")
    notes = dict.fromkeys(
        (record["instance"], record[kind])
        for record in records
        for kind in ("warning", "note")
        if record[kind]
    )
    if notes:
        sections.append(f"## Notes\n\n{_table(['Instance', 'Note'], map(list, notes))}")
    return "\n".join(sections)


def _relative(value: float | None, best: float | None, sign: int) -> float | None:
    if value is None or not best:
        return None
    # Published values have six decimals. Adding zero turns -0.0 into 0.0.
    return round(sign * (value - best) / abs(best), 8) + 0.0


def _median(group: list[Record], name: str, style: str) -> str:
    worst = -math.inf if name in ("bound", "moves_per_second") else math.inf
    figures = [worst if record[name] is None else record[name] for record in group]
    median = statistics.median(figures or [worst])
    return format(median, style) if math.isfinite(median) else "-"


def _table(header: list[str], lines: Iterable[list[str]]) -> str:
    cells = [
        [re.sub(r"([|<\\])", r"\\\1", " ".join(cell.split())) for cell in line] for line in lines
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *cells))
