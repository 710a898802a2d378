"""Two trade-offs: the mean risk against the excess, and moves against the objective."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError
from rte_maint.result import Observer, Result
from rte_maint.study.runs import (
    STUDY_SECONDS,
    Runs,
    Source,
    Study,
    charge_of,
    is_complete,
    percent,
    total_of,
)

ALPHAS = 1.0, 0.85, 0.7, 0.5, 0.3, 0.15, 0.0
END_SHARE = 0.17
"""Of the time, for each end of the range of moves."""
MOST_POINTS = 14
"""A study is complete with this many runs between those ends. It makes more if they end early."""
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
    with Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost) as runs:
        return answer_tradeoff(runs)


def answer_tradeoff(runs: Runs) -> Study:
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
        return runs.without_plan("tradeoff", result, len(alphas), {"points": []})
    results = {1.0: result}
    with runs.until_ctrl_c():
        for number, alpha in enumerate(alphas[1:], 1):
            if not runs.has_time():
                break
            seconds = runs.allot(runs.left / (len(alphas) - number))
            start = min(results.values(), key=lambda one: _cost(one, alpha)).schedule
            instance = whole.with_objective(alpha=alpha)
            results[alpha] = runs.solve(instance, seconds, f"alpha {alpha:g}", warm_start=start)

    untried = sorted(set(alphas) - {at for at, one in results.items() if is_complete(one)})
    points, schedules = [], {}
    # A plan that is the best for several weights is named after one that was tried.
    for alpha in sorted(results, key=lambda alpha: (alpha in untried, -alpha)):
        best = min(results.values(), key=lambda one: _cost(one, alpha))
        assert best.evaluation is not None and best.schedule is not None
        schedules[name := f"alpha-{alpha:g}"] = best.schedule
        risks = {key: getattr(best.evaluation, key) for key in ("mean_risk", "expected_excess")}
        points.append({"alpha": alpha, **risks, "prices": charge_of(best), "output": name})
    points = _undominated(points, lambda one: (one["mean_risk"], one["expected_excess"]))
    notes = ["Weights that gave the same plan as another, or a worse one, are left out."] * (
        len(points) < len(results)
    )
    notes += [
        "The prices of moves and of putting off count in the choice, and not in the two risks."
    ] * runs.has_prices
    words = listed([f"{alpha:g}" for alpha in reversed(untried)])
    return runs.answer(
        "tradeoff",
        _tradeoff_answer(points, is_partial=bool(untried)),
        notes,
        missing=[f"a full run for alpha {words}"] * bool(untried),
        length=len(alphas),
        figures={"points": points},
        schedules={point["output"]: schedules[point["output"]] for point in points},
    )


def _tradeoff_answer(points: Sequence[Point], is_partial: bool) -> str:
    first, last = points[0], points[-1]
    if first is last and is_partial:
        return (
            f"The best plan so far has a mean risk of {first['mean_risk']:.6g} and an excess of "
            f"{first['expected_excess']:.6g}, which does not tell what less excess costs."
        )
    if first is last:
        return "One plan has both the least mean risk and the least excess that were found."
    mean, excess = (
        percent(last[key] - first[key], first[key]) for key in ("mean_risk", "expected_excess")
    )
    opening = "Among the plans so far, the" if is_partial else "The"
    return f"{opening} excess can fall by {excess}, for {mean} more mean risk."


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
    with Runs(instance, time_limit, seed, threads, observer, move_cost, distance_cost) as runs:
        return answer_moves(runs)


def answer_moves(runs: Runs) -> Study:
    whole = runs.instance
    if whole.year.baseline is None:
        raise InputError("moves needs a baseline, against which they are counted")
    fewest = runs.first(whole, END_SHARE, "fewest moves", fewest_moves=True)
    if fewest.schedule is None:
        length = _moves_length(whole.num_interventions)
        return runs.without_plan("moves", fewest, length, {"points": []})
    free, limited = None, dict[int, Result]()
    with runs.until_ctrl_c():
        if runs.has_time():
            seconds = runs.allot(END_SHARE / (1 - END_SHARE) * runs.left)
            free = runs.solve(whole, seconds, "any number of moves", warm_start=fewest.schedule)
            _run_between(runs, fewest, free, limited)

    results = [fewest, *limited.values(), *([free] if free else [])]
    by_name = {f"moves-{one.moved}": one for one in sorted(results, key=total_of, reverse=True)}
    points: list[Point] = [
        {
            "moves": one.moved,
            "moved": one.moves,
            "cost_of_moves": one.comparison and one.comparison.cost_of_moves,
            "objective": one.objective,
            "total": one.total,
            "noise": None if one.bound is None else max(0.0, total_of(one) - one.bound),
            "output": name,
        }
        for name, one in by_name.items()
    ]
    points = _undominated(points, lambda one: (one["moves"], one["total"]), NEGLIGIBLE)

    tried = {count for count, one in limited.items() if is_complete(one)}
    untried = sorted(set(_useful_counts(results, free)) - tried) if free else []
    words = listed(list(map(str, untried)))
    missing = ["a full run for the fewest moves"] * (not is_complete(fewest))
    if free is None or not is_complete(free):
        missing += ["a full run for any number of moves", "the runs between the two ends"]
        length = _moves_length(whole.num_interventions)
    else:
        if untried and (len(tried) < MOST_POINTS or runs.should_stop()):
            missing.append(f"a full run for a limit of {words} on the moves")
        length = _moves_length(len(tried) + len(untried))

    is_proven = fewest.fewest_moves_bound == points[0]["moves"]
    notes = ["The noise is proven: no plan with that many moves is cheaper by more."]
    if whole.year.grid is not None:
        notes = ["With a grid there is no bound, so a cheaper plan may exist at each point."]
    elif all(point["noise"] is None for point in points):
        notes = ["No bound was proven, so a cheaper plan may exist at each point."]
    notes += ["The fewest moves are not proven."] * (not is_proven)
    notes += [f"A limit of {words} on the moves was not tried."] * bool(untried and not missing)
    return runs.answer(
        "moves",
        _moves_answer(points, is_proven, is_partial=bool(missing), has_gaps=bool(untried)),
        notes,
        missing=missing,
        length=length,
        figures={"points": points, "untried_moves": untried},
        schedules={point["output"]: by_name[point["output"]].schedule for point in points},
    )


def _run_between(runs: Runs, fewest: Result, free: Result, limited: dict[int, Result]) -> None:
    """Fills `limited`, by the limit on moves. Time that a pass leaves goes to what it skipped."""

    def waiting() -> list[int]:
        useful = _useful_counts([fewest, free, *limited.values()], free)
        return [count for count in useful if count not in limited]

    while runs.has_time() and waiting():
        counts = _spread(waiting(), min(MOST_POINTS, round(runs.left / runs.shortest)))
        for number, count in enumerate(counts):
            if runs.has_time() and count in waiting():
                within = [one for one in (fewest, *limited.values()) if (one.moved or 0) <= count]
                limited[count] = runs.solve(
                    runs.instance,
                    runs.allot(runs.left / (len(counts) - number)),
                    f"up to {counted(count, 'move')}",
                    max_moves=count,
                    warm_start=min(within, key=total_of).schedule,
                )


def _useful_counts(results: Sequence[Result], free: Result) -> range:
    """Above the first result's moves, and below those of any plan as cheap as the `free` one."""
    enough = total_of(free) + NEGLIGIBLE * abs(total_of(free))
    most = min(one.moved or 0 for one in results if total_of(one) <= enough)
    return range((results[0].moved or 0) + 1, most)


