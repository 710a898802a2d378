"""Random tiny instances with numbers that are hard on a solver, and a judge of a run's claims."""

import math
import random
import sys

from tests import oracle

NOISE = 0.1 + 0.2 - 0.3
PENALTIES = 1e6, 1e7, 1e9, 1e9, 1e12, 1e15
LARGEST = 1e15
"""The reader refuses more."""
DRAWS = 3
"""An instance without a valid schedule is drawn again, so that few are left."""
NUDGES = 0, 1e-12, 1e-9, 1e-7, 1e-6, 9e-6, 9.999e-6, 1e-5, 1.0001e-5, 1.1e-5, 2e-5, 1e-4, 1e-3


def change_risks(document, change):
    """`change` takes the intervention, period, start and list, and gives the new list."""
    for name, job in document["Interventions"].items():
        for period, by_start in job["risk"].items():
            for start, values in by_start.items():
                changed = change(name, period, start, list(values))
                by_start[start] = [max(-LARGEST, min(value, LARGEST)) for value in changed]


def change_loads(document, change):
    for job in document["Interventions"].values():
        for table in job["workload"].values():
            for by_start in table.values():
                by_start.update({s: min(change(load), LARGEST) for s, load in by_start.items()})


def _random_schedule(document, rng):
    return [rng.randrange(job["tmax"]) for job in document["Interventions"].values()]


def _limits_near_a_schedule(document, rng, nudges):
    starts = _random_schedule(document, rng)
    for resource, limits in document["Resources"].items():
        for period in range(document["T"]):
            used = 0.0
            for job, start in zip(document["Interventions"].values(), starts, strict=True):
                by_start = job["workload"].get(resource, {}).get(str(period + 1), {})
                used += by_start.get(str(start + 1), 0)
            used = min(used, LARGEST / 2)
            nudge = rng.choice(nudges)
            limits["max"][period] = used + rng.choice([-nudge, nudge, 0.6, 1, 2 * abs(used) / 3])
            limits["min"][period] = used + rng.choice(nudges) if rng.random() < 0.1 else 0


def penalised_starts(document, rng):
    penalty, share, is_added = (
        rng.choice(PENALTIES),
        rng.choice([0.2, 0.5, 0.7]),
        rng.random() < 0.5,
    )
    chosen = {}

    def change(name, _, start, values):
        if not chosen.setdefault((name, start), rng.random() < share):
            return values
        return [penalty + is_added * value for value in values]

    change_risks(document, change)


def penalised_scenarios(document, rng):
    penalty, share = rng.choice(PENALTIES), rng.choice([0.1, 0.3, 0.6])

    def change(_, __, ___, values):
        if rng.random() < share:
            values[rng.randrange(len(values))] = penalty
        return values

    change_risks(document, change)


def unavoidable_penalty(document, rng):
    penalty, victim = rng.choice(PENALTIES), rng.choice(list(document["Interventions"]))
    change_risks(document, lambda name, _, __, v: [x + penalty * (name == victim) for x in v])


def rewards(document, rng):
    reward = rng.choice(PENALTIES)
    change_risks(
        document, lambda *entry: [-reward] * len(entry[3]) if rng.random() < 0.1 else entry[3]
    )


def tiny_risks(document, rng):
    factor = rng.choice([1e-4, 1e-7, 1e-13, 1e-20])
    change_risks(document, lambda *entry: [factor * value for value in entry[3]])


def huge_offset(document, rng):
    offset = rng.choice([1e6, 1e9, 1e12, -1e9])
    change_risks(document, lambda *entry: [offset + value for value in entry[3]])


def risks_of_all_sizes(document, rng):
    def change(_, __, ___, values):
        factor = 10.0 ** rng.randint(-9, 9)
        return [factor * value for value in values]

    change_risks(document, change)


