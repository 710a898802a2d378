"""`rte-check`"""

import dataclasses
from typing import Any

import click

from rte_maint.cli.common import Command, Exit, Printer, instance_options, write_json
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    compare_option,
    planning_files,
    planning_options,
    read_earlier,
    read_plan,
)
from rte_maint.cli.progress import format_figure
from rte_maint.cli.summary import (
    change_lines,
    comparison_lines,
    labelled,
    objective_lines,
    placing_lines,
)
from rte_maint.formats.files.output import check_outputs
from rte_maint.instance.schedules import to_starts
from rte_maint.planning.comparison import compare_plans

EXAMPLES = {
    "Check a plan": "rte-check instance.json plan.txt",
    "See what this week's changes break": (
        "rte-check instance.json plan.txt --baseline plan.txt --changes week6.toml"
    ),
}


@click.command("rte-check", cls=Command, examples=EXAMPLES)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@option_group("Output")(
    "--json", "json_path", metavar="FILE", help="Write the verdict as JSON (- for standard output)."
)
@planning_options
@compare_option
@instance_options
@click.version_option(package_name="rte-solve")
def main(instance_path: str, solution_path: str, json_path: str | None, **given: Any) -> int:
    """List the rules of INSTANCE that SOLUTION breaks, and print its objective. SOLUTION has a
    name and a start on each line, or is a spreadsheet.

    The exit status is 0 if it is valid, 1 if it is not, and 2 for bad input.
    """
    check_outputs([json_path], keep=[instance_path, solution_path, *planning_files(given)])
    revision, solution = read_plan(instance_path, solution_path, given, is_for_rte=True)
    instance = revision.instance
    evaluation, starts = solution.evaluate(instance), to_starts(instance, solution.starts)
    earlier, on_earlier = read_earlier(revision, given["compare"])
    printer = Printer([json_path])
    printer.say(*(f"violation: {violation}" for violation in evaluation.violations))
    count = len(evaluation.violations)
    verdict = "valid" if count == 0 else f"invalid, {count} violation{'s' * (count > 1)}"
    verdict += " under the changes below" * bool(revision.changes)
    printer.say(labelled("status", verdict), *objective_lines(evaluation))
    if evaluation.prices:
        printer.say(labelled("total with prices", format_figure(evaluation.total)))
    comparison = None if earlier is None else compare_plans(instance, earlier, starts)
    if comparison is not None:
        moved = f"{len(comparison.moves)} of {instance.num_interventions} interventions"
        printer.say(labelled("moved", moved), *comparison_lines(instance, comparison))
    printer.say(*placing_lines(instance, starts, comparison), *change_lines(revision))
    write_json(
        json_path,
        {
            "status": "feasible" if evaluation.is_valid else "invalid",
            "valid": evaluation.is_valid,
            "objective": evaluation.objective,
            "mean_risk": evaluation.mean_risk,
            "expected_excess": evaluation.expected_excess,
            "violations": list(map(dataclasses.asdict, evaluation.violations)),
            "warnings": [*revision.warnings, *solution.remarks, *solution.warnings, *on_earlier],
            "total": evaluation.total,
            "moved": len(comparison.moves) if comparison else None,
            "moves": [move.as_dict() for move in comparison.moves] if comparison else [],
            "comparison": comparison and comparison.as_dict(),
            "deferred": instance.deferred(starts),
            "changes": revision.changes,
        },
    )
    return Exit.OK if evaluation.is_valid else Exit.VIOLATIONS
