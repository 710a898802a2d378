"""Lays an instance out for the kernels, and makes an annealer for each thread."""

from dataclasses import dataclass

import numpy as np

from rte_maint.compiled.lanes import padded
from rte_maint.compiled.sorting import GROUP, WIDTH, comparisons
from rte_maint.problem.instance import Floats, Instance, Ints
from rte_maint.problem.narrowing import Costs
from rte_maint.search.annealer import Annealer
from rte_maint.search.hinted import Rows, build_rows
from rte_maint.search.smoothed import Sheets, build_sheets
from rte_maint.search.spreads import ListSizes, spreads_of
from rte_maint.search.tables import build_tables
from rte_maint.search.tether import TetheredAnnealer
from rte_maint.search.watching import Watch

LEAST_RUNNING = 10
"""With fewer interventions at once, few totals lie level with the quantile."""
LEAST_DURATION = 3
"""On average. Hints are nearly exact for a move that changes a period or two."""
MOST_SORTING = 300
"""Comparisons for one smoothed move, per total that the move changes."""
WIDEST_SWING = 1e4
"""Of the largest risk list over the median one. Past it, single precision loses the small ones."""


@dataclass(frozen=True, eq=False)
class Setup:
    annealers: list[Annealer]
    movable: Ints
    spreads: Floats
    fine_spreads: Floats
    is_smoothed: bool
    is_crowded: bool
    """Many run at once and there is an excess, so many totals lie level with the quantile. It is
    false on a tether."""

    @property
    def tethered(self) -> list[TetheredAnnealer]:
        return [one for one in self.annealers if isinstance(one, TetheredAnnealer)]


def set_up(
    costs: Costs, watch: Watch, rngs: list[np.random.Generator], is_smoothed: bool | None
) -> Setup:
    """By default, the excess is smoothed where that pays."""
    instance, allowed = costs.instance, costs.allowed
    sizes = ListSizes.of(costs)
    spreads, fine_spreads = spreads_of(instance, sizes, allowed)
    movable = np.flatnonzero(np.add.reduceat(allowed, instance.first_option[:-1]) > 1)
    is_crowded = count_running(instance) >= LEAST_RUNNING and bool((sizes.swing > 0).any())
    is_crowded &= not _is_tethered(instance)
    if is_smoothed is None:
        is_smoothed = is_crowded and _is_worth_smoothing(instance, watch, sizes)
    risk: Sheets | Rows
    if is_smoothed:
        watch.presume_storms()
        tables = build_tables(instance, allowed, WIDTH)
        risk = build_sheets(instance, tables, costs, watch)
    else:
        tables = build_tables(instance, allowed)
        risk = build_rows(instance, tables, costs, watch, sizes)
    annealers = [
        TetheredAnnealer(instance, tables, risk, spreads, movable, rng, allowed)
        if _is_tethered(instance) and isinstance(risk, Rows)
        else Annealer(instance, tables, risk, spreads, movable, rng)
        for rng in rngs
    ]
    return Setup(annealers, movable, spreads, fine_spreads, is_smoothed, is_crowded)


def count_running(instance: Instance) -> float:
    """About how many interventions run in a period."""
    durations = np.maximum.reduceat(instance.option_duration, instance.first_option[:-1])
    return float(durations.sum()) / instance.num_periods


def _is_tethered(instance: Instance) -> bool:
    terms = instance.terms
    is_limited = terms.max_moves is not None and terms.max_moves < instance.num_interventions
    return is_limited or terms.fewest_moves or terms.move_cost > 0


def _is_worth_smoothing(instance: Instance, watch: Watch, sizes: ListSizes) -> bool:
    """A smoothed move sorts every period, and a hinted one looks at those that it changes."""
    swings = sizes.swing[sizes.swing > 0]
    num_groups = -(-int(np.median(watch.num_stormy)) // GROUP)
    per_total = len(list(comparisons(num_groups * GROUP))) / (num_groups * GROUP)
    duration = count_running(instance) * instance.num_periods / instance.num_interventions
    is_quick = per_total * padded(instance.num_periods, WIDTH) <= MOST_SORTING * duration
    return (
        is_quick and duration >= LEAST_DURATION and swings.max() <= WIDEST_SWING * np.median(swings)
    )
