"""How far the objective can be trusted: solve on half of the scenarios, and score on the rest."""

from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.basics.wording import counted
from rte_maint.errors import InputError
from rte_maint.instance.schedules import to_starts
from rte_maint.result import Observer, Result
from rte_maint.study.runs import STUDY_SECONDS, Runs, Source, Study, charge_of, is_complete, percent
from rte_maint.study.scenarios import (
    needed_scenarios,
    random_halves,
    usual_scenarios,
    with_scenarios,
)
from rte_maint.study.unseen import Trial, estimate_unseen

PLAN_SHARE = 0.15
"""Of the time, for the plan on all scenarios."""
MOST_SPLITS = 16
"""One split is about as noisy as the scenarios themselves, so many short ones beat a few long."""
ENOUGH_SPLITS = 4
"""The interval was measured with this many. A study that has time for fewer is cut short."""
MEAN_SHARE = 0.5
"""Of a half's time, for its plan on the mean alone, which is far easier to find."""
MEAN_PLAN = "confidence-mean"
KEYS = (
    "objective fresh_objective fresh_low fresh_high fresh_objective_of_mean_plan beats_mean_plan "
    "splits mean_plan_output"
)
ASSUMPTION = (
    "This assumes that the scenarios are independent draws, and that future ones are of their "
    "kind. The nth scenario of every period is kept together, as it may be one year's weather."
)

Split = tuple[list[Trial], list[Trial]]
"""The plans of its two halves, and their plans on the mean alone."""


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
    with Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost) as runs:
        return answer_confidence(runs)


def answer_confidence(runs: Runs) -> Study:
    whole, figures = runs.instance, dict[str, Any].fromkeys(KEYS.split())
    if whole.year.grid is not None:
        raise InputError(
            "confidence cannot serve a grid: it needs independent scenarios, and the rows of the "
            "profiles follow each other. To test a plan, run rte-check with another year's profiles"
        )
    count, needed = usual_scenarios(whole.problem), needed_scenarios(whole.problem)
    num_runs = (2 * ENOUGH_SPLITS + 1 if whole.year.alpha < 1 else ENOUGH_SPLITS) * (
        count >= needed
    )
    length = max(1 / PLAN_SHARE, num_runs / (1 - PLAN_SHARE))
    result = runs.first(whole, PLAN_SHARE, "on all scenarios")
    if result.schedule is None or result.objective is None:
        return runs.without_plan("confidence", result, length, figures)
    figures["objective"] = objective = result.objective
    schedules = {"confidence": result.schedule}
    missing = ["a full run on all scenarios"] * (not is_complete(result))
    fields: Any = {"figures": figures, "schedules": schedules, "missing": missing, "length": length}
    if count < needed:
        cause = (
            "no number would do for the worst case" if needed == np.inf else f"it takes {needed:g}"
        )
        answer = (
            f"There are too few scenarios to tell how far the objective of {objective:.6g} can be "
            f"trusted: a period has {count}, and {cause}."
        )
        return runs.answer("confidence", answer, status="too_few_scenarios", **fields)

    of_mean, splits = None, list[Split]()
    with runs.until_ctrl_c():
        _run_splits(runs, splits, 1)  # Where time is short, this comes before the comparison.
        if splits and whole.year.alpha < 1 and runs.has_time():
            seconds = runs.allot(MEAN_SHARE * runs.left / MOST_SPLITS)
            of_mean = runs.solve(whole.with_objective(alpha=1), seconds, "on the mean alone")
        _run_splits(runs, splits, MOST_SPLITS)
    if len(splits) < (wanted := MOST_SPLITS if runs.should_stop() else ENOUGH_SPLITS):
        share = f"{wanted - len(splits)} of" if splits else "all"
        missing.append(f"{share} its {wanted} splits of the scenarios")
    if not splits:
        answer = f"The objective is {objective:.6g}, and it was not tested on unseen scenarios."
        return runs.answer("confidence", answer, status="unknown", **fields)

    usual, on_mean = (
        estimate_unseen(whole.problem, [one for pair in pairs for one in pair], runs.seed % 2**32)
        for pairs in zip(*splits, strict=True)
    )
    fresh, low, high = usual.interval(objective, charge_of(result))
    figures |= {"fresh_objective": fresh, "fresh_low": low, "fresh_high": high}
    figures["splits"] = len(splits)
    shift = f"{percent(fresh - objective, objective)} above" if fresh > objective else "just"
    answer = (
        f"On unseen scenarios, expect about {fresh:.6g} ({low:.6g} to {high:.6g}, nine times in "
        f"ten), which is {shift} the reported {objective:.6g}."
    )
    if whole.year.alpha == 1:
        answer += " It is planned on the mean alone."
        figures |= {"fresh_objective_of_mean_plan": fresh, "mean_plan_output": "confidence"}
    elif of_mean and of_mean.schedule is not None and is_complete(of_mean):
        lead, total = on_mean - usual, fresh + charge_of(result)
        verdict = lead.mean > 0 if lead.is_clear else None
        answer += f" {_compare(lead.mean, total, verdict)}"
        schedules[MEAN_PLAN] = of_mean.schedule
        figures |= {"beats_mean_plan": verdict, "mean_plan_output": MEAN_PLAN}
        figures["fresh_objective_of_mean_plan"] = total + lead.mean - charge_of(of_mean)
    else:
        missing.append("a full run on the mean alone")
    notes = [
        f"In {counted(len(splits), 'split')}, a plan was made on each half of the scenarios and "
        "scored on the other half."
    ]
    notes += [
        "Plans are compared with their prices, which the figures leave out."
    ] * runs.has_prices
    return runs.answer("confidence", answer, [*notes, ASSUMPTION], **fields)


