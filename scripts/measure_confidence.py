"""Holds `rte-study confidence` to the truth: it sees some years, and the rest score its plan.

python scripts/measure_confidence.py INSTANCE... [--seen 63] [--trials 100] [--lacking 1] [-t 60]

A year is the nth scenario of every period. With -t, each trial is a whole study. Without it, the
study's splits and estimate get their plans from a short search in this process, which repeats
exactly and takes about a second for a trial.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from rte_maint import Instance, read_instance, study_confidence
from rte_maint.board import Board, Scored
from rte_maint.instance.schedules import to_starts
from rte_maint.options import Options
from rte_maint.problem.problem import Problem
from rte_maint.problem.scoring import score
from rte_maint.search.strategy import search
from rte_maint.study.confidence import ENOUGH_SPLITS
from rte_maint.study.scenarios import random_halves, with_scenarios
from rte_maint.study.unseen import Trial, estimate_unseen

ITERATIONS = 3000
KEYS = "objective", "fresh_objective", "fresh_low", "fresh_high"
Outcome = tuple[np.ndarray, list[float]]
"""A plan, and its figures in the order of `KEYS`."""


def short_search(problem: Problem, seed: int, iterations: int = ITERATIONS) -> Scored:
    board = Board(problem)
    search(board, Options(iterations=iterations, threads=1, seed=seed))
    return board.best or short_search(problem, seed, 2 * iterations)


def short_study(problem: Problem, seed: int) -> Outcome:
    rng, plan, trials = np.random.default_rng(seed), short_search(problem, seed), []
    for split in range(ENOUGH_SPLITS):
        masks = random_halves(problem, rng)
        for seen, unseen in masks, masks[::-1]:
            half = with_scenarios(problem, seen)
            trials.append(Trial(short_search(half, seed + split).starts, unseen))
    interval = estimate_unseen(problem, trials, seed).interval(plan.objective)
    return plan.starts, [plan.objective, *interval]


def whole_study(instance: Instance, seed: int, seconds: float) -> Outcome:
    study = study_confidence(instance, time_limit=seconds, seed=seed)
    if study.missing:
        raise SystemExit(study.answer)
    return to_starts(instance, study.schedules["confidence"]), [study.figures[key] for key in KEYS]


def errors_of(instance: Instance, seed: int, args: argparse.Namespace) -> np.ndarray:
    """Of one trial's figures, as shares of the truth."""
    problem, rng = instance.problem, np.random.default_rng(seed)
    years = rng.choice(problem.num_scenarios.min(), args.seen, replace=False)
    seen = [np.isin(np.arange(count), years) for count in problem.num_scenarios]
    rest = with_scenarios(problem, [~mask for mask in seen])
    for period in rng.choice(len(seen), args.lacking, replace=False):
        seen[period][rng.choice(years)] = False
    part = with_scenarios(problem, seen)
    if args.t is None:
        starts, figures = short_study(part, seed)
    else:
        starts, figures = whole_study(replace(instance, problem=part), seed, args.t)
    return np.array(figures) / score(rest, starts).objective - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--seen", type=int, default=63, help="the years that a trial sees")
    parser.add_argument("--trials", "--splits", type=int, default=100)
    parser.add_argument("--lacking", type=int, default=0, help="periods that each lack a year")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("-t", type=float, help="the seconds for a whole study")
    args = parser.parse_args()
    print("| Instance | Reported | Estimate | Its spread | Interval | Held | Truth above it |")
    for path in args.instances:
        instance, seeds = read_instance(path), range(args.first_seed, args.first_seed + args.trials)
        reported, fresh, low, high = np.array([errors_of(instance, one, args) for one in seeds]).T
        print(
            f"| {path.stem} | {reported.mean():+.1%} | {fresh.mean():+.1%} | {fresh.std():.1%} "
            f"| {(low - fresh).mean():+.1%} to {(high - fresh).mean():+.1%} "
            f"| {((low <= 0) & (high >= 0)).sum()} of {len(seeds)} | {(high < 0).sum()} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
