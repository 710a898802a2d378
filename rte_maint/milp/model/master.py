"""What every method's model shares: the schedule, its rules, the mean risk and an excess.

    minimise  (alpha * sum of mean risks + (1 - alpha) * sum of e_t) / T,   e_t >= 0

The prices of moves and of putting off are added to that. Each method adds its own way to hold
e_t >= Q_k(risk lists less their means).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rte_maint.basics.arrays import Bools, Floats, Ints, ranges
from rte_maint.milp.model.grid_rows import on_grid
from rte_maint.milp.model.linear import ModelBuilder, Row
from rte_maint.milp.model.scaling import Scaling
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.matrices import (
    Matrix,
    assignment_matrix,
    list_matrix,
    matrix_of,
    slot_matrix,
    widened,
)
from rte_maint.problem.rules.rows import link_rows, slot_rows
from rte_maint.quantile.inequalities import Inequality, quantile_of

LONG_DURATION = 12
"""From this mean duration on, cumulative variables make the model thinner."""


@dataclass(frozen=True, eq=False)
class Period:
    """The constraint e_t >= Q_k(Ay), with a y for each risk list that varies by scenario."""

    problem: Problem
    scaling: Scaling
    index: int
    excess: int
    """The column of e_t."""
    lists: Ints
    running: Matrix
    """(lists, columns): gives y."""

    @property
    def rank(self) -> int:
        return int(self.problem.quantile_rank[self.index])

    @property
    def means(self) -> Floats:
        if self.scaling.is_centred:
            return np.zeros(len(self.lists))
        return self.scaling.factor * self.problem.risk_mean[self.lists]

    @property
    def risks(self) -> Floats:
        """(lists, scenarios)"""
        if self.scaling.is_centred:
            return self.centred
        return self.scaling.factor * self.problem.risk_matrix(self.index, self.lists)

    @cached_property
    def centred(self) -> Floats:
        return self.scaling.centred_matrix(self.index, self.lists)

    def point(self, values: Floats) -> Floats:
        return np.clip(self.running @ values[: self.running.shape[1]], 0, 1)

    def true_excess(self, point: Floats) -> float:
        return max(0.0, quantile_of(point @ self.centred, self.rank))

    def row(self, inequality: Inequality) -> Row:
        """e_t >= the inequality's right-hand side."""
        values = np.bincount(
            self._entry_column,
            np.repeat(inequality.coefficients, np.diff(self.running.indptr)) * self.running.data,
        )
        is_used = values != 0
        return Row(
            np.append(self._columns[is_used], self.excess),
            np.append(-values[is_used], 1.0),
            inequality.constant,
        )

    @cached_property
    def _columns(self) -> Ints:
        return np.unique(self.running.indices)

    @cached_property
    def _entry_column(self) -> Ints:
        return np.searchsorted(self._columns, self.running.indices)


