"""The report's charts. Plotly reads HTML tags in its text, so every name is escaped."""

import html
import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rte_maint.problem.evaluation import Evaluation
from rte_maint.problem.instance import RESOURCE_TOLERANCE, Instance
from rte_maint.report.plan import PlanRow, last_period

BLUE, ORANGE, RED, GREY = "#2563a8", "#d97a14", "#c62828", "#667085"
COST_SCALE = [[0, "#9cc3e6"], [0.6, BLUE], [1, "#0b1f3f"]]
ROW_PIXELS = 15
LABEL_CHARACTERS = 28
LABEL_MARGIN = 190
DATE_TICKS = 6


def gantt_chart(instance: Instance, rows: list[PlanRow], *, is_overview: bool) -> go.Figure:
    """The overview fits on one screen. Otherwise each intervention has a labelled row."""
    ranks = np.argsort(np.argsort([row.saving for row in rows]))
    bars = go.Bar(
        orientation="h",
        y=list(range(len(rows))),
        base=[row.start - 0.5 for row in rows],
        x=[row.duration for row in rows],
        width=1.6 if is_overview else 0.75,
        marker={"color": ranks.tolist(), "colorscale": COST_SCALE, "line": {"width": 0}},
        hoverinfo="text",
        hovertext=[
            f"{_text(row.name)}<br>periods {instance.name_period(row.start - 1)} "
            f"to {last_period(instance, row)}"
            f"<br>mean risk {row.mean_risk:.4g}"
            for row in rows
        ],
    )
    figure = _period_figure(instance, [bars], 440 if is_overview else 90 + ROW_PIXELS * len(rows))
    figure.update_layout(hovermode="closest", showlegend=False)
    figure.update_yaxes(
        range=[len(rows), -1], showgrid=False, zeroline=False, showticklabels=not is_overview
    )
    if not is_overview:
        labels = [_text(_shortened(row.name)) for row in rows]
        figure.update_yaxes(
            tickvals=list(range(len(rows))), ticktext=labels, tickfont_size=11, showgrid=True
        )
        figure.update_xaxes(mirror="allticks", side="top")
        figure.update_layout(margin={"l": LABEL_MARGIN, "t": 50})
    return figure


def risk_chart(instance: Instance, evaluation: Evaluation) -> go.Figure:
    lines = [
        _steps(evaluation.period_mean, "mean", BLUE, fill="tozeroy"),
        _steps(evaluation.period_quantile, f"{instance.quantile:g} quantile", ORANGE),
    ]
    return _period_figure(instance, lines, 320).update_yaxes(title="risk")


def resource_chart(instance: Instance, evaluation: Evaluation, resource: int) -> go.Figure:
    usage = evaluation.usage[:, resource]
    least, most = instance.resource_min[:, resource], instance.resource_max[:, resource]
    traces = [_steps(usage, "load", BLUE, fill="tozeroy"), _steps(most, "maximum", GREY)]
    if least.any():
        traces.append(_steps(least, "minimum", ORANGE))
    broken = np.flatnonzero(np.maximum(usage - most, least - usage) > RESOURCE_TOLERANCE)
    if len(broken):
        points = {"x": (broken + 1).tolist(), "y": usage[broken].tolist()}
        traces.append(go.Scatter(**points, name="violation", mode="markers", marker_color=RED))
    return _period_figure(instance, traces, 210)


def history_chart(history: list[dict[str, Any]]) -> go.Figure:
    seconds = [point["seconds"] for point in history]
    lines = [
        go.Scatter(
            x=seconds,
            y=[point[name] for point in history],
            name=name,
            mode="lines+markers",
            marker_size=4,
            line={"color": colour, "shape": "hv"},
        )
        for name, colour in (("objective", BLUE), ("bound", ORANGE))
    ]
    return _figure(lines, 320).update_xaxes(title="seconds", rangemode="tozero")


def _steps(values: np.ndarray, name: str, colour: str, **style: Any) -> go.Scatter:
    line = {"color": colour, "shape": "hvh", "width": 1.3}
    mode = "lines" if len(values) > 1 else "markers"
    return go.Scatter(
        x0=1, dx=1, y=values.round(6).tolist(), name=name, mode=mode, line=line, **style
    )


def _period_figure(instance: Instance, traces: list[Any], height: int) -> go.Figure:
    periods = instance.num_periods
    figure = _figure(traces, height).update_xaxes(
        title="period", range=[0.5, periods + 0.5], dtick=1 if periods < 20 else None, showgrid=True
    )
    if instance.period_labels:
        ticks = range(0, periods, math.ceil(periods / DATE_TICKS))
        figure.update_xaxes(
            tickvals=[tick + 1 for tick in ticks],
            ticktext=[f"{tick + 1}<br>{instance.period_labels[tick]}" for tick in ticks],
            automargin=True,
        )
    return figure


def _figure(traces: list[Any], height: int) -> go.Figure:
    layout = {
        "template": "none",
        "height": height,
        "margin": {"l": 60, "r": 15, "t": 30, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "x unified",
    }
    return go.Figure(traces, layout)


def _text(name: str) -> str:
    return html.escape(name, quote=False)


def _shortened(name: str) -> str:
    return name if len(name) <= LABEL_CHARACTERS else f"{name[: LABEL_CHARACTERS - 1]}…"
