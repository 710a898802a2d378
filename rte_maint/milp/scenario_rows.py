"""The full model of a period: a risk and a binary for each scenario."""

import numpy as np
from scipy import sparse

from rte_maint.milp.linear import Matrix, ModelBuilder, Row, widened
from rte_maint.milp.master import Period
from rte_maint.problem.capacity import resource_limits
from rte_maint.problem.instance import Floats, Instance
from rte_maint.quantile.inequalities import Inequality


class ScenarioRows:
    """r_s = sum of risks, m = their mean, v_s => e + m >= r_s, and sum of v_s = S - k + 1."""

    def __init__(
        self, builder: ModelBuilder, period: Period, ceilings: "Ceilings", has_indicators: bool
    ) -> None:
        self.period = period
        risks = period.risks
        count = risks.shape[1]
        labels = [f"{period.index + 1}_{scenario + 1}" for scenario in range(count)]
        self.lower, self.upper = -ceilings.of(period, -risks), ceilings.of(period, risks)

        names = [*(f"r_{label}" for label in labels), f"m_{period.index + 1}"]
        self._definitions = Matrix(np.vstack([risks.T, period.means])) @ period.running
        definitions = widened(self._definitions, builder.num_columns)
        self._defined = builder.add_columns(
            names, lower=[*self.lower, -np.inf], upper=[*self.upper, np.inf]
        )
        builder.add_rows(sparse.hstack([definitions, -sparse.eye_array(count + 1)]), 0.0, 0.0)
        self.risk, self.mean = self._defined[:-1], self._defined[-1]

        self._covered = builder.add_columns([f"v_{label}" for label in labels], is_binary=True)
        num_covered = count - period.rank + 1
        builder.add_dense_rows(self._covered, np.ones((1, count)), num_covered, num_covered)
        columns = np.column_stack(np.broadcast_arrays(period.excess, self.mean, self.risk))
        signs = np.array([1.0, 1.0, -1.0])
        if has_indicators:
            pairs = zip(self._covered.tolist(), columns, strict=True)
            builder.indicators += [(switch, Row(row, signs, 0.0)) for switch, row in pairs]
        else:
            # As e >= 0, M need only bound r_s - m.
            big_m = ceilings.of(period, period.centred)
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


class Ceilings:
    """Upper bounds on a period's totals, over all valid schedules."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._is_usable = (instance.loads >= 0).all(axis=0)
        self._capacity = np.maximum(resource_limits(instance)[1], 0)

    def of(self, period: Period, columns: Floats) -> Floats:
        """(scenarios,): each intervention adds its largest entry, and each resource is a
        fractional knapsack. The least of those bounds holds."""
        owners = self._instance.risk_intervention[period.lists]
        firsts = np.unique(owners, return_index=True)[1]
        gains = np.maximum(np.maximum.reduceat(columns, firsts), 0)
        loads = np.minimum.reduceat(self._instance.least_loads[period.lists], firsts)
        ceilings = gains.sum(axis=0)
        for resource in np.flatnonzero(self._is_usable & loads.any(axis=0)):
            is_user = loads[:, resource] > 0
            weights, profits = loads[is_user, resource], gains[is_user]
            order = np.argsort(-profits / weights[:, None], axis=0)
            room = self._capacity[period.index, resource] - np.cumsum(weights[order], axis=0)
            shares = np.clip(room / weights[order] + 1, 0, 1)
            packed = (shares * np.take_along_axis(profits, order, axis=0)).sum(axis=0)
            ceilings = np.minimum(ceilings, packed + gains[~is_user].sum(axis=0))
        return ceilings
