"""Random tiny instances under a planner's rules, and their best plan by a reading of its own."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass

import pytest

from rte_maint import replan, schedule_to_dict
from rte_maint.board import Board
from rte_maint.instance.schedules import to_schedule
from rte_maint.problem.pinning import allowed_options
from tests import oracle
from tests.support import load

KINDS = ("link", "together", "apart", "at_most", "blackout", "optional")
COMBINATIONS = [one for size in range(1, 7) for one in itertools.combinations(KINDS, size)]


@dataclass
class RandomYear:
    document: dict
    changes: dict

    @property
    def instance(self):
        return replan(load(self.document), changes=self.changes)

    def board(self):
        problem = self.instance.problem
        return Board(problem, seconds=1000, gap=0, allowed=allowed_options(problem, None))

    def plans(self):
        """Each has a start from one by name, and lacks what it puts off."""
        jobs, optional = self.document["Interventions"], self.changes.get("optional", {})
        choices = [
            [*range(1, job["tmax"] + 1), *[0] * (name in optional)] for name, job in jobs.items()
        ]
        for starts in itertools.product(*choices):
            yield {name: start for name, start in zip(jobs, starts, strict=True) if start}

    def total(self, plan):
        """Infinity if it is invalid."""
        jobs, changes = self.document["Interventions"], self.changes
        runs = {n: range(s, s + jobs[n]["Delta"][s - 1]) for n, s in plan.items()}

        def mean_duration(name):
            return sum(jobs[name]["Delta"][: jobs[name]["tmax"]]) / jobs[name]["tmax"]

        def within(rule, name):
            return {t for t in runs.get(name, ()) if rule["first"] <= t <= rule["last"]}

        for link in changes.get("link", []):
            if link["then"] in runs:
                if link["first"] not in runs:
                    return math.inf
                gap = runs[link["then"]].start - runs[link["first"]].stop
                if not link["min_gap"] <= gap <= link.get("max_gap", math.inf):
                    return math.inf
        for rule in changes.get("together", []):
            names = [name for name in rule["names"] if name in runs]
            length = (lambda name: len(runs[name])) if len(rule["names"]) == 2 else mean_duration
            if any(not set(runs[one]) <= set(runs[max(names, key=length)]) for one in names):
                return math.inf
        for rule in changes.get("apart", []):
            for first, second in itertools.combinations(rule["names"], 2):
                if within(rule, first) & within(rule, second):
                    return math.inf
        for rule in changes.get("at_most", []):
            periods = Counter(t for name in rule.get("names", jobs) for t in within(rule, name))
            if max(periods.values(), default=0) > rule["count"]:
                return math.inf
        for rule in changes.get("blackout", []):
            if any(within(rule, name) for name in rule.get("names", jobs)):
                return math.inf
        exclusions = self.document["Exclusions"].items()
        rest = self.document | {
            "Interventions": {name: jobs[name] for name in plan},
            "Exclusions": {key: one for key, one in exclusions if set(one[:2]) <= plan.keys()},
        }
        cost, is_valid = oracle.score(rest, [start - 1 for start in plan.values()])
        prices = (price for name, price in changes.get("optional", {}).items() if name not in plan)
        return cost + sum(prices) if is_valid else math.inf

    def optimum(self):
        return min(map(self.total, self.plans()))

    def plan_on(self, board):
        instance = self.instance
        return schedule_to_dict(instance, to_schedule(instance, board.best.starts))

    def assert_best(self, board, tolerance=2e-5):
        if (optimum := self.optimum()) == math.inf:
            assert board.best is None
        else:
            plan = self.plan_on(board)
            assert (self.total(plan), board.objective) == pytest.approx(
                [optimum] * 2, abs=tolerance
            )


def random_year(seed, periods=6, interventions=4):
    """Consecutive seeds go through every combination."""
    rng = random.Random(seed)
    document = oracle.random_document(
        seed, interventions=interventions, periods=periods, scenarios=rng.choice([1, 5])
    )
    names = list(document["Interventions"])
    for limits in document["Resources"].values():  # The rules should decide, and not these.
        limits.update(min=[0] * periods, max=[one + 0.5 for one in limits["max"]])

    def span():
        first = rng.randint(1, periods)
        return {"first": first, "last": min(periods, first + rng.randint(0, 2))}

    def link():
        rule = dict(
            zip(("first", "then"), rng.sample(names, 2), strict=True), min_gap=rng.randint(0, 1)
        )
        return rule | rng.choice([{}, {"max_gap": rule["min_gap"] + rng.randint(0, 2)}])

    changes = {
        "link": [link() for _ in range(rng.randint(1, 2))],
        "together": [{"names": rng.sample(names, rng.randint(2, len(names)))}],
        "apart": [{"names": rng.sample(names, rng.randint(2, 3)), **span()}],
        "at_most": [
            {
                "count": rng.randint(1, 2),
                **span(),
                **rng.choice([{}, {"names": rng.sample(names, 3)}]),
            }
        ],
        "blackout": [span() | rng.choice([{}, {"names": rng.sample(names, 2)}])],
        "optional": {
            name: rng.choice([0, 0.3, 1, 50]) for name in rng.sample(names, rng.randint(1, 3))
        },
    }
    return RandomYear(
        document, {kind: changes[kind] for kind in COMBINATIONS[seed % len(COMBINATIONS)]}
    )