def _spread(counts: Sequence[int], number: int) -> Sequence[int]:
    """The first moves buy the most, so the steps grow if there is no time for every count."""
    if len(counts) <= number:
        return counts
    return [counts[max(at, round(len(counts) ** (at / number)) - 1)] for at in range(number)]


def _moves_length(num_counts: int) -> float:
    return max(1 / END_SHARE, min(num_counts, MOST_POINTS) / (1 - 2 * END_SHARE))


def _moves_answer(
    points: Sequence[Point], is_proven: bool, is_partial: bool, has_gaps: bool
) -> str:
    first, last = points[0], points[-1]
    fewest = "fewest moves" if is_proven else "fewest moves that were found"
    opening = f"With the {fewest}, {first['moves']}, the plan costs {first['total']:.6g}"
    if first is last and is_partial:
        return f"{opening}, which does not tell what more moves buy."
    if first is last:
        return f"{opening}, and no gain from more moves was found."
    gain = first["total"] - last["total"]
    most = next(one for one in points if first["total"] - one["total"] >= 0.9 * gain)
    share = percent(gain, first["total"])
    answer = f"{opening}, and with {last['moves']} it costs {last['total']:.6g}, or {share} less."
    if most is last:
        return answer
    moves = counted(most["moves"], "move") + ", or perhaps fewer" * has_gaps
    return f"{answer} Nine tenths of that gain come with {moves}."


def _cost(result: Result, alpha: float) -> tuple[float, float]:
    """Under this weight, with its prices. The other figure breaks a tie."""
    if result.evaluation is None:
        return math.inf, math.inf
    mean, excess = result.evaluation.mean_risk, result.evaluation.expected_excess
    return alpha * mean + (1 - alpha) * excess + charge_of(result), mean + excess


def _undominated(
    points: Sequence[Point], costs: Callable[[Point], tuple[float, float]], tolerance: float = 0.0
) -> list[Point]:
    """In the order of the first cost, those that lower the second."""
    kept: list[Point] = []
    for point in sorted(points, key=costs):
        if not kept or costs(point)[1] < (last := costs(kept[-1])[1]) - tolerance * abs(last):
            kept.append(point)
    return kept
