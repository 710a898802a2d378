"""The master's linear relaxation, with only the rows and the starts that turn out to matter.

The whole LP has a row for each list and each cumulative variable, which make every pivot slow.
Here both are written out in terms of the starts. A row joins once it is violated, and a start once
it is its intervention's cheapest at the duals. The bound is the Lagrangian one over all starts, so
it holds for any duals, however few starts the LP has.
"""

import math

import numpy as np
from scipy import sparse

from rte_maint.basics.arrays import EPSILON, Floats, Ints
from rte_maint.milp.backends.growing_lp import GrowingLp
from rte_maint.milp.backends.interface import Settings
from rte_maint.milp.model.linear import Row, stack_rows
from rte_maint.milp.model.master import Master
from rte_maint.problem.rules.matrices import Matrix, matrix_of

RULE_TOLERANCE = 1e-5
MOST_NEW_RULES = 300
BREACH_PRICE = 100.0
"""Times the model's largest number. Rules give way at this price, so that the LP is feasible with
any starts."""
OLDEST_SLACK_ROW = 5
"""A row leaves after this many solves with no dual."""


class SiftedLp:
    """Every row is `row @ point >= side`, over the columns that the master has at this moment."""

    def __init__(self, master: Master, seed: int) -> None:
        model = master.builder.build()
        self.options = np.flatnonzero(master.allowed)
        self.owners = master.problem.option_intervention[self.options]
        self._firsts = np.unique(self.owners, return_index=True)[1]
        self._expansion, self._cost = master.expansion(), model.cost
        self._excesses = np.array([period.excess for period in master.periods], dtype=int)
        # The other rows define columns, and hold at every point of the expansion.
        rules = np.flatnonzero(model.row_lower == -np.inf)
        self._rules, self._rule_sides = -model.matrix[rules], -model.row_upper[rules]
        self._breach_price = BREACH_PRICE * max(master.scaling.factor * master.scaling.size, 1.0)

        self._rows, self._sides = Matrix((0, model.num_columns)), np.zeros(0)
        self._row_rule, self._ages = np.zeros((2, 0), dtype=int)
        """Which rule each row is, or -1 for a cut, and for how long it has been slack."""
        self._column_of = np.full(len(self.options), -1)
        self._lp = GrowingLp(Settings(seed=seed))
        count = len(self._firsts)
        self._lp.add_rows(Matrix((count, 0)), np.ones(count), np.ones(count))
        self._lp.add_columns(Matrix((count, len(self._excesses))), model.cost[self._excesses])

        self.point = np.zeros(model.num_columns)
        """The solution, in the master's columns."""
        self.shares = np.zeros(len(self.options))
        """The solution, as a weight for each of `options`."""
        self.prices = model.cost @ self._expansion
        """The cost of each of `options` at the duals."""
        self.objective, self.bound = math.inf, -math.inf
        self.is_breached = False
        """Whether the solution pays for breaking a rule."""
        self.add_cheapest_starts()

    def solve(self, seconds: float) -> bool:
        """Returns whether there is a new solution."""
        if (solution := self._lp.solve(seconds)) is None:
            return False
        self.objective, values, duals = solution
        self.shares = np.where(self._column_of >= 0, values[self._column_of], 0.0)
        self.point = self._expansion @ self.shares
        self.point[self._excesses] = values[: len(self._excesses)]
        breach = self.objective - float(self._cost @ self.point)
        self.is_breached = breach > RULE_TOLERANCE * self._breach_price
        duals = np.maximum(duals[len(self._firsts) :], 0)
        self._ages = np.where(duals > 0, 0, self._ages + 1)
        self._price(duals)
        return True

    def add_starts(self, places: Ints) -> int:
        """Places in `options`. Returns how many were new."""
        places = places[self._column_of[places] < 0]
        shape = len(self._firsts), len(places)
        once = matrix_of(self.owners[places], np.arange(len(places)), 1.0, shape)
        columns = self._expansion[:, places]
        matrix = sparse.vstack([once, self._rows @ columns])
        self._column_of[places] = self._lp.add_columns(matrix, self._cost @ columns, upper=1.0)
        return len(places)

    def add_cheapest_starts(self) -> int:
        order = np.lexsort((self._column_of < 0, self.prices, self.owners))
        return self.add_starts(order[self._firsts])

    def add_broken_rules(self) -> int:
        shortfalls = self._rule_sides - self._rules @ self.point
        shortfalls[self._row_rule[self._row_rule >= 0]] = 0
        worst = np.argsort(-shortfalls)[:MOST_NEW_RULES]
        worst = worst[shortfalls[worst] > RULE_TOLERANCE]
        self._add_rows(self._rules[worst], self._rule_sides[worst], worst)
        count = len(self._firsts) + len(self._sides)
        new = np.arange(len(worst))
        breaches = matrix_of(count - len(new) + new, new, 1.0, (count, len(new)))
        self._lp.add_columns(breaches, np.full(len(new), self._breach_price))
        return len(worst)

    def add_cuts(self, rows: list[Row]) -> int:
        """Each holds one excess, with the coefficient one."""
        sides = np.array([row.lower for row in rows])
        self._add_rows(stack_rows(rows, len(self._cost)), sides, np.full(len(rows), -1))
        return len(rows)

    def drop_slack_rows(self) -> None:
        is_dropped = self._ages >= OLDEST_SLACK_ROW
        self._lp.delete_rows(len(self._firsts) + np.flatnonzero(is_dropped))
        kept = np.flatnonzero(~is_dropped)
        self._rows, self._sides = self._rows[kept], self._sides[kept]
        self._row_rule, self._ages = self._row_rule[kept], self._ages[kept]

    def binding_cuts(self) -> tuple[Matrix, Floats]:
        """The rows and sides of the cuts that have a dual, or have yet to be solved with."""
        rows = np.flatnonzero((self._row_rule < 0) & (self._ages == 0))
        return self._rows[rows], self._sides[rows]

    def describe(self) -> str:
        return f"{len(self._sides)} rows, {np.count_nonzero(self._column_of >= 0)} starts"

    def _add_rows(self, rows: Matrix, sides: Floats, rules: Ints) -> None:
        places = np.flatnonzero(self._column_of >= 0)
        entries = sparse.hstack(
            [rows[:, self._excesses], rows @ self._expansion[:, places]]
        ).tocoo()
        columns = np.append(np.arange(len(self._excesses)), self._column_of[places])
        shape = len(sides), self._lp.num_columns
        matrix = matrix_of(entries.row, columns[entries.col], entries.data, shape)
        self._lp.add_rows(matrix, sides, np.full(len(sides), np.inf))
        self._rows = sparse.vstack([self._rows, rows], format="csr")
        self._sides = np.append(self._sides, sides)
        self._row_rule = np.append(self._row_rule, rules)
        self._ages = np.append(self._ages, np.zeros(len(sides), dtype=int))

    def _price(self, duals: Floats) -> None:
        """An excess has no upper bound, so its cuts' duals are scaled to less than its cost."""
        rounding = EPSILON * (len(duals) + len(self._cost))
        holds = self._rows[:, self._excesses]
        room = (1 - rounding) * self._cost[self._excesses]
        duals = duals / np.maximum(holds @ (duals @ holds / room), 1)
        self.prices = (self._cost - duals @ self._rows) @ self._expansion
        sizes = (np.abs(self._cost) + duals @ abs(self._rows)) @ self._expansion
        least = np.minimum.reduceat(self.prices - rounding * sizes, self._firsts)
        terms = np.append(least, duals * self._sides)
        self.bound = float(terms.sum() - rounding * np.abs(terms).sum())