def noisy_loads(document, rng):
    size = rng.choice([NOISE, NOISE, 9e-13, 1e-10, 1e-7, 4e-6])
    change_loads(document, lambda load: load + rng.choice([0, size, size, -size]))
    if rng.random() < 0.7:
        _limits_near_a_schedule(document, rng, [0])


def wide_loads(document, rng, sizes=(1e3, 1e6, 1e9, 1e14)):
    large = rng.choice(sizes)
    change_loads(document, lambda _: rng.choice([0, 1e-3, 1, 1, large, large + 1, 2 * large]))
    _limits_near_a_schedule(document, rng, [0, 0, 1e-3])


def forbidding_loads(document, rng):
    penalty = rng.choice(PENALTIES)
    change_loads(document, lambda load: penalty if rng.random() < 0.15 else load)
    document["Resources"]["R2"]["max"] = [rng.choice([penalty / 2, 2])] * document["T"]


def near_limits(document, rng):
    factor = rng.choice([1, 1, 2, 100, 1000, 1 / 3, 1e-5])
    change_loads(document, lambda load: factor * load)
    _limits_near_a_schedule(document, rng, NUDGES)


KINDS = (
    penalised_starts,
    penalised_scenarios,
    unavoidable_penalty,
    rewards,
    tiny_risks,
    huge_offset,
    risks_of_all_sizes,
    noisy_loads,
    wide_loads,
    forbidding_loads,
    near_limits,
)


def extreme_document(seed, kinds=None, **sizes):
    """By default it has one or two kinds of extreme, and the seeds take the kinds in turn."""
    rng = random.Random(f"extreme {seed}")
    sizes = sizes or {"interventions": rng.randint(2, 4), "periods": rng.randint(2, 5)}
    kinds = kinds or [KINDS[seed % len(KINDS)], *rng.sample(KINDS, rng.randint(0, 1))]
    for _ in range(DRAWS):
        document = oracle.random_document(rng.getrandbits(32), **sizes)
        for kind in kinds:
            kind(document, rng)
        if any(oracle.score(document, starts)[1] for starts in oracle.schedules(document)):
            break
    return document


def random_pins(document, seed):
    """One seed in five pins about half of the interventions."""
    rng = random.Random(f"pins {seed}")
    share = 0.5 * (rng.random() < 0.2)
    return [start if rng.random() < share else -1 for start in _random_schedule(document, rng)]


def rounding(document, starts):
    """How far two orders of summation can differ on a schedule's objective."""
    total = 0.0
    for job, start in zip(document["Interventions"].values(), starts, strict=True):
        lists = (by_start.get(str(start + 1), [0]) for by_start in job["risk"].values())
        total += sum(max(map(abs, values)) for values in lists)
    return 8 * sys.float_info.epsilon * total / document["T"]


def optimum_range(document, pins=None):
    """The least and the most that the optimum can be, in any order of summation."""
    low = high = math.inf
    for starts in oracle.schedules(document):
        if pins is None or all(pin in (-1, s) for pin, s in zip(pins, starts, strict=True)):
            cost, is_valid = oracle.score(document, starts)
            if is_valid:
                error = rounding(document, starts)
                low, high = min(low, cost - error), min(high, cost + error)
    return low, high


def false_claim(document, board, is_settled, pins=None):
    """What is untrue of the board's schedule, its bound or the verdict, or None."""
    _, optimum = optimum_range(document, pins)
    if board.best and not oracle.score(document, board.best.starts.tolist())[1]:
        return "the schedule is invalid"
    if board.bound > optimum + 1e-7 * abs(optimum):
        return f"the bound {board.bound} is above the optimum {optimum}"
    if is_settled and not board.is_infeasible and board.gap > 1e-6:
        return f"it is called settled at a gap of {board.gap}"
    if board.gap <= 1e-6 and board.best.objective > optimum + 1e-6 * abs(optimum):
        return f"{board.best.objective} is called optimal, and the optimum is {optimum}"
    return None
