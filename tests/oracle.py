"""Random tiny instances, and their optimum by a reading of the rules that shares no code."""

import itertools
import math
import random

from hypothesis import strategies as st


def random_document(seed, *, interventions=None, periods=None, scenarios=None):
    """An instance as the JSON holds it. About one in four has no valid schedule."""
    rng = random.Random(seed)
    horizon = periods or rng.randint(1, 4)
    most = scenarios or rng.choice([1, 3, 5, 7, 20])
    counts = [rng.randint(max(1, most - 2), most) for _ in range(horizon)]
    lowest = rng.choice([0, 0, -600])
    lists_differ_by_start = rng.random() < 0.5
    names = [f"I{i + 1}" for i in range(interventions or rng.randint(1, 4))]

    def risk_list(period):
        if rng.random() < 0.2:
            return [rng.randint(lowest, 900) / 100] * counts[period - 1]
        return [rng.randint(lowest, 900) / 100 for _ in range(counts[period - 1])]

    def intervention():
        tmax = rng.randint(max(1, horizon - 2), horizon)
        durations = [rng.randint(1, min(3, horizon - start)) for start in range(horizon)]
        common = {period: risk_list(period) for period in range(1, horizon + 1)}
        risk, workload = {}, {name: {} for name in rng.sample(["R1", "R2"], rng.randint(0, 2))}
        for start in range(1, tmax + 1):
            for period in range(start, start + durations[start - 1]):
                if rng.random() < 0.95:
                    values = risk_list(period) if lists_differ_by_start else common[period]
                    risk.setdefault(str(period), {})[str(start)] = values
                for table in workload.values():
                    table.setdefault(str(period), {})[str(start)] = rng.choice([0, 0.5, 1, 1.3])
        return {"tmax": tmax, "Delta": durations, "workload": workload, "risk": risk}

    def resource():
        chance = rng.choice([0, 0, 0.3])
        scale = max(1, len(names) / max(horizon, 4))
        return {
            "min": [0.5 * (rng.random() < chance) for _ in range(horizon)],
            "max": [scale * rng.choice([1.3, 2, 2.3, 4]) for _ in range(horizon)],
        }

    seasons = {
        name: [period for period in range(1, horizon + 1) if rng.random() < 0.5]
        for name in ("winter", "summer")
    }
    return {
        "Resources": {"R1": resource(), "R2": resource()},
        "Seasons": seasons,
        "Interventions": {name: intervention() for name in names},
        "Exclusions": {
            f"E{index + 1}": [*rng.sample(names, 2), rng.choice(list(seasons))]
            for index in range(rng.randint(0, len(names) - 1))
        },
        "T": horizon,
        "Scenarios_number": counts,
        "Quantile": rng.choice([0.1, 0.5, 0.8, 0.95, 1]),
        "Alpha": rng.choice([0, 0.2, 0.5, 0.8, 1]),
    }


documents = st.integers(0, 2**32).map(random_document)


def score(document, starts):
    """Returns the objective of a schedule (starts from zero) and whether it is valid."""
    totals = [[0.0] * count for count in document["Scenarios_number"]]
    usage = {name: [0.0] * document["T"] for name in document["Resources"]}
    running = {}
    for (name, job), start in zip(document["Interventions"].items(), starts, strict=True):
        running[name] = range(start + 1, start + 1 + int(job["Delta"][start]))
        for period in running[name]:
            for scenario, value in enumerate(
                job["risk"].get(str(period), {}).get(str(start + 1), [])
            ):
                totals[period - 1][scenario] += value
            for resource, table in job["workload"].items():
                usage[resource][period - 1] += table.get(str(period), {}).get(str(start + 1), 0)

    is_valid = all(
        low - 1e-5 <= used <= high + 1e-5
        for name, limits in document["Resources"].items()
        for low, used, high in zip(limits["min"], usage[name], limits["max"], strict=True)
    ) and not any(
        int(period) in running[first] and int(period) in running[second]
        for first, second, season in document["Exclusions"].values()
        for period in document["Seasons"][season]
    )
    alpha, cost = document["Alpha"], 0.0
    for risks in totals:
        mean = sum(risks) / len(risks)
        quantile = sorted(risks)[math.ceil(len(risks) * document["Quantile"]) - 1]
        cost += alpha * mean + (1 - alpha) * max(0.0, quantile - mean)
    return cost / len(totals), is_valid


def schedules(document):
    """Every schedule, valid or not."""
    jobs = document["Interventions"].values()
    return itertools.product(*(range(int(job["tmax"])) for job in jobs))


def optimum(document):
    """The least objective of a valid schedule, or infinity."""
    scores = (score(document, starts) for starts in schedules(document))
    return min((cost for cost, is_valid in scores if is_valid), default=math.inf)
