"""The full model of a period: a risk and a binary for each scenario."""

import numpy as np
from scipy import sparse

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.milp.model.linear import ModelBuilder, Row
from rte_maint.milp.model.master import Period
from rte_maint.problem.rules.capacity import Ceilings
from rte_maint.problem.rules.matrices import Matrix, widened
from rte_maint.quantile.inequalities import Inequality

LEAST_CEILING = 1e-3
"""A solver may take a narrower range, or a smaller big-M, for none."""


class ScenarioRows:
    """r_s = sum of risks, m = their mean, v_s => e + m >= r_s, and sum of v_s = S - k + 1."""

    def __init__(
        self, builder: ModelBuilder, period: Period, ceilings: Ceilings, has_indicators: bool
    ) -> None:
        self.period = period
        risks = period.risks
        count = risks.shape[1]
        labels = [f"{period.index + 1}_{scenario + 1}" for scenario in range(count)]
        self.lower, self.upper = (
            -_ceilings(ceilings, period, -risks),
            _ceilings(ceilings, period, risks),
        )

        names = [*(f"r_{label}" for label in labels), f"m_{period.index + 1}"]
        self._definitions = Matrix(np.vstack([risks.T, period.means])) @ period.running
        definitions = widened(self._definitions, builder.num_columns)
        self._defined = builder.add_columns(
            names, lower=[*self.lower, -np.inf], upper=[*self.upper, np.inf]
        )
        builder.add_rows(sparse.hstack([definitions, -sparse.eye_array(count + 1)]), 0.0, 0.0)
        self.risk, self.mean = self._defined[:-1], self._defined[-1]

        self._covered = _add_covered(builder, period, count)
        columns = np.column_stack(np.broadcast_arrays(period.excess, self.mean, self.risk))
        signs = np.array([1.0, 1.0, -1.0])
        if has_indicators:
            pairs = zip(self._covered.tolist(), columns, strict=True)
            builder.indicators += [(switch, Row(row, signs, 0.0)) for switch, row in pairs]
        else:
            # As e >= 0, M need only bound r_s - m.
            big_m = _ceilings(ceilings, period, period.centred)
            values = np.column_stack([np.tile(signs, (count, 1)), -big_m])
            builder.add_dense_rows(np.column_stack([columns, self._covered]), values, -big_m)

    def complete(self, values: Floats) -> None:
        """Fill in these columns from the schedule's."""
        values[self._defined] = self._definitions @ values[: self._definitions.shape[1]]
        by_risk = np.argsort(-values[self.risk])
        values[self._covered[by_risk[self.period.rank - 1 :]]] = 1.0

    def box_row(self, values: Floats) -> Row:
        """The most violated box inequality. Negative risk is first raised by its lowest bound."""
        from rte_maint.quantile.box import separate_box

        floor = float(self.lower.min())
        upper = self.upper - floor
        point = np.clip(values[self.risk] - floor, 0, upper)
        box: Inequality = separate_box(point, upper, self.period.rank)
        used = np.flatnonzero(box.coefficients)
        return Row(
            np.append(self.risk[used], [self.period.excess, self.mean]),
            np.append(-box.coefficients[used], [1.0, 1.0]),
            box.constant + floor * (1 - float(box.coefficients.sum())),
        )


class CompactRows:
    """The same without r and m: e >= the centred total of s - M_s (1 - v_s).

    With few scenarios, solvers branch faster on these.
    """

    def __init__(self, builder: ModelBuilder, period: Period, ceilings: Ceilings) -> None:
        self._period, columns = period, period.centred
        self._covered = _add_covered(builder, period, columns.shape[1])
        rows = []
        for switch, entries, big_m in zip(
            self._covered, columns.T, _ceilings(ceilings, period, columns), strict=True
        ):
            row = period.row(Inequality(entries))
            rows.append(Row(np.append(row.columns, switch), np.append(row.values, -big_m), -big_m))
        builder.add_cuts(rows)

    def complete(self, values: Floats) -> None:
        by_risk = np.argsort(-(self._period.point(values) @ self._period.centred))
        values[self._covered[by_risk[self._period.rank - 1 :]]] = 1.0


def _add_covered(builder: ModelBuilder, period: Period, count: int) -> Ints:
    names = [f"v_{period.index + 1}_{scenario + 1}" for scenario in range(count)]
    covered, num_covered = builder.add_columns(names, is_binary=True), count - period.rank + 1
    builder.add_dense_rows(covered, np.ones((1, count)), num_covered, num_covered)
    return covered


def _ceilings(ceilings: Ceilings, period: Period, columns: Floats) -> Floats:
    values = ceilings.of(period.index, period.lists, columns)
    return np.where(values > 0, np.maximum(values, LEAST_CEILING), 0.0)
