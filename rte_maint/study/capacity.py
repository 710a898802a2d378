"""What one more unit of each resource buys."""

import re
from dataclasses import replace
from typing import Any

from rte_maint.basics.wording import listed
from rte_maint.instance.evaluation import evaluate
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_starts
from rte_maint.result import Observer, Result
from rte_maint.study.runs import STUDY_SECONDS, Runs, Source, Study, is_complete, percent, total_of
from rte_maint.study.scarcity import ADDED, SLIGHT_WORTH, scarcity_by_bound, scarcity_by_usage

PLAN_SHARE = 0.22
"""Of the time, for the plan from which all others go on."""
MULTIPLIER_SHARE = 0.05
NUM_CONTROLS = 2
"""Runs that go on from that plan with nothing added."""
TIGHT_GAP = 1e-3
"""Up to this gap, the noise of a gain is what the bounds prove."""
LEAST_NOISE = 1e-4
"""Of the objective. Controls that start from one plan may agree by chance."""
LONGEST_NAME = 40
"""Of a resource's name, this many characters go into that of its plan."""


def study_capacity(
    instance: Source,
    *,
    time_limit: float = STUDY_SECONDS,
    seed: int = 0,
    threads: int | None = None,
    observer: Observer | None = None,
    move_cost: float = 0.0,
    distance_cost: float = 0.0,
) -> Study:
    """Find what one more unit of each resource of `instance`, in every period, would buy.

    Parameters
    ----------
    instance : Instance or path
        What to study.
    time_limit : float
        The seconds for the whole study. Ctrl-C returns what is done by then.
    seed, threads, observer, move_cost, distance_cost
        As in `solve`.

    Returns
    -------
    Study
        Its `figures` have the gain of each resource, under `resources`.
    """
    with Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost) as runs:
        return answer_capacity(runs)


def answer_capacity(runs: Runs) -> Study:
    whole = runs.instance
    real = [at for at in range(whole.num_resources) if at not in whole.problem.firm_resources]
    base = runs.first(whole, PLAN_SHARE, "as it is")
    if base.schedule is None:
        return runs.without_plan("capacity", base, _length(len(real)), {"resources": []})
    starts = to_starts(whole, base.schedule)
    scarcity = scarcity_by_usage(whole, starts)
    controls, results = list[Result](), dict[int, Result]()
    with runs.until_ctrl_c():
        if whole.year.grid is None and runs.has_time():
            scarcity = scarcity_by_bound(whole, runs.terms, starts, MULTIPLIER_SHARE * runs.left)
        waiting = [at for at in real if at not in scarcity.idle]
        waiting.sort(key=lambda at: -scarcity.worth[:, at].sum())
        _run_each(runs, base, waiting, controls, results)

    # A plan that leaves its extra unit unused is a plan for the instance as it is.
    as_it_is = [base, *controls, *(one for one in results.values() if _is_valid(whole, one))]
    best = min(as_it_is, key=total_of)
    num_controls = sum(map(is_complete, controls))
    dates = whole.period_labels
    rows, schedules = [], {"capacity": best.schedule}
    for at in real:
        row: dict[str, Any] = {"name": whole.resources[at], "added": ADDED}
        row |= dict.fromkeys(("gain", "noise", "objective", "total", "output"))
        if at in scarcity.idle:
            row |= _figures(best, best, "capacity") | {"noise": scarcity.gap}
        elif at in results and is_complete(results[at]):
            plan = min(best, results[at], key=total_of)
            schedules[name := "capacity" if plan is best else _plan_name(whole, at)] = plan.schedule
            row |= _figures(best, plan, name)
            row["noise"] = _noise(as_it_is, results[at], is_controlled=num_controls > 0)
        row["is_noise"] = row["noise"] is None or row["gain"] <= row["noise"]
        row["is_skipped"] = at in scarcity.idle
        row["periods"] = [period + 1 for period in scarcity.dear_periods(at)]
        row["dates"] = [dates[period - 1] for period in row["periods"]] if dates else None
        rows.append(row)
    rows.sort(key=lambda row: (row["is_skipped"], row["gain"] is None, -(row["gain"] or 0)))

    num_waiting = len(real) - len(scarcity.idle.intersection(real))
    untried = [row["name"] for row in rows if row["gain"] is None]
    missing = ["a full run for the instance as it is"] * (not is_complete(base))
    missing += [f"a full run with more of {listed(untried)}"] * bool(untried)
    if num_waiting and base.status != "optimal" and num_controls < NUM_CONTROLS:
        missing.append("a run with nothing added to measure the noise")
    notes = [
        "Each gain is the difference between two plans: the best with nothing added, and the one "
        "in its row. Their runs went on from one plan, for the same time. "
        f"The periods are those in which {scarcity.meaning}."
    ]
    notes += ["A plan that uses an extra unit breaks the present limit."] * (len(schedules) > 1)
    return runs.answer(
        "capacity",
        _answer(rows, total_of(best), "total" if runs.has_prices else "objective"),
        notes,
        missing=missing,
        length=_length(num_waiting),
        figures={"objective": best.objective, "total": best.total, "resources": rows},
        schedules=schedules,
    )


