"""Prints a changes file with links, shared outages and optional jobs that a plan allows.

python scripts/planner_rules.py like-B04.json like-B04.planted.txt > rules.toml
"""

import argparse
import json

import numpy as np

from rte_maint import evaluate, read_instance, read_solution


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("plan")
    for name, default in (("links", 100), ("outages", 20), ("optional", 50), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    instance, rng = read_instance(args.instance), np.random.default_rng(args.seed)
    starts = read_solution(instance, args.plan)
    ends = instance.problem.spans(np.arange(len(starts)), starts).end
    names = [json.dumps(name) for name in instance.interventions]

    def pairs(is_allowed: np.ndarray, count: int) -> np.ndarray:
        np.fill_diagonal(is_allowed, False)
        return rng.permutation(np.argwhere(is_allowed))[:count]

    for number, (first, then) in enumerate(pairs(ends[:, None] <= starts, args.links)):
        print(f"[[link]]\nfirst = {names[first]}\nthen = {names[then]}")
        if number % 2:  # Half of them hold the gap from both sides.
            gap = starts[then] - ends[first]
            print(f"min_gap = {max(0, gap - 3)}\nmax_gap = {gap + 3}")
    is_within = (starts[:, None] <= starts) & (ends <= ends[:, None])
    for outer, inner in pairs(is_within, args.outages):
        print(f"[[together]]\nnames = [{names[outer]}, {names[inner]}]")
    print("[optional]")
    usual = evaluate(instance, starts).objective / len(names)
    for index in rng.permutation(len(names))[: args.optional]:
        print(f"{names[index]} = {usual * rng.uniform(0.2, 2):.4g}")


if __name__ == "__main__":
    main()
