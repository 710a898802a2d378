"""Where risk numbers come from: from a pandapower grid and a list of line outages to a plan.

    python scripts/from_grid.py        # needs pandapower: pip install -e '.[grid]'

A scenario is a draw of the loads for one week. The risk of an outage there is what it adds to the
overloads that the loss of one more line would cause, by a DC power flow. The problem takes risks to
add up, so outages that are far worse together than apart are kept from running at once.
"""

import itertools

import numpy as np
import pandapower
import pandapower.networks
from pandapower.pypower.makePTDF import makePTDF

import rte_maint

WEEKS, SCENARIOS = 12, 40
OUTAGES = {2: 3, 3: 2, 4: 2, 6: 1, 8: 3, 10: 2}
"""The weeks of work, by the line's index in `net.line`."""
HEADROOM = 1.2
"""A line's rating is this many times its usual flow, as the test grid has no real ones."""
LEAST_RATING = 10.0
"""MW."""
WORSE_TOGETHER = 2.0


class Grid:
    """The flows on a grid's branches under any injections, with any branches out."""

    def __init__(self, net: pandapower.pandapowerNet) -> None:
        pandapower.rundcpp(net, numba=False)
        case = net._ppc
        self.shift_factors = makePTDF(case["baseMVA"], case["bus"], case["branch"])
        origins, targets = case["branch"][:, :2].real.astype(int).T
        self.transfers = self.shift_factors[:, origins] - self.shift_factors[:, targets]
        self.injections = -net.res_bus.p_mw.to_numpy()
        usual = np.abs(self.shift_factors @ self.injections)
        self.ratings = np.maximum(HEADROOM * usual, LEAST_RATING)

    def overload(self, injections: np.ndarray, out: list[int]) -> np.ndarray | None:
        """MW above the ratings, for each column of injections. None if the grid falls apart."""
        flows = self.shift_factors @ injections
        coupling = np.eye(len(out)) - self.transfers[np.ix_(out, out)]
        if abs(np.linalg.det(coupling)) < 1e-9:
            return None
        flows += self.transfers[:, out] @ np.linalg.solve(coupling, flows[out])
        flows[out] = 0
        return np.maximum(np.abs(flows) - self.ratings[:, None], 0).sum(axis=0)

    def stress(self, injections: np.ndarray, out: list[int]) -> np.ndarray | None:
        """The mean overload when one more branch fails, and the grid stays in one piece."""
        others = set(range(len(self.ratings))) - set(out)
        cases = [self.overload(injections, [*out, failed]) for failed in sorted(others)]
        cases = [case for case in cases if case is not None]
        return np.mean(cases, axis=0) if cases else None


def draw_injections(grid: Grid, rng: np.random.Generator) -> np.ndarray:
    """(buses, weeks * scenarios): loads fall from winter to spring, and cold spells raise them."""
    season = np.linspace(1.05, 0.8, WEEKS).repeat(SCENARIOS)
    cold = rng.lognormal(0, 0.1, WEEKS * SCENARIOS)
    local = rng.normal(1, 0.08, (len(grid.injections), WEEKS * SCENARIOS))
    return grid.injections[:, None] * season * cold * local


def build_instance(net: pandapower.pandapowerNet, outages: dict[int, int]) -> rte_maint.Instance:
    grid = Grid(net)
    injections = draw_injections(grid, np.random.default_rng(1))
    intact = grid.stress(injections, [])
    model = rte_maint.Model(WEEKS, SCENARIOS, quantile=0.9, alpha=0.5)
    model.add_resource("Line crew", max=2)
    risks, names = {}, {}
    for line, weeks in outages.items():
        stress = grid.stress(injections, [line])
        if stress is None:
            raise ValueError(f"taking out line {line} cuts off a part of the grid")
        risks[line] = np.maximum(stress - intact, 0)
        names[line] = f"Line {net.line.from_bus[line] + 1}-{net.line.to_bus[line] + 1}"
        model.add_intervention(
            names[line], weeks, risks[line].reshape(WEEKS, SCENARIOS), {"Line crew": 1}
        )
    for first, second in itertools.combinations(outages, 2):
        both = grid.stress(injections, [first, second])
        if (
            both is None
            or (both - intact).mean() > WORSE_TOGETHER * (risks[first] + risks[second]).mean()
        ):
            model.add_exclusion(names[first], names[second])
    return model.instance()


if __name__ == "__main__":
    instance = build_instance(pandapower.networks.case14(), OUTAGES)
    result = rte_maint.solve(instance, time_limit=600)
    print(f"{result.status}: the objective is {result.objective:.3f} MW of overload")
    for name, start in rte_maint.schedule_to_dict(instance, result.schedule).items():
        print(f"{name} starts in week {start}")