def _run_splits(runs: Runs, splits: list[Split], count: int) -> None:
    """Fills `splits`. No run starts from another's plan, which would have seen the other half."""
    whole, has_excess = runs.instance, runs.instance.year.alpha < 1
    while len(splits) < count and runs.has_time(1 + has_excess) and not runs.has_failed:
        masks = random_halves(
            whole.problem, np.random.default_rng([runs.seed % 2**32, len(splits)])
        )
        halves = [replace(whole, problem=with_scenarios(whole.problem, mask)) for mask in masks]
        seconds = runs.left / (MOST_SPLITS - len(splits)) / (1 + MEAN_SHARE * has_excess)
        jobs = [(half, {"method": "search"}) for half in halves]
        usual = on_mean = _trials(runs, runs.solve_all(jobs, runs.allot(seconds)), masks)
        if usual and has_excess:
            jobs = [(half.with_objective(alpha=1), options) for half, options in jobs]
            on_mean = _trials(runs, runs.solve_all(jobs, runs.allot(MEAN_SHARE * seconds)), masks)
        if on_mean:
            splits.append((usual, on_mean))
            runs.say(f"split {len(splits)}: done")


def _trials(runs: Runs, results: list[Result], masks: list[list[Bools]]) -> list[Trial]:
    """Both halves' plans, or neither."""
    trials = [
        Trial(to_starts(runs.instance, result.schedule), unseen, charge_of(result))
        for result, unseen in zip(results, reversed(masks), strict=True)
        if result.schedule is not None and is_complete(result)
    ]
    return trials if len(trials) == len(masks) else []


def _compare(lead: float, total: float, beats_mean_plan: bool | None) -> str:
    size = percent(lead, total)
    if beats_mean_plan is None:
        side = "better" if lead < 0 else "worse"
        return f"Planning on the mean alone does {size} {side} there, which is within the noise."
    if beats_mean_plan:
        return f"It beats planning on the mean alone there, by {size}."
    return f"Planning on the mean alone does {size} better there: consider --alpha 1."
