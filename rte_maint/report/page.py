"""One self-contained HTML page."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from rte_maint.problem.evaluation import Evaluation
from rte_maint.problem.instance import Instance, Ints
from rte_maint.report import charts
from rte_maint.report.plan import last_period, plan_moves, plan_rows
from rte_maint.state.board import relative_gap

COSTLIEST_SHOWN = 15
OVERVIEW_FROM = 40
"""With more interventions than this, the labelled Gantt chart does not fit on a screen."""


def render_report(
    instance: Instance,
    starts: Ints,
    evaluation: Evaluation,
    title: str,
    run: dict[str, Any] | None = None,
    warnings: Sequence[str] = (),
    changes: Sequence[str] = (),
) -> str:
    """`run` is the content of a run's JSON."""
    rows = plan_rows(instance, starts)
    figures = {
        "gantt": charts.gantt_chart(instance, rows, is_overview=False),
        "risk": charts.risk_chart(instance, evaluation),
        **{
            f"resource-{index}": charts.resource_chart(instance, evaluation, index)
            for index in range(instance.num_resources)
        },
    }
    if len(rows) > OVERVIEW_FROM:
        figures["overview"] = charts.gantt_chart(instance, rows, is_overview=True)
    if run and run.get("history"):
        figures["history"] = charts.history_chart(run["history"])
    run = run or {}
    has_baseline = instance.terms.baseline is not None
    bound, gap = run.get("bound"), None
    if bound is not None and evaluation.is_valid:
        charge = (run.get("move_cost") or 0) * len(run.get("moves", []))
        gap = relative_gap(evaluation.objective + charge, bound, evaluation.rounding)

    return _template("page.html").render(
        conditions=run.get("conditions", []),
        changes=changes or run.get("changes", []),
        bound_refers_to=run.get("bound_refers_to", "the objective"),
        shows_moves=has_baseline or bool(run.get("baseline")),
        moves=plan_moves(instance, starts) if has_baseline else run.get("moves", []),
        last_period=last_period,
        title=Path(title).name,
        instance=instance,
        evaluation=evaluation,
        warnings=warnings,
        bound=bound,
        gap=gap,
        costliest=sorted(rows, key=lambda row: -row.saving)[:COSTLIEST_SHOWN],
        figures={name: json.loads(figure.to_json()) for name, figure in figures.items()},
        plotly=get_plotlyjs(),
    )


def render_conflict(title: str, run: dict[str, Any]) -> str:
    """For a run that proved that no schedule is valid."""
    return _template("conflict.html").render(run, title=Path(title).name)


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(name)
