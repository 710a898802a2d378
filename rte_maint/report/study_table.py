"""A study's figures as a table, for the terminal and for the page."""

from typing import Any, NamedTuple

import numpy as np

from rte_maint.basics.wording import listed
from rte_maint.instance.instance import Instance
from rte_maint.study.runs import Study

Cells = dict[str, str]
"""A row, by the headings of its columns."""


class Figure(NamedTuple):
    """An objective of `confidence`."""

    name: str
    value: float
    plan: str
    low: float | None = None
    high: float | None = None


def study_table(instance: Instance, study: Study) -> list[list[str]]:
    """The header and the rows. Empty if there is no figure."""
    figures, points = study.figures, study.figures.get("points", [])
    if study.question == "confidence":
        rows = list(map(_confidence_row, confidence_figures(figures)))
    elif study.question == "capacity":
        rows = [_resource_row(instance, one, figures) for one in figures["resources"]]
    elif study.question == "tradeoff":
        rows = [_tradeoff_row(one, any(each["prices"] for each in points)) for one in points]
    else:
        rows = [
            _moves_row(last, one, has_totals(figures))
            for last, one in zip([None, *points], points, strict=False)
        ]
    return [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []


def own_plan(study: Study) -> list[str]:
    """A sentence on the plan for the instance as it is, unless the table has a row for it."""
    figures = study.figures
    if "output" not in figures or figures.get("fresh_objective") is not None:
        return []
    total = f" and a total of {figures['total']:.7g}" if has_totals(figures) else ""
    return [
        f"The plan for the instance as it is has an objective of {figures['objective']:.7g}"
        f"{total}: {figures['output']}"
    ]


def has_totals(figures: dict[str, Any]) -> bool:
    """Whether prices add to the objective of any plan."""
    plans = figures, *figures.get("points", []), *figures.get("resources", [])
    return any(one["total"] != one["objective"] for one in plans if "total" in one)


def confidence_figures(figures: dict[str, Any]) -> list[Figure]:
    if figures["fresh_objective"] is None:
        return []
    plan, interval = (
        figures.get("output", "confidence"),
        (figures["fresh_low"], figures["fresh_high"]),
    )
    rows = [
        Figure("Reported, on the scenarios seen", figures["objective"], plan),
        Figure("On unseen scenarios", figures["fresh_objective"], plan, *interval),
    ]
    if (of_mean := figures["fresh_objective_of_mean_plan"]) is not None:
        name = "Planned on the mean, on unseen ones"
        rows.append(Figure(name, of_mean, figures["mean_plan_output"]))
    return rows


def _confidence_row(figure: Figure) -> Cells:
    return {
        "": figure.name,
        "Objective": f"{figure.value:.6g}",
        "Nine times in ten": "" if figure.low is None else f"{figure.low:.6g} to {figure.high:.6g}",
        "Plan": figure.plan,
    }


def _tradeoff_row(point: dict[str, Any], has_prices: bool) -> Cells:
    return {
        "Alpha": f"{point['alpha']:g}",
        "Mean risk": f"{point['mean_risk']:.7g}",
        "Expected excess": f"{point['expected_excess']:.7g}",
        **({"Prices": f"{point['prices']:.7g}"} if has_prices else {}),
        "Plan": point["output"],
    }


def _moves_row(last: dict[str, Any] | None, point: dict[str, Any], has_prices: bool) -> Cells:
    gain = last and (last["total"] - point["total"]) / (point["moves"] - last["moves"])
    return {
        "Moves": str(point["moves"]),
        **_costs(point, has_prices),
        "Gain per move": "" if gain is None else f"{gain:.4g}",
        "Noise": _noise(point),
        "Plan": point["output"],
    }


def _resource_row(instance: Instance, row: dict[str, Any], figures: dict[str, Any]) -> Cells:
    is_measured = row["gain"] is not None and not row["is_skipped"]
    if not is_measured:
        verdict = "no sign that it binds" if row["is_skipped"] else "not tried"
    elif row["noise"] is None:
        verdict = "may be noise"
    else:
        verdict = "within the noise" if row["is_noise"] else "a gain"
    measured = {
        **_costs(row, has_totals(figures)),
        "Gain": f"{round(row['gain'] or 0, 6):.5g}",
        "Noise": _noise(row),
    }
    return {
        "Resource": row["name"],
        "Added": f"{row['added']:g}",
        **{heading: cell * is_measured for heading, cell in measured.items()},
        "Verdict": verdict,
        "Plan": row["output"] if is_measured else "",
        "Periods": _periods(instance, row["periods"]),
    }


def _costs(plan: dict[str, Any], has_prices: bool) -> Cells:
    keys = {"Objective": "objective"} | ({"Total with prices": "total"} if has_prices else {})
    return {name: "" if plan[key] is None else f"{plan[key]:.7g}" for name, key in keys.items()}


def _noise(row: dict[str, Any]) -> str:
    return "unknown" if row["noise"] is None else f"{round(row['noise'], 6):.3g}"


def _periods(instance: Instance, periods: list[int]) -> str:
    """`periods` count from one."""
    spans = np.split(np.array(periods) - 1, np.flatnonzero(np.diff(periods) > 1) + 1)
    ends = (sorted({*span[:1], *span[-1:]}) for span in spans if len(span))
    return listed([" to ".join(map(instance.name_period, pair)) for pair in ends])
