"""`rte-check`"""

import dataclasses
from typing import Any

import click

from rte_maint.cli.common import Command, Exit, Printer, instance_options, write_json
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    check_standard_input,
    compare_option,
    planning_files,
    planning_options,
    price_options,
    prices_of,
    read_and_warn,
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
from rte_maint.cli.understanding import show_understanding
from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs
from rte_maint.instance.schedules import to_starts
from rte_maint.planning.comparison import compare_plans
from rte_maint.planning.conditions import move_prices

EXAMPLES = {
    "See how a workbook is understood": "rte-check year.xlsx",
    "Check a plan": "rte-check instance.json plan.txt",
    "See what this week's changes break": (
        "rte-check instance.json plan.txt --baseline plan.txt --changes week6.toml"
    ),
}


@click.command("rte-check", cls=Command, examples=EXAMPLES)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="[SOLUTION]", required=False)
@option_group("Output")(
    "--json", "json_path", metavar="FILE", help="Write the verdict as JSON (- for standard output)."
)
@planning_options
@price_options
@compare_option
@instance_options
@click.version_option(package_name="rte-solve")
def main(instance_path: str, solution_path: str | None, json_path: str | None, **given: Any) -> int:
    """List the rules of INSTANCE that SOLUTION breaks, and print its objective. SOLUTION has a
    name and a start on each line, or is a spreadsheet. Without it, show how INSTANCE is
    understood, and what can never be planned.

    The exit status is 0 if it is valid, 1 if it is not, and 2 for bad input.
    """
    check_outputs([json_path], keep=[instance_path, solution_path, *planning_files(given)])
    if solution_path is None:
        if given["compare"] or any(prices_of(given).values()):
            raise InputError("--compare, --move-cost and --distance-cost need a SOLUTION")
        check_standard_input(instance_path, *planning_files(given))
        return show_understanding(read_and_warn(instance_path, given), json_path)
    revision, solution = read_plan(instance_path, solution_path, given, is_for_rte=True)
    instance = revision.instance
    evaluation, starts = solution.evaluate(instance), to_starts(instance, solution.starts)
    earlier, on_earlier = read_earlier(revision, given["compare"])
    terms = move_prices(instance, **prices_of(given))
    total = evaluation.objective + terms.charge(instance.problem, starts)
    printer = Printer([json_path])
    printer.say(*(f"violation: {violation}" for violation in evaluation.violations))
    count = len(evaluation.violations)
    verdict = "valid" if count == 0 else f"invalid, {count} violation{'s' * (count > 1)}"
    verdict += " under the changes below" * bool(revision.changes)
    printer.say(labelled("status", verdict), *objective_lines(evaluation))
    if total != evaluation.objective:
        printer.say(labelled("total with prices", format_figure(total)))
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
            "added_objective": evaluation.added_objective,
            "violations": list(map(dataclasses.asdict, evaluation.violations)),
            "warnings": [*revision.warnings, *solution.remarks, *solution.warnings, *on_earlier],
            "total": total,
            "moved": len(comparison.moves) if comparison else None,
            "moves": [move.as_dict() for move in comparison.moves] if comparison else [],
            "comparison": comparison and comparison.as_dict(),
            "deferred": instance.deferred(starts),
            "changes": revision.changes,
        },
    )
    return Exit.OK if evaluation.is_valid else Exit.VIOLATIONS
