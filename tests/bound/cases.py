"""Tiny instances with the kinds of risk that the bounds must cope with, and their schedules."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from rte_maint import Instance, Model
from rte_maint.bound.ascent import Ascent, Pacing
from rte_maint.bound.relaxation import Cut
from rte_maint.problem.pinning import allowed_options
from rte_maint.problem.scoring import score
from tests import oracle
from tests.support import load_problem


@dataclass
class Case:
    seed: int
    problem: Instance
    allowed: np.ndarray
    schedules: list
    """All that keep to the pins."""
    valid: list
    objectives: list
    """Of the valid ones."""

    def __repr__(self):
        return f"random_case({self.seed})"

    @property
    def rounding(self):
        """What the exact evaluation itself may be off by."""
        return 1e-13 * abs(self.problem.risk_values).max(initial=0)


def random_case(seed):
    rng = random.Random(seed)
    scenarios = rng.choice([2, 4, 7, 9, 20])
    document = oracle.random_document(seed, periods=rng.randint(1, 5), scenarios=scenarios)
    document["Quantile"] = rng.choice([0.5, 0.7, 0.8, 0.95, 1, rng.uniform(0.01, 1)])
    oddity = rng.choice([None, None, None, "penalty", "offset", "speck"])
    scale = rng.choice([1, 1, 1, 1e-13, 1e6 if oddity else 1e14])
    for job in document["Interventions"].values():
        for by_start in job["risk"].values():
            drawn = {}
            for start, old in by_start.items():
                if (key := tuple(old)) not in drawn:
                    drawn[key] = [scale * value for value in _risk_list(rng, len(old), oddity)]
                by_start[start] = drawn[key]

    problem = load_problem(document)
    pins = [rng.randrange(n) if rng.random() < 0.2 else -1 for n in problem.num_starts]
    schedules = [
        np.array(starts)
        for starts in oracle.schedules(document)
        if all(pin in (-1, start) for pin, start in zip(pins, starts, strict=True))
    ]
    scores = [(starts, *oracle.score(document, starts)) for starts in schedules]
    valid = [starts for starts, _, is_valid in scores if is_valid]
    objectives = [objective for _, objective, is_valid in scores if is_valid]
    return Case(seed, problem, allowed_options(problem, pins), schedules, valid, objectives)


def _risk_list(rng, count, oddity):
    kind = rng.choice(["spiky", "spiky", "dense", "negative", "constant"])
    height = rng.uniform(1, 9)
    values = {
        "spiky": [height * (s <= 2 * count // 3 and rng.random() < 0.7) for s in range(count)],
        "dense": [rng.uniform(0, 9) for _ in range(count)],
        "negative": [rng.uniform(-9, 3) for _ in range(count)],
        "constant": [height] * count,
    }[kind]
    if oddity == "penalty" and rng.random() < 0.2:
        values[rng.randrange(count)] = 1e9
    if oddity == "speck" and rng.random() < 0.5:
        values = [1e-17 * value for value in values]
    return [value + 1e8 * (oddity == "offset") for value in values]


cases = st.integers(0, 2**32).map(random_case)


def stormy_case(heights=lambda rng: 100.0, objective=1100.0):
    """60 interventions of 6 periods in 12. Each list peaks in 7 of the first 10 of 30 scenarios."""
    rng, horizon = np.random.default_rng(1), 12

    def job():
        risk = {}
        for period in range(1, horizon + 1):
            row = [*(heights(rng) * (rng.permutation(10) < 7)), *[0] * 20]
            risk[str(period)] = {str(s): row for s in range(max(1, period - 5), min(period, 7) + 1)}
        return {"tmax": 7, "Delta": [6] * 7 + [1] * 5, "workload": {}, "risk": risk}

    document = oracle.random_document(0) | {"T": horizon, "Scenarios_number": [30] * horizon}
    document |= {"Resources": {}, "Seasons": {}, "Exclusions": {}, "Quantile": 0.9, "Alpha": 0.5}
    problem = load_problem(document | {"Interventions": {f"I{i}": job() for i in range(60)}})
    return Case(0, problem, problem.option_start >= 0, [], [], [objective])


def crowded_case(seed):
    """Five interventions run throughout, and one has a choice. All peak in the first 2 scenarios.

    So little is fractional, and a cut over that pool can come close to the optimum.
    """
    rng, model = np.random.default_rng(seed), Model(3, 8, quantile=0.875)
    for index in range(6):
        risk = np.pad(rng.uniform(2, 10, (3, 2)), ((0, 0), (0, 6)))
        model.add_intervention(f"I{index}", 3 if index < 5 else 1, risk, {})
    problem = model.instance().problem
    schedules = list(map(np.array, itertools.product(*map(range, problem.num_starts))))
    objectives = [score(problem, starts).objective for starts in schedules]
    return Case(seed, problem, problem.option_start >= 0, schedules, schedules, objectives)


def climb(case, relaxation, parts, num_proofs):
    multipliers, objective = np.zeros(relaxation.num_rules), min(case.objectives, default=math.inf)
    relaxation.prove(Cut.zero(case.problem), multipliers)
    ascent = Ascent(relaxation, parts, Pacing(0.3, 20), multipliers, lambda: objective)
    proofs = (bound for bound in ascent.steps() if bound is not None)
    return list(itertools.islice(proofs, num_proofs))


def is_close(case, bound):
    """Within 0.1% of the optimum, so that an invalid bound would show."""
    return any(case.objectives) and min(case.objectives) - bound < 1e-3 * abs(min(case.objectives))


def assert_cuts_hold(case, prices, constants):
    problem = case.problem
    for starts in case.valid:
        found = score(problem, starts)
        lists = problem.cell_risk[problem.cells_of(problem.options_of(starts))]
        cuts = constants + np.bincount(
            problem.risk_period[lists], prices[lists], problem.num_periods
        )
        excess = (found.period_quantile - found.period_mean).clip(0)
        assert (cuts <= excess + case.rounding).all()


def assert_proofs_hold(case, relaxation):
    """With no tolerance: the bound's own margins must cover all rounding."""
    for starts, objective in zip(case.valid, case.objectives, strict=True):
        assert relaxation.bound <= objective
        assert relaxation.useful_options(objective)[case.problem.options_of(starts)].all()
