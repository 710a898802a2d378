"""How far the objective can be trusted: solve on half of the scenarios, and score on the rest."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_starts
from rte_maint.result import Observer
from rte_maint.study.runs import STUDY_SECONDS, Runs, Source, Study, percent
from rte_maint.study.scenarios import (
    Trial,
    fresh_objectives,
    needed_scenarios,
    random_halves,
    usual_scenarios,
    with_scenarios,
)

PLAN_SHARE = 0.15
"""Of the time, for the plan on all scenarios."""
MOST_SPLITS = 16
"""One split is about as noisy as the scenarios themselves, so many short ones beat a few long."""
MEAN_SHARE = 0.5
"""Of a half's time, for its plan on the mean alone, which is far easier to find."""
SHORTEST_SPLIT = 1.0
"""Seconds."""
NINE_IN_TEN = 1.645
"""Standard errors."""
KEYS = "objective", "fresh_objective", "fresh_low", "fresh_high", "fresh_objective_of_mean_plan"
ASSUMPTION = (
    "This assumes that the scenarios are independent draws, and that future ones are of their kind."
)


def study_confidence(
    instance: Source,
    *,
    time_limit: float = STUDY_SECONDS,
    seed: int = 0,
    threads: int | None = None,
    observer: Observer | None = None,
    move_cost: float = 0.0,
    distance_cost: float = 0.0,
) -> Study:
    """Estimate the objective of a plan for `instance` on scenarios that the solver has not seen.

    Parameters
    ----------
    instance : Instance or path
        What to study. It needs some dozens of scenarios.
    time_limit : float
        The seconds for the whole study. Ctrl-C returns what is done by then.
    seed, threads, observer, move_cost, distance_cost
        As in `solve`.

    Returns
    -------
    Study
        Its `figures` have `fresh_objective`, with an interval around it.
    """
    runs = Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost)
    whole, figures = runs.instance, dict[str, Any].fromkeys((*KEYS, "beats_mean_plan", "splits"))
    if whole.year.grid is not None:
        raise InputError(
            "confidence cannot serve a grid: it needs independent scenarios, and the rows of the "
            "profiles follow each other. To test a plan, run rte-check with another year's profiles"
        )
    count, needed = usual_scenarios(whole.problem), needed_scenarios(whole.problem)
    is_too_few = count < needed
    result = runs.first(whole, PLAN_SHARE, "on all scenarios")
    if result.schedule is None or result.objective is None:
        return runs.without_plan("confidence", result, figures)
    figures["objective"] = objective = result.objective
    fields: Any = {"figures": figures, "schedules": {"confidence": result.schedule}}
    if is_too_few:
        cause = (
            "no number would do for the worst case" if needed == np.inf else f"it takes {needed:g}"
        )
        answer = (
            f"There are too few scenarios to tell how far the objective of {objective:.6g} can be "
            f"trusted: a period has {count}, and {cause}."
        )
        return runs.answer("confidence", answer, status="too_few_scenarios", **fields)
    trials, mean_trials = _run_halves(runs)
    if not trials:
        answer = f"The objective is {objective:.6g}, but no time was left to test it."
        return runs.answer("confidence", answer, status="unknown", **fields)

    scores, resampled = fresh_objectives(whole.problem, trials, seed % 2**32)
    mean_scores, mean_resampled = fresh_objectives(whole.problem, mean_trials, seed % 2**32)
    # On average a fit can only flatter, so a lower score is an error of the halves' quantiles.
    fresh, margin = max(float(scores.mean()), objective), _margin(scores, resampled)
    lead = float((mean_scores - scores).mean())
    is_clear = abs(lead) > _margin(mean_scores - scores, mean_resampled - resampled)
    figures |= dict(
        zip(KEYS[1:], (fresh, fresh - margin, fresh + margin, fresh + lead), strict=True)
    )
    figures |= {"beats_mean_plan": lead > 0 if is_clear else None, "splits": len(trials) // 2}
    shift = f"{percent(fresh - objective, objective)} above" if fresh > objective else "just"
    answer = (
        f"On unseen scenarios, expect about {fresh:.6g} ({fresh - margin:.6g} to "
        f"{fresh + margin:.6g}, nine times in ten), which is {shift} "
        f"the reported {objective:.6g}. {_compare(whole, lead, fresh, is_clear)}"
    )
    method = f"{len(trials)} plans were made on half of the scenarios and scored on the other half."
    return runs.answer("confidence", answer, [method, ASSUMPTION], **fields)


def _run_halves(runs: Runs) -> tuple[list[Trial], list[Trial]]:
    """No run starts from another's plan, which would have seen the other half."""
    rng = np.random.default_rng(runs.seed % 2**32)
    trials, mean_trials = list[Trial](), list[Trial]()
    seconds = max(runs.shortest, runs.left / MOST_SPLITS / (1 + MEAN_SHARE))
    needed = min(runs.left, 2 * runs.shortest)
    while len(trials) < 2 * MOST_SPLITS and runs.left >= needed > SHORTEST_SPLIT:
        began, masks = time.monotonic(), random_halves(runs.instance.problem, rng)
        halves = [
            replace(runs.instance, problem=with_scenarios(runs.instance.problem, mask))
            for mask in masks
        ]
        seconds = min(seconds, runs.left / 2)
        results = of_mean = runs.solve_all(
            [(half, {"method": "search"}) for half in halves], seconds
        )
        if runs.instance.year.alpha < 1 and not runs.should_stop():
            jobs = [(half.with_objective(alpha=1), {"method": "search"}) for half in halves]
            of_mean = runs.solve_all(jobs, MEAN_SHARE * seconds)
        plans = [
            to_starts(runs.instance, one.schedule)
            for one in (*results, *of_mean)
            if one.schedule is not None
        ]
        if len(plans) == 4 and not runs.should_stop():
            trials += map(Trial, plans[:2], masks[::-1])
            mean_trials += map(Trial, plans[2:], masks[::-1])
            runs.say(f"split {len(trials) // 2}: done")
            needed = time.monotonic() - began
        else:
            seconds *= 2
    return trials, mean_trials


def _margin(scores: Floats, resampled: Floats) -> float:
    """From the luck of the scenarios, and from that of one plan among all that could be made."""
    by_split = scores.reshape(-1, 2).mean(axis=1)
    of_plans = by_split.var(ddof=1) if len(by_split) > 1 else resampled.var()
    return NINE_IN_TEN * float(np.sqrt(resampled.var() + of_plans))


def _compare(instance: Instance, lead: float, fresh: float, is_clear: bool) -> str:
    if instance.year.alpha == 1:
        return "It is planned on the mean alone."
    size = percent(lead, fresh)
    if not is_clear:
        side = "better" if lead < 0 else "worse"
        return f"Planning on the mean alone does {size} {side} there, which is within the noise."
    if lead > 0:
        return f"It beats planning on the mean alone there, by {size}."
    return f"Planning on the mean alone does {size} better there: consider --alpha 1."
