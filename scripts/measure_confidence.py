"""Holds `rte-study confidence` to the truth: it sees some scenarios, and the rest score its plan.

python scripts/measure_confidence.py INSTANCE... [--seen 63] [--splits 4] [-t 60]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from rte_maint import read_instance, study_confidence
from rte_maint.problem.scoring import score
from rte_maint.study.scenarios import with_scenarios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--seen", type=int, default=63)
    parser.add_argument("--splits", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("-t", type=float, default=60)
    args = parser.parse_args()
    for seed in range(args.first_seed, args.first_seed + args.splits):
        for path in args.instances:
            instance, rng = read_instance(path), np.random.default_rng(seed)
            seen = [rng.permutation(count) < args.seen for count in instance.year.num_scenarios]
            part = replace(instance, problem=with_scenarios(instance.problem, seen))
            study = study_confidence(part, time_limit=args.t, seed=seed)
            rest = with_scenarios(instance.problem, [~mask for mask in seen])
            truth, figures = score(rest, study.schedules["confidence"]).objective, study.figures
            keys = "objective", "fresh_objective", "fresh_low", "fresh_high"
            errors = " ".join(f"{key} {figures[key] / truth - 1:+.1%}" for key in keys)
            print(
                f"{path.stem} {seed}: truth {truth:.6g}, {errors}, {figures['splits']} splits",
                flush=True,
            )


if __name__ == "__main__":
    main()
