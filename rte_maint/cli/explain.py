"""`rte-explain`"""

import itertools
from collections.abc import Iterator
from typing import Any

import click

from rte_maint.basics.wording import counted
from rte_maint.cli.common import Command, Exit, Printer, instance_options, say, write_json
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    planning_files,
    planning_options,
    price_options,
    prices_of,
    read_plan,
)
from rte_maint.cli.summary import section
from rte_maint.formats.files.output import check_outputs
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import Violation
from rte_maint.planning.explanation import Explanation, explain, own_blockers
from rte_maint.problem.outages import ISLANDING, OVERLOAD
from rte_maint.year.changes import Window

EXAMPLES = {
    "Ask why a job starts where it does": "rte-explain instance.json plan.txt Intervention_16"
}


@click.command("rte-explain", cls=Command, examples=EXAMPLES)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@click.argument("name")
@option_group("Output")(
    "--json", "json_path", metavar="FILE", help="Write the answer as JSON (- for standard output)."
)
@planning_options
@price_options
@instance_options
@click.version_option(package_name="rte-solve")
def main(
    instance_path: str, solution_path: str, name: str, json_path: str | None, **given: Any
) -> int:
    """Say what each start of the intervention NAME would cost, and what blocks it. The other
    interventions of INSTANCE stay where SOLUTION has them."""
    check_outputs([json_path], keep=[instance_path, solution_path, *planning_files(given)])
    revision, solution = read_plan(instance_path, solution_path, given)
    for fault in solution.faults:
        say(f"warning: {solution_path}: {fault} (skipped)")
    explanation = explain(revision.instance, solution.starts, name, **prices_of(given))
    Printer([json_path]).say(
        explanation.summary,
        "",
        *_table(revision.instance, explanation),
        *section("Broken wherever it starts:", explanation.broken_elsewhere),
        *section("Changes:", revision.changes),
    )
    warnings = [*revision.warnings, *solution.remarks, *map(str, solution.faults)]
    write_json(json_path, explanation.as_dict() | {"warnings": warnings})
    return Exit.OK


def _table(instance: Instance, explanation: Explanation) -> Iterator[str]:
    rows = [("start", "change", "blocked by")]
    for one in explanation.starts:
        blockers = own_blockers(one, explanation.name, explanation.broken_elsewhere)
        first, *rest = list(_lines(blockers)) or ["nothing"]
        change = "current" if one.start == explanation.start else f"{one.change:+.6f}"
        rows.append(
            (instance.name_period(one.start - 1) if one.start else "put off", change, first)
        )
        rows += [("", "", line) for line in rest]
    start_width, change_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    for start, change, blocker in rows:
        yield f"{start:>{start_width}}  {change:>{change_width}}  {blocker}"


def _lines(blockers: list[Violation]) -> Iterator[str]:
    """An exclusion, or an insecure set, reads alike in each period, so it gets one line."""
    for _, group in itertools.groupby(
        blockers, lambda one: (one.kind, one.name, one.interventions)
    ):
        first, *rest = group
        is_alike = first.amount is None or first.kind in (ISLANDING, OVERLOAD)
        if rest and is_alike and first.kind != Window.kind:
            yield f"{first}, and in {counted(len(rest), 'later period')}"
        else:
            yield from map(str, (first, *rest))
