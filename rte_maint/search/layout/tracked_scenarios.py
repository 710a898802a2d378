"""Chooses the scenarios that the search follows in each period.

Where risk lies in a few stormy scenarios, the calm ones never come near the quantile. Take each
list's highest calm entry, and its coefficient in the trimmed cut on the stormy scenarios. Whenever
the first add up to at most zero, or to at most the second, the calm scenarios do not affect the
excess. They are left out where nearly every schedule is such, until the best schedule is not.
"""

import copy

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.board import Scored
from rte_maint.compiled.lanes import padded
from rte_maint.problem.problem import Problem
from rte_maint.quantile.inequalities import quantile_of

CONFIDENCE = 1.5
"""One of the two conditions must hold by this many standard deviations over random schedules. That
can be low, as the conditions are sufficient and far from necessary."""
LEAST_SAVING = 0.25
"""It is not worth leaving out less than this share of a period's scenarios."""


class TrackedScenarios:
    """The scenarios of each period, stormiest first, and how many of them are followed."""

    def __init__(self, problem: Problem, allowed: Bools) -> None:
        self._problem, self._is_presuming = problem, False
        self._checked: Scored | None = None
        counts = np.add.reduceat(allowed, problem.first_option[:-1])
        shares = allowed / np.maximum(counts, 1)[problem.option_intervention]
        chances = np.bincount(
            problem.cell_risk, shares[problem.cell_option], problem.num_risk_lists
        )
        storms = [
            _storm(problem, period, lists, chances[lists].clip(0, 1))
            for period, lists in enumerate(problem.varying_lists(allowed))
        ]
        self._orders = [order for order, _ in storms]
        self.num_stormy = np.array([count for _, count in storms])
        """(periods,): all scenarios, where none can be called calm."""
        self.counts = np.minimum(padded(self.num_stormy), problem.num_scenarios)
        """(periods,): how many must be followed."""

    @property
    def stormy_share(self) -> float:
        """The share of the periods in which a storm stands apart from the calm scenarios."""
        return float((self.num_stormy < self._problem.num_scenarios).mean())

    def copy(self) -> "TrackedScenarios":
        """A copy whose counts can change without changing these."""
        other = copy.copy(self)
        other.counts = self.counts.copy()
        return other

    def scenarios(self, period: int) -> Ints:
        """The scenarios to follow in a period."""
        return self._orders[period][: self.counts[period]]

    def fill_to(self, counts: Ints) -> None:
        """Follow the next stormiest too, where rows have room for them."""
        self.counts = np.minimum(counts, self._problem.num_scenarios)

    def presume_storms(self) -> None:
        """If most periods have a storm, take the few others to have one as large.

        Those are mostly the first and the last, where too little runs to be sure.
        """
        scenarios, ranks = self._problem.num_scenarios, self._problem.quantile_rank
        if self._is_presuming:
            return
        self._is_presuming, is_sure = True, self.num_stormy < scenarios
        if 2 * is_sure.sum() > len(is_sure):
            usual = ranks + int(np.median((self.num_stormy - ranks)[is_sure]))
            self.num_stormy = np.where(is_sure, self.num_stormy, np.minimum(usual, scenarios))
        self.counts = self.num_stormy.copy()

    def widen(self, schedule: Scored, tolerance: float = 0.0) -> bool:
        """Follow all scenarios wherever the others add more than this to a schedule's excess.

        Returns whether they do anywhere.
        """
        problem, evaluation, is_widened = self._problem, schedule.score, False
        if schedule is self._checked:
            return False
        self._checked = schedule
        lists = problem.cell_risk[problem.cells_of(problem.options_of(schedule.starts))]
        periods = problem.risk_period[lists]
        for period in np.flatnonzero(self.counts < problem.num_scenarios).tolist():
            least = evaluation.period_quantile[period] - tolerance
            if least > evaluation.period_mean[period]:
                totals = problem.risk_matrix(period, lists[periods == period]).sum(axis=0)
                followed = totals[self.scenarios(period)]
                if quantile_of(followed, problem.quantile_rank[period]) < least:
                    self.counts[period], is_widened = len(totals), True
        return is_widened


def _storm(problem: Problem, period: int, lists: Ints, chances: Floats) -> tuple[Ints, int]:
    """The scenarios, stormiest first, and how many are stormy."""
    count, rank = int(problem.num_scenarios[period]), int(problem.quantile_rank[period])
    most = int((1 - LEAST_SAVING) * padded(count))
    if padded(rank) > most or rank >= count or not len(lists):
        return np.arange(count), count
    columns = problem.centred_matrix(period, lists)
    totals = chances @ columns
    order = np.argsort(-totals)
    num_stormy = rank + int(np.diff(totals[order])[rank - 1 : most].argmin())
    if (size := padded(num_stormy)) > most:
        return order, count
    calm = columns[:, order[size:]].max(axis=1)
    trimmed = np.sort(columns[:, order[:num_stormy]])[:, : num_stormy - rank + 1].mean(axis=1)
    for margins in (-calm, trimmed - calm):
        if chances @ margins > CONFIDENCE * np.sqrt(chances * (1 - chances) @ margins**2):
            return order, num_stormy
    return order, count
