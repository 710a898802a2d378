"""The options that run in some consecutive periods, grouped for the cuts that span them.

A *strand* is a set of one intervention's options that agree on the risk list of each period. At
most one of them is chosen, so a strand either rests or runs over one stretch of the interval. Where
lists do not depend on the start, each intervention is one strand.
"""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.compiled.jit import kernel
from rte_maint.problem.problem import Problem

NO_LIST = -1


@dataclass(frozen=True, eq=False)
class Interval:
    """Some consecutive periods, with the strands that run in them."""

    periods: range
    lists: Ints
    """(periods, strands): a risk list, or `NO_LIST`."""
    owners: Ints
    """(strands,): an intervention."""
    may_rest: Bools
    """(strands,): whether its intervention has an allowed option outside it."""
    options: Ints
    """The options in the strands. The next three have an entry for each."""
    strand: Ints
    first: Ints
    end: Ints
    """The option runs in `periods[first:end]`."""

    @property
    def num_strands(self) -> int:
        return len(self.may_rest)


def interval_of(problem: Problem, allowed: Bools, periods: range) -> Interval:
    """Leaves out the strands whose lists are all the same in every scenario."""
    first = (problem.option_start - periods.start).clip(0)
    end = (problem.option_start + problem.option_duration).clip(max=periods.stop) - periods.start
    options = np.flatnonzero(allowed & (first < end))
    first, end, owners = first[options], end[options], problem.option_intervention[options]
    origins = problem.first_cell[options] + periods.start - problem.option_start[options]
    strand, lists = _strands(owners, origins, first, end, problem.cell_risk, len(periods))

    strand_owners = owners[np.unique(strand, return_index=True)[1]]
    num_allowed = np.add.reduceat(allowed, problem.first_option[:-1])
    may_rest = np.bincount(strand) < num_allowed[strand_owners]
    varies = ((lists != NO_LIST) & (problem.risk_range[lists] > 0)).any(axis=1)
    kept = varies[strand]
    strand = (varies.cumsum() - 1)[strand[kept]]
    strands = lists[varies].T, strand_owners[varies], may_rest[varies]
    return Interval(periods, *strands, options[kept], strand, first[kept], end[kept])


@kernel
def _strands(
    owners: Ints, origins: Ints, first: Ints, end: Ints, cell_risk: Ints, width: int
) -> tuple[Ints, Ints]:
    """Each option joins the first strand that agrees with it. Its cells count from its origin."""
    strands, lists = np.empty(len(owners), np.int64), np.empty((len(owners), width), np.int64)
    count = own = 0
    for option in range(len(owners)):
        if option and owners[option] != owners[option - 1]:
            own = count
        strand, period = own, first[option]
        while strand < count and period < end[option]:
            held = lists[strand, period]
            if held == NO_LIST or held == cell_risk[origins[option] + period]:
                period += 1
            else:
                strand, period = strand + 1, first[option]
        if strand == count:
            count += 1
            for period in range(width):
                lists[strand, period] = NO_LIST
        for period in range(first[option], end[option]):
            lists[strand, period] = cell_risk[origins[option] + period]
        strands[option] = strand
    return strands, lists[:count]
