"""`rte-check`"""

import dataclasses
from typing import Any

import click

from rte_maint.cli.common import Command, Exit, Printer, instance_options, say, write_json
from rte_maint.cli.progress import reading_bar
from rte_maint.cli.summary import labelled, objective_lines
from rte_maint.errors import InputError
from rte_maint.formats.atomic import check_outputs
from rte_maint.formats.instance_file import read_with_warnings
from rte_maint.formats.solution_file import SolutionFile, parse_solution
from rte_maint.formats.source import STANDARD_INPUT, source_name
from rte_maint.problem.instance import Instance


@click.command("rte-check", cls=Command)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@instance_options
@click.option(
    "--json", "json_path", metavar="FILE", help="Write the verdict as JSON (- for standard output)."
)
@click.version_option(package_name="rte-solve")
def main(instance_path: str, solution_path: str, json_path: str | None, **reading: Any) -> int:
    """List the rules that SOLUTION breaks, and print its objective."""
    check_outputs([json_path], keep=[instance_path, solution_path])
    instance, solution, warnings = read_plan(instance_path, solution_path, **reading)
    evaluation = solution.evaluate(instance)
    printer = Printer([json_path])
    printer.say(*(f"violation: {violation}" for violation in evaluation.violations))
    count = len(evaluation.violations)
    verdict = "valid" if count == 0 else f"invalid, {count} violation{'s' * (count > 1)}"
    printer.say(labelled("status", verdict), *objective_lines(evaluation))
    write_json(
        json_path,
        {
            "status": "feasible" if evaluation.is_valid else "invalid",
            "valid": evaluation.is_valid,
            "objective": evaluation.objective,
            "mean_risk": evaluation.mean_risk,
            "expected_excess": evaluation.expected_excess,
            "violations": list(map(dataclasses.asdict, evaluation.violations)),
            "warnings": [*warnings, *solution.warnings],
        },
    )
    return Exit.OK if evaluation.is_valid else Exit.VIOLATIONS


def read_plan(
    instance_path: str,
    solution_path: str,
    member: str | None,
    alpha: float | None,
    quantile: float | None,
) -> tuple[Instance, SolutionFile, list[str]]:
    """Also returns the warnings about the instance. All warnings are shown."""
    if instance_path == solution_path == STANDARD_INPUT:
        raise InputError("standard input can hold the instance or the solution, not both")
    with reading_bar() as bar:
        instance, lines = read_with_warnings(instance_path, member, bar)
    warnings = [f"{source_name(instance_path)}: {line}" for line in lines]
    for warning in warnings:
        say(f"warning: {warning}")
    solution = parse_solution(instance, solution_path)
    for warning in solution.warnings:
        say(f"warning: {solution_path}: {warning}")
    return instance.with_objective(alpha=alpha, quantile=quantile), solution, warnings
