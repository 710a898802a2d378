"""Completes the master model with a method's own rows and callbacks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.milp.cuts import separators
from rte_maint.milp.cuts.generation import Claims, LazySubsets, QuantileCallbacks, Separation
from rte_maint.milp.model.master import Master
from rte_maint.milp.model.scenario_rows import CompactRows, ScenarioRows
from rte_maint.options import Options
from rte_maint.problem.rules.capacity import Ceilings
from rte_maint.quantile import inequalities
from rte_maint.quantile.inequalities import Inequality

WIDEST_CUT = 1e3
"""Times the model's largest number. A known cut with more in it dates from prohibitive risks."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """The rows and cuts that one method adds to the master model."""

    is_full: bool = False
    """Scenario rows, in place of lazy constraints."""
    has_subsets: bool = False
    cuts: str | None = None
    first_cuts: tuple[tuple[Floats, Floats], ...] = ()
    """Known cuts: a coefficient per risk list, and a constant per period."""
    is_compact: bool = False
    """Whether scenario rows hold the totals themselves, with no variable for each."""
    has_lazy_subsets: bool = False
    """Whether a subset constraint joins the model only once it is violated."""


def formulate(
    master: Master,
    claims: Claims,
    options: Options,
    recipe: Recipe,
    has_indicators: bool,
) -> QuantileCallbacks:
    has_lazy_subsets = recipe.has_subsets and recipe.has_lazy_subsets
    board, periods, builder, scaling = claims.board, master.periods, master.builder, master.scaling
    for period in periods:
        cuts = [
            Inequality(scaling.factor * prices[period.lists], scaling.factor * floors[period.index])
            for prices, floors in recipe.first_cuts
            if np.abs(prices[period.lists]).max() <= WIDEST_CUT * scaling.size
        ]
        if recipe.has_subsets and not has_lazy_subsets:
            cuts += inequalities.subset_constraints(period.centred, period.rank)
        # With no positive term, a cut says less than e >= 0.
        useful = [cut for cut in cuts if cut.constant > 0 or cut.coefficients.max() > 0]
        builder.add_cuts([period.row(cut) for cut in useful])

    ceilings = Ceilings(board.problem)
    scenario_rows = [
        ScenarioRows(builder, period, ceilings, has_indicators and not options.big_m)
        for period in periods
        if recipe.is_full and not recipe.is_compact
    ]
    compact_rows = [CompactRows(builder, one, ceilings) for one in periods if recipe.is_compact]
    separations: dict[str | None, Callable[[], Separation | None]] = {
        None: lambda: None,
        "box": lambda: separators.box_cuts(scenario_rows),
        "subset": lambda: separators.subset_cuts(periods),
        "best": lambda: separators.best_cuts(periods, board),
        "trimmed": lambda: separators.trimmed_cuts(periods),
    }
    no_goods = {"strong": inequalities.strong_no_good, "plain": inequalities.plain_no_good}
    no_good = None if recipe.is_full else no_goods[options.no_good]
    separation = separations[recipe.cuts]()
    lazy_subsets = [LazySubsets(period) for period in periods if has_lazy_subsets]
    return QuantileCallbacks(
        board, master, claims, no_good, separation, [*scenario_rows, *compact_rows], lazy_subsets
    )
