"""What an instance has or lacks that is worth a warning, such as starts that end too late."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets, ranges
from rte_maint.errors import InputError


class Oddity(Enum):
    """Each value says what becomes of it."""

    ABSENT_RISK = "an absent risk list counts as zero, though RTE's checker fails on it"
    IGNORED_RISK = "this risk is ignored (the order is risk[period][start])"
    IGNORED_WORKLOAD = "this workload is ignored (the order is workload[resource][period][start])"
    LATE_START = "tmax is too late, and such a start is not allowed"
    LATE_SEASON = "that period is ignored"
    UNKNOWN_KEY = "it is ignored"


MOST_WARNINGS = 20


class Oddities:
    """One slip in an export repeats thousands of times, so a kind has one line and a count."""

    def __init__(self) -> None:
        self._firsts: dict[tuple[Oddity, str], str] = {}
        self._counts: Counter[tuple[Oddity, str]] = Counter()

    def note(self, kind: Oddity, first: str, count: int = 1, *, variety: str = "") -> None:
        """`first` describes the first of `count` cases. Each variety has a line of its own."""
        self._firsts.setdefault((kind, variety), first)
        self._counts[kind, variety] += count

    def note_unknown_key(self, key: str, where: str) -> None:
        self.note(Oddity.UNKNOWN_KEY, f"{where} has the unknown key {key!r}", variety=key)

    def warnings(self) -> list[str]:
        lines = []
        for key in sorted(self._firsts, key=lambda key: list(Oddity).index(key[0])):
            others = self._counts[key] - 1
            lines.append(
                f"{self._firsts[key]}: {key[0].value}" + f"; {others:,} more like it" * bool(others)
            )
        if len(lines) > MOST_WARNINGS:
            lines[MOST_WARNINGS:] = [
                f"{len(lines) - MOST_WARNINGS:,} more unknown keys are ignored"
            ]
        return lines


@dataclass(frozen=True, eq=False)
class Trimming:
    """What is left of all interventions' starts."""

    num_starts: Ints
    """(interventions,): up to the last start that fits."""
    durations: Ints
    """(options,): cut off at the horizon."""
    overruns: Ints
    """(options,): the periods that were cut off."""
    cells: Ints | slice
    """Which of the file's cells remain."""

    def is_late_cell(self) -> Bools:
        return np.repeat(self.overruns > 0, self.durations)

    def with_overrun_resource(self, loads: Floats, cell_load: Ints) -> tuple[Floats, Ints]:
        """A last column of `loads`, which late starts use in the last period."""
        late = np.flatnonzero(self.overruns)
        last_cells = offsets(self.durations)[late + 1] - 1
        rows = np.column_stack([loads[cell_load[last_cells]], self.overruns[late]])
        rows, groups = np.unique(rows, axis=0, return_inverse=True)
        cell_load = cell_load.copy()
        cell_load[last_cells] = len(loads) + groups.ravel()
        return np.vstack([np.pad(loads, ((0, 0), (0, 1))), rows]), cell_load


def trim(
    names: list[str],
    durations: list[Ints],
    last_starts: list[int],
    horizon: int,
    oddities: Oddities,
) -> Trimming:
    """`last_starts` has each `tmax`, which may be past the end of the durations."""
    counts = np.array(
        [
            _count_starts(*intervention, horizon, oddities)
            for intervention in zip(names, durations, last_starts, strict=True)
        ]
    )
    listed = np.concatenate(durations)
    options = ranges(offsets(np.array(list(map(len, durations))))[:-1], counts)
    kept = np.minimum(listed[options], horizon - ranges(np.zeros_like(counts), counts))
    is_whole = kept.sum() == listed.sum()
    cells = slice(None) if is_whole else ranges(offsets(listed)[options], kept)
    return Trimming(counts, kept, listed[options] - kept, cells)


def _count_starts(
    name: str, durations: Ints, last_start: int, horizon: int, oddities: Oddities
) -> int:
    where = f"intervention {name!r}"
    if len(durations) < min(last_start, horizon):
        raise InputError(
            f"{where}: tmax is {last_start}, but Delta has only {len(durations)} entries"
        )
    is_late = np.arange(len(durations)) + np.maximum(durations, 1) > horizon
    if is_late.all():
        raise InputError(f"{where}: every start runs past the horizon of {horizon} periods")
    if count := int(is_late.sum()) + last_start - len(durations):
        first = int(is_late.argmax()) if is_late.any() else len(durations)
        lasting = f" with duration {durations[first]}" if is_late.any() else ""
        oddities.note(
            Oddity.LATE_START,
            f"{where}, start {first + 1}{lasting} runs past the horizon of {horizon} periods",
            count,
        )
    return int(np.flatnonzero(~is_late)[-1]) + 1