class Master:
    """There is a binary for each allowed option: "starts at s", or "has started by s"."""

    def __init__(
        self,
        problem: Problem,
        allowed: Bools,
        scaling: Scaling | None = None,
        *,
        may_cumulate: bool = True,
    ) -> None:
        """Without a scaling, the risks are the problem's own, and moves are free."""
        self.problem, self.allowed = problem, allowed
        self.scaling = scaling or Scaling.unchanged(problem, allowed, FREE_MOVES)
        self.builder = ModelBuilder()
        self._options = np.flatnonzero(allowed)
        self._add_starts(may_cumulate)
        self._add_rules()
        self._add_move_limit()
        self.periods = self._add_excesses() if problem.alpha < 1 else []

    def schedule(self, values: Floats) -> Ints:
        """The starts at an integer point."""
        chosen = np.flatnonzero(self._encoding @ values[: len(self._options)] > 0.5)
        return self.problem.option_start[chosen]

    def values(self, starts: Ints) -> Floats | None:
        """The point of a schedule, or None if it has an option that is not allowed."""
        problem = self.problem
        if not self.allowed[problem.options_of(starts)].all():
            return None
        lateness = problem.option_start[self._options] - starts[self._owners]
        values = np.zeros(self.builder.num_columns)
        values[: len(lateness)] = np.where(self._is_cumulative, lateness >= 0, lateness == 0)
        if self.periods:
            values[self._list_columns] = self._list_definitions @ values[: len(lateness)]
        for period in self.periods:
            values[period.excess] = period.true_excess(period.point(values))
        return values

    def expansion(self) -> sparse.csc_array:
        """(columns, allowed options): each option's part in a point, the excesses aside."""
        places = np.arange(len(self._options))
        ends = np.searchsorted(self._owners, self._owners, side="right")
        counts = np.where(self._is_cumulative, ends - places, 1)
        shape = self.builder.num_columns, len(places)
        matrix = matrix_of(ranges(places, counts), np.repeat(places, counts), 1.0, shape)
        if self.periods:
            runs = (self._list_definitions @ matrix[: len(places)]).tocoo()
            matrix += matrix_of(self._list_columns[runs.row], runs.col, runs.data, shape)
        return matrix.tocsc()

    def forbid(self, starts: Ints) -> Row:
        """Not all of these starts together."""
        weights = np.zeros(self.problem.num_options)
        weights[self.problem.options_of(starts)] = -1
        return self.over_columns(weights, 1.0 - len(starts))

    def over_columns(self, weights: Floats, lower: float) -> Row:
        """weights @ x >= lower, for a weight per option."""
        total = weights @ self._encoding
        return Row(np.flatnonzero(total), total[total != 0], lower)

    def count_moves(self) -> tuple[Floats, int]:
        """Weights of the first columns, and a constant, that give the number of moves.

        It counts those that stay, which takes one start of each and not all the others.
        """
        problem = self.problem
        may_move = np.logical_or.reduceat(problem.option_is_move, problem.first_option[:-1])
        stays = may_move[problem.option_intervention] & ~problem.option_is_move
        return -1.0 * stays @ self._encoding, int(may_move.sum())

    def _add_move_limit(self) -> None:
        """The number of moves <= max_moves."""
        if (limit := self.scaling.source.terms.max_moves) is not None:
            weights, constant = self.count_moves()
            if limit < constant:
                self.builder.add_rows(weights[None], upper=limit - constant)

    def _add_starts(self, may_cumulate: bool) -> None:
        """Each intervention starts once. With cumulative variables z, x_s = z_s - z_(s-1) >= 0."""
        problem, options = self.problem, self._options
        owners = self._owners = problem.option_intervention[options]
        surplus = np.bincount(owners, problem.option_duration[options] - LONG_DURATION)
        self._is_cumulative = may_cumulate & (surplus[owners] >= 0)
        later = np.flatnonzero(self._is_cumulative[1:] & (owners[1:] == owners[:-1])) + 1
        shape = problem.num_options, len(options)
        self._encoding = matrix_of(options, np.arange(len(options)), 1.0, shape) - matrix_of(
            options[later], later - 1, 1.0, shape
        )
        labels = zip(self._is_cumulative, owners, problem.option_start[options], strict=True)
        self.builder.add_columns(
            [f"{'z' if is_z else 'x'}_{owner + 1}_{start + 1}" for is_z, owner, start in labels],
            cost=self.scaling.costs @ self._encoding,
            is_binary=True,
        )
        self.builder.add_rows(assignment_matrix(problem) @ self._encoding, 1.0, 1.0)
        self.builder.add_rows(self._encoding[options[later]], lower=0.0)

    def _add_rules(self) -> None:
        """Resources and rules on pairs, less the rows that no schedule can break.

        Each has one side, as a file would turn a minimum above its maximum into a range.
        """
        rules = slot_rows(self.problem)
        slots = slot_matrix(self.problem)
        floors = np.flatnonzero(rules.lower > -np.inf)
        matrix = sparse.vstack([rules.matrix, -rules.matrix[floors]], format="csr")
        matrix.data *= (slots @ self.allowed > 0)[matrix.indices]
        matrix.eliminate_zeros()
        limits = np.concatenate([rules.upper, -rules.lower[floors]])
        if not self.scaling.is_verbatim:
            matrix, limits = on_grid(matrix, limits)
        kept = np.flatnonzero(matrix.maximum(0).sum(axis=1) > limits)
        self.builder.add_rows(matrix[kept] @ (slots @ self._encoding), upper=limits[kept])
        links, limits = link_rows(self.problem, self.allowed)
        self.builder.add_rows(links @ self._encoding, upper=limits)

    def _add_excesses(self) -> list[Period]:
        """A list that several starts share gets a variable y = their sum, so cuts stay short."""
        problem = self.problem
        running = list_matrix(problem) @ self._encoding
        sizes = np.diff(running.indptr)
        is_needed = (problem.risk_range > 0) & (sizes > 0)
        shared = np.flatnonzero(is_needed & (sizes > 1))
        self._list_definitions = running[shared]
        self._list_columns = self.builder.add_columns([f"y_{index + 1}" for index in shared])
        self.builder.add_rows(
            sparse.hstack([self._list_definitions, -sparse.eye_array(len(shared))]), 0.0, 0.0
        )
        shape = problem.num_risk_lists, self.builder.num_columns
        running = sparse.diags_array(1.0 * (sizes == 1)) @ widened(running, shape[1]) + matrix_of(
            shared, self._list_columns, 1.0, shape
        )

        periods = []
        cost = (1 - problem.alpha) / problem.num_periods
        for index, lists in enumerate(problem.period_risk_lists):
            if len(lists := lists[is_needed[lists]]):
                [excess] = self.builder.add_columns(
                    [f"excess_{index + 1}"], cost=cost, upper=np.inf
                )
                periods.append(
                    Period(problem, self.scaling, index, int(excess), lists, Matrix(running[lists]))
                )
        return periods
