"""The cells of each option, as vectors of slots. A *segment* is cells in adjacent slots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Ints, offsets, ranges
from rte_maint.compiled.lanes import LANES
from rte_maint.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Segments:
    """The cells of all options, as runs of adjacent slots."""

    option: Ints
    slot: Ints
    """The first slot of each segment, counted from its intervention's first slot."""
    length: Ints

    @classmethod
    def of(cls, problem: Problem, cell_slot: Ints, first_slot: Ints) -> "Segments":
        is_first = np.ones(len(cell_slot) + 1, dtype=bool)
        is_first[1:-1] = np.diff(cell_slot) != 1
        is_first[problem.first_cell] = True
        cells = np.flatnonzero(is_first)
        options = np.searchsorted(problem.first_cell, cells[:-1], side="right") - 1
        slots = cell_slot[cells[:-1]] - first_slot[problem.option_intervention[options]]
        return cls(options, slots, np.diff(cells))

    def spans(self) -> tuple[Ints, Ints, Ints]:
        """Each option with each aligned vector of slots that it runs in, and a mask of those."""
        ends = self.slot + self.length
        counts = (ends - 1) // LANES - self.slot // LANES + 1
        slots = ranges(self.slot // LANES, counts) * LANES
        low, high = ((edge.repeat(counts) - slots).clip(0, LANES) for edge in (self.slot, ends))
        return _merged(self.option.repeat(counts), slots, (1 << high) - (1 << low))

    def price_ranges(self, option_block: Ints, option_lane: Ints) -> tuple[Ints, Ints]:
        """Segments of a block that are one slot apart from start to start, as one row.

        Returns each row's block, and rows of the first slot, the one past the last, and a mask.
        """
        lanes, longest = option_lane[self.option], int(self.length.max(initial=0)) + 1
        places = (self.slot - lanes) * longest + self.length
        blocks, places, masks = _merged(option_block[self.option], places, 1 << lanes)
        slots, lengths = np.divmod(places, longest)
        return blocks, np.column_stack([slots, slots + lengths, masks])


def _merged(groups: Ints, places: Ints, masks: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of a group and a place, sorted, with the union of each pair's masks."""
    span = int(places.max(initial=0)) + 1
    keys, inverse = np.unique(groups * span + places, return_inverse=True)
    return keys // span, keys % span, np.bincount(inverse, masks).astype(np.int64)


def deduplicated(rows: list[Any]) -> tuple[Ints, list[Any]]:
    """Store equal arrays once, so that they stay in the cache.

    Returns where each array begins among the distinct ones, and the distinct ones.
    """
    distinct = {row.tobytes(): row for row in rows}
    sizes = np.array([len(row) for row in distinct.values()], dtype=np.int64)
    firsts = dict(zip(distinct, offsets(sizes).tolist(), strict=False))
    return np.array([firsts[row.tobytes()] for row in rows], dtype=int), list(distinct.values())
