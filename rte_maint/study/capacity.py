"""What one more unit of each resource buys."""

from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.basics.wording import listed
from rte_maint.board import Board
from rte_maint.instance.evaluation import evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_starts
from rte_maint.planning.survey import Survey
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options
from rte_maint.result import Observer, Result
from rte_maint.study.runs import STUDY_SECONDS, Runs, Source, Study, percent

ADDED = 1.0
PLAN_SHARE = 0.22
"""Of the time, for the plan from which all others go on."""
MULTIPLIER_SHARE = 0.05
MULTIPLIER_STEPS = 400
NUM_CONTROLS = 2
"""Runs that go on from that plan with nothing added."""
SLIGHT_WORTH = 1e-6
"""Of the objective. A resource whose multipliers add up to less never binds."""
NAMED_SHARE = 0.25
"""Of a resource's largest multiplier: periods from here up are named."""
TIGHT_GAP = 1e-3
"""Up to this gap, the noise of a gain is what the bounds prove."""
LEAST_NOISE = 1e-4
"""Of the objective. Controls that start from one plan may agree by chance."""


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
    runs = Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost)
    whole = runs.instance
    base = runs.first(whole, PLAN_SHARE, "as it is")
    if base.schedule is None or base.total is None:
        return runs.without_plan("capacity", base, {"resources": []})
    starts = to_starts(whole, base.schedule)
    if whole.year.grid is None:
        worth, gap = _multipliers(whole, runs.terms, starts, MULTIPLIER_SHARE * max(runs.left, 0.0))
        is_idle = worth.sum(axis=0) <= SLIGHT_WORTH * abs(base.total)
        is_idle[_blocking(whole, runs.terms, starts)] = False
        periods = "in which the bound's multipliers put most value on it"
    else:  # There is no bound to say which resources matter, so each is tried.
        worth, gap = _full_periods(whole, starts).astype(float), 0.0
        is_idle, periods = np.zeros(whole.num_resources, dtype=bool), "in which the plan uses it up"
    real = [at for at in range(whole.num_resources) if at not in whole.problem.firm_resources]
    waiting = sorted((at for at in real if not is_idle[at]), key=lambda at: -worth[:, at].sum())

    # A proven plan needs no control. Otherwise one comes first, and one last.
    order: list[int | None] = list(waiting)
    if base.status != "optimal" and waiting:
        order = [None, *order, *[None] * (NUM_CONTROLS - 1)]
    seconds = max(runs.shortest, runs.left / max(len(order), 1) - 0.05)
    controls, results = list[Result](), dict[int, Result]()
    for resource in order:
        if runs.left < 0.9 * seconds:
            break
        label = "nothing added" if resource is None else f"one more of {whole.resources[resource]}"
        result = runs.solve(_enlarged(whole, resource), seconds, label, warm_start=base.schedule)
        if result.stop_reason == "interrupted":  # It had less time than the others.
            break
        if resource is None:
            controls.append(result)
        else:
            results[resource] = result

    rows: list[dict[str, Any]] = []
    for at in real:
        gain, noise = (0.0, gap) if is_idle[at] else _gain(base, controls, results.get(at))
        is_dear = (
            (worth[:, at] >= NAMED_SHARE * worth[:, at].max()) & (worth[:, at] > 0) & ~is_idle[at]
        )
        rows.append(
            {
                "name": whole.resources[at],
                "added": ADDED,
                "gain": gain,
                "noise": noise,
                "is_noise": gain is None or noise is None or gain <= noise,
                "is_skipped": bool(is_idle[at]),
                "periods": (np.flatnonzero(is_dear) + 1).tolist(),
            }
        )
    rows.sort(key=lambda row: (row["is_skipped"], -(row["gain"] or 0)))
    notes = [
        "Each gain compares two runs that go on from one plan for the same time, with and without "
        f"the unit. The periods are those {periods}."
    ]
    if untried := [row["name"] for row in rows if row["gain"] is None]:
        notes.append(f"No time was left for {listed(untried)}.")
    figures = {"objective": base.objective, "resources": rows}
    schedules = {"capacity": min([base, *controls], key=lambda one: one.total or 0).schedule}
    return runs.answer(
        "capacity", _answer(rows, base.total), notes, figures=figures, schedules=schedules
    )


def _enlarged(instance: Instance, resource: int | None) -> Instance:
    most = instance.problem.resource_max.copy()
    if resource is not None:
        most[instance.year.now :, resource] += ADDED
    return replace(instance, problem=replace(instance.problem, resource_max=most))


def _multipliers(
    instance: Instance, terms: MoveTerms, starts: Ints, seconds: float
) -> tuple[Floats, float]:
    """(periods, resources): what room for one more job is worth to the bound. And its gap."""
    from rte_maint.auto.relaxations import Relaxations

    board = Board(
        instance.problem,
        seconds=seconds,
        allowed=allowed_options(instance.problem, None),
        terms=terms,
    )
    board.offer(starts)
    worth = Relaxations(board).resource_multipliers(MULTIPLIER_STEPS)[:, : instance.num_resources]
    worth[: instance.year.now] = 0
    return worth, max(0.0, board.objective - board.bound)


def _full_periods(instance: Instance, starts: Ints) -> Bools:
    """(periods, resources): from now on, where less than a unit is left."""
    usage = evaluate_starts(instance, starts).usage
    is_full = (usage > 0) & (usage + ADDED > instance.problem.resource_max[:, : usage.shape[1]])
    is_full[: instance.year.now] = False
    return is_full


def _blocking(instance: Instance, terms: MoveTerms, starts: Ints) -> list[int]:
    """The resources that keep some intervention from a cheaper start. Multipliers may miss them."""
    everyone = np.arange(instance.num_interventions)
    survey = Survey(instance, starts, everyone, terms)
    return [
        obstacle.subject
        for outlook in map(survey.outlook, everyone.tolist())
        for obstacle in outlook.obstacles
        if obstacle.kind == "resource_max"
        and obstacle.subject is not None
        and (outlook.changes[obstacle.blocks] < 0).any()
    ]


def _gain(base: Result, controls: list[Result], result: Result | None) -> tuple[Any, Any]:
    """With its noise. None if there is no run to tell."""
    if result is None or result.total is None:
        return None, None
    totals = np.array([one.total for one in controls or [base]], dtype=float)
    gain, size = float(totals.mean() - result.total), abs(result.total)
    bounds = [one.bound for one in (base, *controls) if one.bound is not None]
    if bounds and result.bound is not None:
        proven = max(totals.mean() - max(bounds), result.total - result.bound, SLIGHT_WORTH * size)
        if proven <= TIGHT_GAP * size:
            return gain, float(proven)
    spread = np.ptp([base.total, *totals])
    return gain, float(max(2 * spread, LEAST_NOISE * size))


def _answer(rows: list[dict[str, Any]], total: float) -> str:
    clear = [row for row in rows if not row["is_noise"]]
    if not clear:
        tried = " that was tried" if any(row["gain"] is None for row in rows) else ""
        return f"One more unit of any resource{tried} buys nothing beyond the noise."
    best, *others = clear
    answer = (
        f"One more unit of {best['name']} buys the most: it lowers the objective by "
        f"{best['gain']:.6g}, or {percent(best['gain'], total)}."
    )
    if others:
        answer += f" More of {listed([row['name'] for row in others])} would help too."
    return answer
