"""A study as a table, and as a page with a chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.basics.wording import listed
from rte_maint.instance.instance import Instance
from rte_maint.instance.sentences import describe_changes
from rte_maint.report.assets import render
from rte_maint.study.runs import Study

TITLES = {
    "confidence": "How far the risk figure can be trusted",
    "tradeoff": "What less excess costs in mean risk",
    "capacity": "What one more unit buys",
    "moves": "What each further move buys",
}
MARGIN = 0.06
"""Of an axis, beyond its least and its largest value."""
LABEL_ROOM = 7.0
"""In percent of the chart. Points that are nearer to the last label get none."""


@dataclass(frozen=True)
class Axis:
    """Places values from 0 to 100."""

    name: str
    low: float
    high: float

    @classmethod
    def around(cls, name: str, values: Sequence[float]) -> "Axis":
        margin = MARGIN * ((max(values) - min(values)) or abs(values[0]) or 1)
        return cls(name, min(values) - margin, max(values) + margin)

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    def ticks(self, is_whole: bool = False) -> list[float]:
        """About five round values."""
        least = max((self.high - self.low) / 6, is_whole)
        steps = 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = float(steps[steps >= least][0])
        return [
            step * count
            for count in range(int(np.ceil(self.low / step)), int(self.high // step) + 1)
        ]


def study_table(study: Study) -> list[list[str]]:
    """The header and the rows. Empty if there is no figure."""
    figures = study.figures
    if study.question == "confidence" and figures["fresh_objective"] is not None:
        interval = f"{figures['fresh_low']:.6g} to {figures['fresh_high']:.6g}"
        rows = [
            [name, f"{value:.6g}", interval * (low is not None)]
            for name, value, low, _ in _estimates(figures)
        ]
        return [["", "Objective", "Nine times in ten"], *rows]
    if rows := [_resource_row(one) for one in figures.get("resources", [])]:
        return [["Resource", "Added", "Gain", "Noise", "Verdict", "Periods"], *rows]
    points = figures.get("points", [])
    if study.question == "tradeoff" and points:
        rows = [
            [
                f"{one['alpha']:g}",
                f"{one['mean_risk']:.7g}",
                f"{one['expected_excess']:.7g}",
                one["output"],
            ]
            for one in points
        ]
        return [["Alpha", "Mean risk", "Expected excess", "Plan"], *rows]
    has_prices = any(one["total"] != one["objective"] for one in points)
    rows = [
        [
            str(one["moves"]),
            f"{one['total']:.7g}",
            ""
            if last is one
            else f"{(last['total'] - one['total']) / (one['moves'] - last['moves']):.4g}",
            "unknown" if one["noise"] is None else f"{round(one['noise'], 6):.3g}",
            one["output"],
        ]
        for last, one in zip([*points[:1], *points], points, strict=False)
    ]
    return [
        [
            "Moves",
            "Total with prices" if has_prices else "Objective",
            "Gain per move",
            "Noise",
            "Plan",
        ],
        *rows,
    ] * bool(rows)


def render_study(instance: Instance, study: Study, title: str, warnings: Sequence[str]) -> str:
    """`title` is the instance's path."""
    table = study_table(study)
    context = {
        "title": Path(title).name,
        "heading": TITLES[study.question],
        "study": study,
        "table": table,
        "chart": _chart(study) if table else None,
        "conditions": [],
        "changes": list(describe_changes(instance)),
        "expired": [],
        "warnings": warnings,
    }
    return render("study.html", context)


def _estimates(figures: dict[str, Any]) -> list[tuple[str, float, float | None, float | None]]:
    return [
        ("Reported, on the scenarios seen", figures["objective"], None, None),
        (
            "On unseen scenarios",
            figures["fresh_objective"],
            figures["fresh_low"],
            figures["fresh_high"],
        ),
        (
            "Planned on the mean, on unseen ones",
            figures["fresh_objective_of_mean_plan"],
            None,
            None,
        ),
    ]


def _resource_row(row: dict[str, Any]) -> list[str]:
    runs = np.split(row["periods"], np.flatnonzero(np.diff(row["periods"]) > 1) + 1)
    spans = [str(run[0]) + f" to {run[-1]}" * (len(run) > 1) for run in runs if len(run)]
    if row["is_skipped"] or row["gain"] is None:
        figures = ["", "", "never binds" if row["is_skipped"] else "not tried"]
    else:
        verdict = "within the noise" if row["is_noise"] else "a gain"
        figures = [f"{round(row['gain'], 6):.5g}", f"{row['noise']:.2g}", verdict]
    return [row["name"], f"{row['added']:g}", *figures, listed(spans)]


def _chart(study: Study) -> dict[str, Any]:
    figures = study.figures
    if "points" in figures:
        return _curve(study.question, figures["points"])
    if study.question == "confidence":
        bars: list[dict[str, Any]] = [
            {"name": name, "value": value, "low": low, "high": high, "is_faint": low is None}
            for name, value, low, high in _estimates(figures)
        ]
    else:
        bars = [
            {
                "name": one["name"],
                "value": gain,
                "low": gain - noise,
                "high": gain + noise,
                "is_faint": one["is_noise"],
            }
            for one in figures["resources"]
            for gain, noise in [
                (0, 0) if one["is_skipped"] else (one["gain"] or 0, one["noise"] or 0)
            ]
        ]
    values = [
        0.0,
        *(bar[key] for bar in bars for key in ("value", "low", "high") if bar[key] is not None),
    ]
    name = "Objective" if study.question == "confidence" else "Gain, with its noise"
    return {"bars": bars, "x": Axis.around(name, values)}


def _curve(question: str, points: list[dict[str, Any]]) -> dict[str, Any]:
    is_moves = question == "moves"
    names = (
        {"moves": "Moves", "total": "Objective"}
        if is_moves
        else {"mean_risk": "Mean risk", "expected_excess": "Expected excess"}
    )
    x, y = (Axis.around(name, [one[key] for one in points]) for key, name in names.items())
    dots, labelled = [], (-100.0, -100.0)
    for point in points:
        place = tuple(axis.at(point[key]) for axis, key in zip((x, y), names, strict=True))
        words = str(point["moves"]) if is_moves else f"alpha {point['alpha']:g}"
        has_room = np.hypot(place[0] - labelled[0], place[1] - labelled[1]) > LABEL_ROOM
        labelled = (place[0], place[1]) if has_room else labelled
        dots.append({"x": place[0], "y": place[1], "words": words, "has_label": has_room})
    return {"dots": dots, "x": x, "y": y, "is_whole": is_moves}
