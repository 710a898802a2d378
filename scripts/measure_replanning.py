"""Cuts a resource for two periods under a plan in force, and re-plans with the fewest moves.

    measure_replanning.py A_10.json --plan A_10.best.txt --cut 0.4 -t 10
    measure_replanning.py like-B04.json --cut 0.1 -t 20

Without --plan, a search makes the plan in force. The cut falls on the two periods and the resource
that the plan fills most, or with --heaviest on those where it leaves the largest overload.
"""

import argparse
import dataclasses
import time

import numpy as np

from rte_maint import Instance, Observer, evaluate, read_instance, read_solution, replan, solve
from rte_maint.basics.arrays import Ints
from rte_maint.instance.making import make_instance

CUT_PERIODS = 2


class MoveLog(Observer):
    """Prints each fall in the number of moves."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._began, self._count = instance, time.perf_counter(), -1

    def on_schedule(self, schedule: Ints) -> None:
        if (count := self._instance.problem.count_moves(schedule)) != self._count:
            self._count = count
            self.on_message(f"a valid plan with {count} moves", False)

    def on_message(self, message: str, is_detail: bool) -> None:
        if not is_detail:
            print(f"{time.perf_counter() - self._began:6.1f} s  {message}", flush=True)


def with_cut(instance: Instance, plan: Ints, share: float, is_heaviest: bool) -> Instance:
    usage, most = evaluate(instance, plan).usage, instance.problem.resource_max.copy()
    if is_heaviest:
        scores = (usage - (1 - share) * most).clip(0)
    else:
        scores = np.divide(usage, most, out=np.zeros_like(most), where=most > 0)
    spans = np.lib.stride_tricks.sliding_window_view(scores, CUT_PERIODS, axis=0).sum(axis=2)
    first, resource = map(int, np.unravel_index(spans.argmax(), spans.shape))
    most[first : first + CUT_PERIODS, resource] *= 1 - share
    print(f"{instance.resources[resource]} is cut by {share:.0%} from period {first + 1}")
    cut = make_instance(dataclasses.replace(instance.year, resource_max=most))
    return replan(cut, baseline=plan)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instance")
    parser.add_argument("--plan", help="the plan in force")
    parser.add_argument("--plan-seconds", type=float, default=20, help="to search for one")
    parser.add_argument("--cut", type=float, required=True, help="the share that is lost")
    parser.add_argument("--heaviest", action="store_true")
    parser.add_argument("-t", "--time-limit", type=float, default=20)
    parser.add_argument("--method", default="auto")
    given = parser.parse_args()

    instance = read_instance(given.instance)
    if given.plan:
        plan = read_solution(instance, given.plan)
    else:
        plan = solve(instance, method="search", time_limit=given.plan_seconds).schedule
    if plan is None:
        raise SystemExit("the search found no plan: raise --plan-seconds")
    changed = with_cut(instance, plan, given.cut, given.heaviest)
    print(f"the plan costs {evaluate(instance, plan).objective:.6f}, and now breaks:")
    print(*evaluate(changed, plan).violations, sep="\n")
    result = solve(
        changed,
        fewest_moves=True,
        method=given.method,
        time_limit=given.time_limit,
        observer=MoveLog(changed),
    )
    print(
        f"{result.status} after {result.seconds:.1f} s: {result.moved} moves, proven at least "
        f"{result.fewest_moves_bound}; objective {result.objective}, bound {result.bound}"
    )
    print(*result.conflict, *result.repair, sep="\n")


if __name__ == "__main__":
    main()
