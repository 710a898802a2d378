"""Two trade-offs: the mean risk against the excess, and moves against the objective."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from rte_maint.basics.wording import counted
from rte_maint.errors import InputError
from rte_maint.result import Observer, Result
from rte_maint.study.runs import STUDY_SECONDS, Runs, Source, Study, percent

ALPHAS = 1.0, 0.85, 0.7, 0.5, 0.3, 0.15, 0.0
END_SHARE = 0.17
"""Of the time, for each end of the range of moves."""
MOST_POINTS = 14
"""Between those ends, unless runs finish early."""
NEGLIGIBLE = 1e-6
"""Of the objective."""

Point = dict[str, Any]


def study_tradeoff(
    instance: Source,
    *,
    time_limit: float = STUDY_SECONDS,
    seed: int = 0,
    threads: int | None = None,
    observer: Observer | None = None,
    move_cost: float = 0.0,
    distance_cost: float = 0.0,
) -> Study:
    """Plan `instance` with all weight on the mean risk, with all on the excess, and between.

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
        Its `figures` have a point for each weight, under `points`.
    """
    runs = Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost)
    whole = runs.instance
    inner = min(ALPHAS[1:-1], key=lambda alpha: abs(alpha - whole.year.alpha))
    alphas = [
        whole.year.alpha if alpha == inner and whole.year.alpha not in ALPHAS else alpha
        for alpha in ALPHAS
    ]
    # The ends come first, so that a study that is cut short spans the range.
    alphas.sort(key=lambda alpha: (alpha not in (0, 1), alpha != whole.year.alpha, -alpha))
    result = runs.first(whole.with_objective(alpha=1), 1 / len(alphas), "alpha 1")
    if result.schedule is None:
        return runs.without_plan("tradeoff", result, {"points": []})
    results = {1.0: result}
    for number, alpha in enumerate(alphas[1:], 1):
        if runs.left < runs.shortest / 2:
            break
        seconds = runs.allot(runs.left / (len(alphas) - number))
        start = min(results.values(), key=lambda one: _cost(one, alpha)).schedule
        instance = whole.with_objective(alpha=alpha)
        results[alpha] = runs.solve(instance, seconds, f"alpha {alpha:g}", warm_start=start)

    points, schedules = [], {}
    for alpha in sorted(results, reverse=True):
        best = min(results.values(), key=lambda one: _cost(one, alpha))
        assert best.evaluation is not None and best.schedule is not None
        schedules[name := f"alpha-{alpha:g}"] = best.schedule
        risks = {key: getattr(best.evaluation, key) for key in ("mean_risk", "expected_excess")}
        points.append({"alpha": alpha, **risks, "output": name})
    points = _undominated(points, lambda one: (one["mean_risk"], one["expected_excess"]))
    first, last = points[0], points[-1]
    if len(points) == 1:
        answer = "One plan has both the least mean risk and the least excess that were found."
    else:
        mean, excess = (
            percent(last[key] - first[key], first[key]) for key in ("mean_risk", "expected_excess")
        )
        answer = f"The excess can fall by {excess}, for {mean} more mean risk."
    notes = ["Weights that gave the same plan as another, or a worse one, are left out."] * (
        len(points) < len(results)
    )
    notes += [
        "The prices of moves and of putting off count in the choice, and not in these figures."
    ] * bool(whole.deferral_prices or move_cost or distance_cost)
    kept = {point["output"]: schedules[point["output"]] for point in points}
    return runs.answer("tradeoff", answer, notes, figures={"points": points}, schedules=kept)


def study_moves(
    instance: Source,
    *,
    time_limit: float = STUDY_SECONDS,
    seed: int = 0,
    threads: int | None = None,
    observer: Observer | None = None,
    move_cost: float = 0.0,
    distance_cost: float = 0.0,
) -> Study:
    """Find what each further move buys.

    Parameters
    ----------
    instance : Instance or path
        It comes from `replan`, with a baseline.
    time_limit : float
        The seconds for the whole study. Ctrl-C returns what is done by then.
    seed, threads, observer, move_cost, distance_cost
        As in `solve`.

    Returns
    -------
    Study
        Its `figures` have a point for each number of moves, under `points`.
    """
    runs = Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost)
    whole = runs.instance
    if whole.year.baseline is None:
        raise InputError("moves needs a baseline, against which they are counted")
    fewest = runs.first(whole, END_SHARE, "fewest moves", fewest_moves=True)
    if fewest.schedule is None or fewest.moved is None:
        return runs.without_plan("moves", fewest, {"points": []})
    results, count = [fewest], fewest.moved
    if runs.left > 0:
        seconds = runs.allot(END_SHARE * runs.seconds)
        free = runs.solve(whole, seconds, "any number of moves", warm_start=fewest.schedule)
        most, enough = free.moved or 0, _total(free) + NEGLIGIBLE * abs(_total(free))
        seconds = max(runs.shortest, runs.left / min(max(most - count - 1, 1), MOST_POINTS))
        while _total(results[-1]) > enough and runs.left > runs.shortest / 2:
            # The first moves buy the most, so the steps grow if there is no time for every count.
            extra, num_runs = count - fewest.moved, max(1, int(runs.left / seconds))
            growth = ((most - fewest.moved) / max(extra, 1)) ** (1 / (num_runs + 1))
            count += 1 if most - count <= num_runs + 1 else max(1, math.floor(extra * (growth - 1)))
            if count >= most:
                break
            options = {"max_moves": count, "warm_start": results[-1].schedule}
            label = f"up to {counted(count, 'move')}"
            results.append(runs.solve(whole, min(seconds, runs.left), label, **options))
        results.append(free)

    by_name = {f"moves-{one.moved}": one for one in sorted(results, key=_total, reverse=True)}
    points: list[Point] = [
        {
            "moves": one.moved,
            "moved": one.moves,
            "cost_of_moves": one.comparison and one.comparison.cost_of_moves,
            "objective": one.objective,
            "total": one.total,
            "noise": None if one.bound is None else max(0.0, _total(one) - one.bound),
            "output": name,
        }
        for name, one in by_name.items()
    ]
    points = _undominated(points, lambda one: (one["moves"], one["total"]), NEGLIGIBLE)
    notes = ["The noise is proven: no plan with that many moves is cheaper by more."]
    if whole.year.grid is not None:
        notes = ["With a grid there is no bound, so a cheaper plan may exist at each point."]
    notes += ["The fewest moves are not proven."] * (
        fewest.fewest_moves_bound != points[0]["moves"]
    )
    kept = {point["output"]: by_name[point["output"]].schedule for point in points}
    return runs.answer(
        "moves", _moves_answer(points), notes, figures={"points": points}, schedules=kept
    )


def _moves_answer(points: Sequence[Point]) -> str:
    first, last = points[0], points[-1]
    opening = f"With the fewest moves, {first['moves']}, the plan costs {first['total']:.6g}"
    if len(points) == 1:
        return f"{opening}, and no gain from more moves was found."
    gain = first["total"] - last["total"]
    most = next(one for one in points if first["total"] - one["total"] >= 0.9 * gain)
    share = percent(gain, first["total"])
    answer = f"{opening}, and with {last['moves']} it costs {last['total']:.6g}, or {share} less."
    if most is last:
        return answer
    return f"{answer} Nine tenths of that gain come with {counted(most['moves'], 'move')}."


def _total(result: Result) -> float:
    return math.inf if result.total is None else result.total


def _cost(result: Result, alpha: float) -> tuple[float, float]:
    """Under this weight, with its prices. The other figure breaks a tie."""
    if result.evaluation is None or result.objective is None:
        return math.inf, math.inf
    mean, excess = result.evaluation.mean_risk, result.evaluation.expected_excess
    return alpha * mean + (1 - alpha) * excess + _total(result) - result.objective, mean + excess


def _undominated(
    points: Sequence[Point], costs: Callable[[Point], tuple[float, float]], tolerance: float = 0.0
) -> list[Point]:
    """In the order of the first cost, those that lower the second."""
    kept: list[Point] = []
    for point in sorted(points, key=costs):
        if not kept or costs(point)[1] < (last := costs(kept[-1])[1]) - tolerance * abs(last):
            kept.append(point)
    return kept
