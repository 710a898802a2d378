"""Carries prices from slots to options, and shares from options to slots, without the cells.

The starts that run in a slot are consecutive, or nearly so. A price then enters a running sum over
the starts at one place and leaves it at another.
"""

import numpy as np

from rte_maint.basics.arrays import EPSILON, Bools, Floats, Ints
from rte_maint.compiled.jit import kernel
from rte_maint.problem.problem import Problem


class SlotRanges:
    """The runs of consecutive starts that share each slot."""

    def __init__(self, problem: Problem, allowed: Bools) -> None:
        slots = problem.slots
        self._first_option, self._num_slots = problem.first_option, len(slots)
        self._ranges = _ranges(problem.first_cell, slots.of_cell, allowed, len(slots))
        self._owners = problem.option_intervention[self._ranges[:, 1]]
        counts = np.bincount(self._owners, minlength=problem.num_interventions)
        self._error_per_size = 2 * EPSILON * (2 * counts + problem.num_starts)

    def option_sums(self, prices: Floats) -> Floats:
        """(options,): the sum of the prices of each allowed option's slots."""
        return _option_sums(self._ranges, self._first_option, prices)

    def errors(self, prices: Floats) -> Floats:
        """(options,): the most by which `option_sums` is off."""
        count = len(self._error_per_size)
        sizes = np.bincount(self._owners, abs(prices[self._ranges[:, 0]]), count)
        return np.repeat(sizes * self._error_per_size, np.diff(self._first_option))

    def slot_sums(self, shares: Floats) -> Floats:
        """(slots,): the sum of the shares of each slot's allowed options."""
        return _slot_sums(self._ranges, shares.cumsum(), shares, self._num_slots)


@kernel
def _ranges(first_cell: Ints, cell_slot: Ints, allowed: Bools, num_slots: int) -> Ints:
    """Rows of a slot, and the first and last of some consecutive options that run in it."""
    ranges, newest = np.empty((len(cell_slot), 3), np.int32), np.full(num_slots, -1)
    count = 0
    for option in range(len(allowed)):
        if allowed[option]:
            for cell in range(first_cell[option], first_cell[option + 1]):
                slot = cell_slot[cell]
                if newest[slot] < 0 or ranges[newest[slot], 2] != option - 1:
                    newest[slot], ranges[count, 0], ranges[count, 1] = count, slot, option
                    count += 1
                ranges[newest[slot], 2] = option
    return ranges[:count].copy()


@kernel
def _option_sums(ranges: Ints, first_option: Ints, prices: Floats) -> Floats:
    sums, leaving = np.zeros(first_option[-1]), np.zeros(first_option[-1])
    for row in range(len(ranges)):
        sums[ranges[row, 1]] += prices[ranges[row, 0]]
        leaving[ranges[row, 2]] += prices[ranges[row, 0]]
    for intervention in range(len(first_option) - 1):
        for option in range(first_option[intervention] + 1, first_option[intervention + 1]):
            sums[option] += sums[option - 1] - leaving[option - 1]
    return sums


@kernel
def _slot_sums(ranges: Ints, totals: Floats, shares: Floats, num_slots: int) -> Floats:
    sums = np.zeros(num_slots)
    for row in range(len(ranges)):
        first, last = ranges[row, 1], ranges[row, 2]
        sums[ranges[row, 0]] += totals[last] - totals[first] + shares[first]
    return sums
