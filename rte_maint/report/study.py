"""A study as a page with a chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rte_maint.basics.wording import counted
from rte_maint.instance.instance import Instance
from rte_maint.instance.sentences import list_changes
from rte_maint.planning.conditions import MOVES, PRICES, list_conditions
from rte_maint.problem.moves import MoveTerms
from rte_maint.report.assets import render
from rte_maint.report.study_table import confidence_figures, has_totals, own_plan, study_table
from rte_maint.report.wording import as_line, in_dates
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


def render_study(
    instance: Instance,
    study: Study,
    title: str,
    warnings: Sequence[str],
    *,
    member: str | None = None,
    baseline: str | None = None,
    changes_file: str | None = None,
    folder: str | None = None,
) -> str:
    """`title` is the instance's path. The keywords are the other inputs, and the plans' folder."""
    table, changes = study_table(instance, study), list_changes(instance)
    prices: Any = {key: study.settings.get(key, 0.0) for key in ("move_cost", "distance_cost")}
    conditions = list_conditions(instance, MoveTerms(**prices), ())
    basis = {
        "Instance": title if member is None else f"{member} in {title}",
        **dict(_settings(instance, study)),
        "Baseline": baseline or ("none" if instance.year.baseline is None else "given"),
        "Changes": changes_file or ("as listed below" if changes else "none"),
        **({"Folder of the plans": str(Path(folder).absolute())} if folder else {}),
    }
    context = {
        "title": Path(title).name,
        "heading": TITLES[study.question],
        "study": study,
        "table": table,
        "chart": _chart(study) if table else None,
        "notes": [*own_plan(study), *study.notes],
        "basis": basis,
        "conditions": [one.sentence for one in conditions if one.kind in (MOVES, PRICES)],
        "changes": [(one.change.source, one.sentence) for one in changes if not one.is_expired],
        "expired": [(one.change.source, one.sentence) for one in changes if one.is_expired],
        "dated": lambda sentence: in_dates(sentence, instance.year.horizon),
        "as_line": lambda sentence: as_line(sentence, instance.year),
        "warnings": warnings,
    }
    return render("study.html", context)


def _settings(instance: Instance, study: Study) -> Iterator[tuple[str, str]]:
    yield "Quantile", f"{instance.year.quantile:.10g}"
    yield (
        "Alpha",
        f"{instance.year.alpha:.10g}" + ", and varied above" * (study.question == "tradeoff"),
    )
    periods = counted(instance.num_periods, "period")
    if calendar := instance.year.calendar:
        periods += f", from {calendar.first_day} to {calendar.ends(instance.num_periods - 1)}"
    yield "Horizon", periods


def _chart(study: Study) -> dict[str, Any] | None:
    figures = study.figures
    cost_name = "Total with prices" if has_totals(figures) else "Objective"
    if study.question == "moves":
        return _curve({"moves": "Moves", "total": cost_name}, figures["points"])
    if study.question == "tradeoff":
        names = {"mean_risk": "Mean risk", "expected_excess": "Expected excess"}
        return _curve(names, figures["points"])
    if study.question == "confidence":
        name = cost_name
        bars = [
            one._asdict() | {"is_faint": one.low is None} for one in confidence_figures(figures)
        ]
    else:  # A bar of no length would say that nothing is gained.
        name = f"Gain in the {cost_name.lower()}, with its noise"
        bars = [_gain_bar(one) for one in figures["resources"] if one["gain"] is not None]
    values = [bar[key] for bar in bars for key in ("value", "low", "high") if bar[key] is not None]
    return {"bars": bars, "x": Axis.around(name, [0.0, *values])} if bars else None


def _gain_bar(row: dict[str, Any]) -> dict[str, Any]:
    gain, noise = row["gain"], 0 if row["is_skipped"] else row["noise"] or 0
    ends = {"low": gain - noise, "high": gain + noise}
    return {"name": row["name"], "value": gain, **ends, "is_faint": row["is_noise"]}


def _curve(names: dict[str, str], points: list[dict[str, Any]]) -> dict[str, Any]:
    """`names` has the key and the name of each axis."""
    is_moves = "moves" in names
    x, y = (Axis.around(name, [one[key] for one in points]) for key, name in names.items())
    dots, labelled = [], (-100.0, -100.0)
    for point in points:
        place = tuple(axis.at(point[key]) for axis, key in zip((x, y), names, strict=True))
        words = str(point["moves"]) if is_moves else f"alpha {point['alpha']:g}"
        has_room = np.hypot(place[0] - labelled[0], place[1] - labelled[1]) > LABEL_ROOM
        labelled = (place[0], place[1]) if has_room else labelled
        dots.append({"x": place[0], "y": place[1], "words": words, "has_label": has_room})
    return {"dots": dots, "x": x, "y": y, "is_whole": is_moves}