def _run_each(
    runs: Runs, base: Result, waiting: list[int], controls: list[Result], results: dict[int, Result]
) -> None:
    """Fills `controls`, and `results` by resource. All runs get the same time."""
    whole, order = runs.instance, list[int | None](waiting)
    # A proven plan needs no control. Otherwise one comes first, and one last.
    if base.status != "optimal" and waiting:
        order = [None, *order, *[None] * (NUM_CONTROLS - 1)]
    seconds = max(runs.shortest, runs.left / max(len(order), 1) - 0.05)
    for resource in order:
        if runs.left < 0.9 * seconds:
            break
        label = "nothing added" if resource is None else f"one more of {whole.resources[resource]}"
        instance, allowed = _enlarged(whole, resource), min(seconds, runs.left)
        result = runs.solve(instance, allowed, label, warm_start=base.schedule)
        if resource is None:
            controls.append(result)
        else:
            results[resource] = result


def _length(num_resources: int) -> float:
    share = (1 - PLAN_SHARE) * (1 - MULTIPLIER_SHARE)
    return max(1 / PLAN_SHARE, (num_resources + NUM_CONTROLS) / share)


def _enlarged(instance: Instance, resource: int | None) -> Instance:
    most = instance.problem.resource_max.copy()
    if resource is not None:
        most[instance.year.now :, resource] += ADDED
    return replace(instance, problem=replace(instance.problem, resource_max=most))


def _is_valid(instance: Instance, result: Result) -> bool:
    return result.schedule is not None and evaluate(instance, result.schedule).is_valid


def _plan_name(instance: Instance, resource: int) -> str:
    """A file's name on any system. The number tells apart resources whose names come out alike."""
    name = re.sub(r"\W+", "_", instance.resources[resource], flags=re.ASCII)[:LONGEST_NAME]
    return f"resource-{resource + 1}-{name}"


def _figures(best: Result, plan: Result, name: str) -> dict[str, Any]:
    gain = total_of(best) - total_of(plan)
    return {"gain": gain, "objective": plan.objective, "total": plan.total, "output": name}


def _noise(as_it_is: list[Result], result: Result, is_controlled: bool) -> float | None:
    """Of the gain that `result` shows. Without a control, only bounds can tell it."""
    totals, size = list(map(total_of, as_it_is)), abs(total_of(result))
    bounds = [one.bound for one in as_it_is if one.bound is not None]
    if bounds and result.bound is not None:
        proven = max(
            min(totals) - max(bounds), total_of(result) - result.bound, SLIGHT_WORTH * size
        )
        if proven <= TIGHT_GAP * size:
            return proven
    if not is_controlled and as_it_is[0].status != "optimal":
        return None
    return max(2 * (max(totals) - min(totals)), LEAST_NOISE * size)


def _answer(rows: list[dict[str, Any]], total: float, cost_name: str) -> str:
    judged = [row["name"] for row in rows if row["noise"] is not None and not row["is_skipped"]]
    clear = [row for row in rows if not row["is_noise"]]
    is_partial = any(row["noise"] is None for row in rows)
    if not judged and is_partial:
        return "It does not tell what one more unit buys."
    if not judged:
        return "No resource shows a sign of binding, so none got a run."
    if not clear:
        which = "any resource" if len(judged) == len(rows) else listed(judged)
        rest = " The others show no sign of binding." * (len(judged) < len(rows) and not is_partial)
        return f"One more unit of {which} buys nothing beyond the noise.{rest}"
    best, *others = clear
    opening = "Of the resources that were tried, one" if is_partial else "One"
    answer = (
        f"{opening} more unit of {best['name']} buys the most: it lowers the {cost_name} by "
        f"{best['gain']:.6g}, or {percent(best['gain'], total)}."
    )
    if others:
        answer += f" More of {listed([row['name'] for row in others])} would help too."
    return answer
