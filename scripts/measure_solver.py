"""Times a warm `Solver` side by side with `solve`, and watches its memory over many runs.

python scripts/measure_solver.py INSTANCE PLAN [--pairs 10] [--runs 500]

Each re-plan has one change: another intervention of the plan has to start later. It takes the
fewest moves, and runs to its proof. The other case is `instances/tiny.json`.
"""

import argparse
import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

import rte_maint
from rte_maint import Instance, Result, Solver

TINY = Path(__file__).parent.parent / "instances" / "tiny.json"
REST_SECONDS = 0.2
"""Between two timed runs, so that neither pays for the other's end."""

Case = tuple[Instance, dict[str, Any]]


def replans(instance: Instance, plan: dict[str, int]) -> Iterator[Case]:
    last_starts = dict(zip(instance.interventions, instance.num_starts, strict=True))
    for name in itertools.cycle([name for name in plan if plan[name] < last_starts[name]]):
        changes = {"window": {name: {"earliest": plan[name] + 1}}}
        yield rte_maint.replan(instance, baseline=plan, changes=changes), {"fewest_moves": True}


def timed(solve: Callable[..., Result], case: Case) -> tuple[float, Result]:
    time.sleep(REST_SECONDS)
    began = time.perf_counter()
    result = solve(case[0], time_limit=60, **case[1])
    return time.perf_counter() - began, result


def compare(label: str, solver: Solver, cases: Iterator[Case], num_pairs: int) -> None:
    timed(solver.solve, next(cases))
    pairs, num_equal = [], 0
    for case in itertools.islice(cases, num_pairs):
        (warm, ours), (cold, theirs) = timed(solver.solve, case), timed(rte_maint.solve, case)
        pairs.append((warm, cold, warm / cold))
        is_alike = (ours.status, ours.moved) == (theirs.status, theirs.moved)
        num_equal += is_alike and math.isclose(ours.total or 0, theirs.total or 0)
    warm, cold, ratio = map(statistics.median, zip(*pairs, strict=True))
    print(
        f"{label}: medians of {warm:.3f} s warm and {cold:.3f} s with solve, and a ratio of "
        f"{ratio:.2f}; {num_equal} of {num_pairs} results are the same",
        flush=True,
    )


def watch_memory(solver: Solver, cases: Iterator[Case], num_runs: int) -> None:
    for count, (instance, options) in enumerate(itertools.islice(cases, num_runs), 1):
        solver.solve(instance, time_limit=60, **options)
        if count % max(1, num_runs // 5) == 0:
            time.sleep(REST_SECONDS)
            family = [psutil.Process(), *psutil.Process().children()]
            sizes = " + ".join(f"{one.memory_info().rss / 1e6:.0f}" for one in family)
            print(f"after {count} runs: {sizes} MB, in processes {[one.pid for one in family]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("plan")
    parser.add_argument("--pairs", type=int, default=10)
    parser.add_argument("--runs", type=int, default=500)
    given = parser.parse_args()
    instance = rte_maint.read_instance(given.instance)
    plan = rte_maint.schedule_to_dict(instance, rte_maint.read_solution(instance, given.plan))
    tiny: Iterator[Case] = itertools.repeat((rte_maint.read_instance(TINY), {}))
    changed = replans(instance, plan)
    with Solver() as solver:
        compare("a re-plan", solver, changed, given.pairs)
        compare(TINY.name, solver, tiny, given.pairs)
        watch_memory(solver, map(next, itertools.cycle([changed, tiny])), given.runs)


if __name__ == "__main__":
    main()
