"""Random tiny years in the middle of their course: rules of their own, a baseline, and changes."""

import random
from dataclasses import dataclass

import numpy as np
import tomlkit

from rte_maint import Model, replan
from rte_maint.year.rules import KINDS
from rte_maint.year.statements import Holds

PERIODS = 6


@dataclass
class Week:
    original: object
    baseline: dict
    text: str
    """The changes file."""

    def today(self, folder, more=""):
        (folder / "changes.toml").write_text(f"{self.text}\n{more}", "utf-8")
        return replan(self.original, baseline=self.baseline, changes=folder / "changes.toml")


def random_keys(rng, kind, names):
    """For any kind of rule, from its declaration alone."""
    keys, pool = {}, rng.sample(names, len(names))
    for key in kind.declared_keys():
        if not key.is_required and rng.random() < 0.5:
            continue
        if key.holds is Holds.PERIODS:
            first = rng.randint(1, PERIODS)
            keys |= {"first": first, "last": min(PERIODS, first + rng.randint(0, 2))}
        elif key.holds is Holds.NAMES:
            keys[key.name] = pool[: rng.randint(max(1, kind.fewest_names), 3)]
        elif key.holds is Holds.NAME:
            keys[key.name] = pool.pop()
        elif key.holds in (Holds.COUNT, Holds.LEAST_TIME, Holds.MOST_TIME):
            keys[key.name] = 1 + rng.randint(0, 1) * (key.default is None)
        else:
            keys[key.name] = rng.choice([0.0, 0.5, 3.0])
    return keys


def random_model(rng, names):
    model, numbers = (
        Model(PERIODS, 3, quantile=0.9, calendar="2027-01-06:day"),
        np.random.default_rng(rng.randrange(2**32)),
    )
    model.add_resource(
        "Crew", rng.choice([1, 2, 3]), [rng.random() < 0.05 for _ in range(PERIODS)] * np.ones(1)
    )
    for name in names:
        duration = rng.randint(1, 3)
        last = rng.choice([PERIODS - duration + 1, rng.randint(1, PERIODS - duration + 1)])
        window = {"last_start": last, "earliest_start": rng.choice([1, rng.randint(1, last)])}
        if rng.random() < 0.25:
            window, duration = {"working_days": duration, "finish_by": rng.randint(2, 9)}, None
        risk, crews = numbers.integers(0, 9, (PERIODS, 3)), rng.choice([0.5, 1, 1])
        model.add_intervention(name, duration, risk, {"Crew": crews}, **window)
    if rng.random() < 0.4:
        model.add_exclusion(*rng.sample(names, 2), periods=rng.sample(range(1, PERIODS + 1), 4))
    for name, kind in KINDS.items():
        if rng.random() < 0.3:
            model.add_rule(name, **random_keys(rng, kind, names))
    return model


def random_plan(rng, instance):
    """It lacks some of the optional work, and may break any rule."""
    counts = zip(instance.interventions, instance.problem.num_real_starts.tolist(), strict=True)
    plan = {name: rng.randint(1, count) for name, count in counts}
    first = instance.interventions[0]
    return {
        name: start
        for name, start in plan.items()
        if name == first or name not in instance.deferral_prices or rng.random() < 0.6
    }


def random_week(seed):
    rng, names = random.Random(seed), ["A", "B b", 'C "é"', "D.1"]
    original = random_model(rng, names).instance()
    baseline, now = random_plan(rng, original), rng.choice([1, 2, 3, 4])
    changes = {"now": now}
    if rng.random() < 0.3:
        changes["notice"] = rng.randint(1, 3)
    if rng.random() < 0.3:
        changes["cancel"] = [rng.choice(names)]
    if begun := [name for name, start in baseline.items() if start < now]:
        reports = [{"started": False, "as_of": now}, {"end": rng.randint(now, PERIODS)}]
        changes["progress"] = {name: rng.choice(reports) for name in begun if rng.random() < 0.4}
    if rng.random() < 0.4:
        outright = {"duration": rng.randint(1, 4), "workload": {"Crew": 1}, "risk": 2}
        changes["new"] = [{"name": "New", **rng.choice([{"like": rng.choice(names)}, outright])}]
        names = [*names, "New"]
    if rng.random() < 0.3:
        changes["capacity"] = [{"resource": "Crew", "first": rng.randint(1, PERIODS), "max": 0.7}]
    for name in rng.sample(names, rng.randint(0, 2)):
        window = {rng.choice(["start", "earliest", "latest"]): rng.randint(1, PERIODS)}
        changes.setdefault("window", {})[name] = window | {"replace": rng.random() < 0.3}
    for name, kind in KINDS.items():
        if rng.random() < 0.3:
            keys = random_keys(rng, kind, names)
            changes[name] = (
                dict.fromkeys(keys["names"], keys["price"]) if name == "optional" else [keys]
            )
    return Week(original, baseline, tomlkit.dumps(changes))
