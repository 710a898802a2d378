"""One intervention's entries as flat tables, from its parsed JSON."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.errors import InputError
from rte_maint.formats import values

KEYS = ("tmax", "Delta", "workload", "risk")


@dataclass(frozen=True, eq=False)
class Entries:
    """Periods and starts count from one, and may be ones that never run together."""

    durations: Floats
    """One per start, up to `last_start` or the end of Delta."""
    last_start: int
    resources: list[str]
    workloads: Ints
    """Rows of period, start, resource and a position in `numbers`."""
    risks: Ints
    """Rows of period, start, a position in `numbers` and a length. Equal lists of one period
    have one position."""
    numbers: Floats
    unknown_keys: tuple[str, ...] = ()


def parse_entries(job: Any, where: str) -> Entries:
    job = values.as_object(job, where)
    last_start = values.as_integer(values.entry(job, "tmax", where), f"{where}, tmax")
    delta = values.as_list(values.entry(job, "Delta", where), f"{where}, Delta")
    if last_start < 1 or not delta:
        raise InputError(
            f"{where}: tmax is {last_start} and Delta has {len(delta)} entries, so it has no start"
        )
    durations = values.as_numbers(delta[:last_start], f"{where}, Delta")

    tables = values.as_object(values.entry(job, "workload", where), f"{where}, workload")
    workloads: list[int] = []
    parts = []
    for resource, (name, table) in enumerate(tables.items()):
        place, amounts = f"{where}, workload of {name!r}", []
        for period, by_start in _by_period(table, place):
            for start, amount in by_start.items():
                workloads += period, _index(start, place), resource, len(workloads) // 4
                amounts.append(amount)
        parts.append(values.as_numbers(amounts, place))

    risks: list[int] = []
    size, place = sum(map(len, parts)), f"{where}, risk"
    for period, by_start in _by_period(values.entry(job, "risk", where), place):
        positions: dict[bytes, int] = {}
        previous, position = None, 0
        for start, risk in by_start.items():
            if previous is None or risk != previous:
                numbers = values.as_numbers(risk, f"{place} in period {period} for start {start}")
                position = positions.setdefault(numbers.tobytes(), size)
                if position == size:
                    parts.append(numbers)
                    size += len(numbers)
                previous = risk
            risks += period, _index(start, place), position, len(risk)

    return Entries(
        durations,
        last_start,
        list(tables),
        np.array(workloads, dtype=np.int64).reshape(-1, 4),
        np.array(risks, dtype=np.int64).reshape(-1, 4),
        np.concatenate([*parts, []]),
        tuple(key for key in job if key not in KEYS),
    )


def _by_period(table: Any, where: str) -> Iterator[tuple[int, dict[str, Any]]]:
    for period, by_start in values.as_object(table, where).items():
        if not isinstance(by_start, dict):
            raise values.wrong(by_start, "an object", f"{where} in period {period}")
        yield _index(period, where), by_start


@functools.lru_cache(maxsize=4096)
def _index(key: str, where: str) -> int:
    return values.as_integer(key, f"{where}, key")
