"""Writes planners' years in RTE's format: short jobs, narrow windows, and a few running at once.

python scripts/years.py FOLDER [NAME ...]

A day's scenarios are four hours of each day within a week of it. A job's risk is the part of a
flow that is past its limit, where flows follow demand, wind and sun in a mix of the job's own.
The format has no windows or days off, so a resource with a maximum of zero stands for them.
"""

import argparse
from pathlib import Path

import numpy as np

from rte_maint import Model, write_instance

YEARS = {"year-80": (80, 0.95, 1), "year-140": (140, 0.9, 2)}
"""The number of jobs, the quantile and the seed."""
DAYS, HOURS, NEAR_DAYS = 365, 4, 7
WORKING_DAYS = 2, 3, 3, 5, 5, 5, 8, 10, 10, 15, 20, 30
SLACK_DAYS = 40, 80, 120, 200
NUM_CREWS, DAYS_PER_TEAM = 6, 130


def draw_weather(rng: np.random.Generator) -> np.ndarray:
    """(days, hours, factors), each with a spread of about one."""
    season, hours = np.cos(2 * np.pi * np.arange(DAYS) / DAYS)[:, None], np.arange(HOURS)
    drift = rng.normal(size=(DAYS * HOURS, 6))
    for row in range(1, len(drift)):
        drift[row] = 0.85 * drift[row - 1] + 0.5 * drift[row]
    factors = drift.reshape(DAYS, HOURS, -1)
    factors[..., 0] = 0.4 * factors[..., 0] + 0.8 * season + np.array([-1, 0.3, 0.2, 0.7])
    factors[..., 1] = 0.3 * factors[..., 1] + (hours == 2) * (2 - season)
    return factors


def draw_year(count: int, quantile: float, seed: int) -> Model:
    rng, days = np.random.default_rng(seed), np.arange(DAYS)
    near = (days[:, None] + np.arange(-NEAR_DAYS, NEAR_DAYS + 1)) % DAYS
    weather = draw_weather(rng)[near].reshape(DAYS, near.shape[1] * HOURS, -1)
    model, is_working = Model(DAYS, weather.shape[1], quantile=quantile), days % 7 < 5
    lengths, crews = rng.choice(WORKING_DAYS, count), rng.integers(NUM_CREWS, size=count)
    for crew in range(NUM_CREWS):
        model.add_resource(
            f"Crew {crew + 1}", 1 + int(lengths[crews == crew].sum() // DAYS_PER_TEAM)
        )
    model.add_resource("Not a start", 0)
    for job, (length, crew) in enumerate(zip(lengths, crews, strict=True)):
        width = rng.choice(SLACK_DAYS) + length
        first = int(rng.integers(DAYS - width - 2 * length - 7))
        starts, done = days[: first + width], is_working.cumsum()
        ends = np.searchsorted(done, done[starts] - is_working[starts] + length) + 1
        flow = weather @ (rng.normal(size=6) * [1.5, 1, 1, 1, 0.5, 0.5])
        risk = rng.lognormal(3, 1.4) * (abs(flow) / flow.std() - rng.uniform(0, 1.5)).clip(0)
        is_barred = (starts < first) | ~is_working[starts]
        workload = {
            f"Crew {crew + 1}": 1.0 * is_working,
            "Not a start": 1.0 * is_barred[:, None] * (starts[:, None] == days),
        }
        durations = np.where(is_barred, 1, ends - starts)
        model.add_intervention(f"Job_{job + 1}", durations, risk.round(1), workload)
    for first, second in rng.choice(count, (count, 2)):
        if first != second:
            model.add_exclusion(f"Job_{first + 1}", f"Job_{second + 1}")
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(YEARS))
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    for name in given.names or YEARS:
        write_instance(draw_year(*YEARS[name]).instance(), given.folder / f"{name}.json")


if __name__ == "__main__":
    main()
