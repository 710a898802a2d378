"""Reads the instance with its baseline, changes and calendar, alike for every command."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import click

from rte_maint.cli.common import say
from rte_maint.cli.help import option_group, with_options
from rte_maint.cli.progress import reading_bar
from rte_maint.errors import InputError
from rte_maint.formats.calendar import Calendar
from rte_maint.formats.files.source import STANDARD_INPUT, ReadProgress, source_name
from rte_maint.formats.instance.instance_file import read_with_warnings
from rte_maint.formats.plan.solution_file import SolutionFile, parse_solution
from rte_maint.planning.replanning import Revision, revise
from rte_maint.problem.instance import UNSCHEDULED, Ints


def _checked_calendar(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    """A slip shows at once, not after a long instance is read."""
    if text is not None:
        Calendar.parse(text)
    return text


planning_option = option_group("Changing a plan")
planning_options = with_options(
    planning_option(
        "--baseline", metavar="FILE", help="The plan in force, against which moves are counted."
    ),
    planning_option(
        "--changes",
        metavar="FILE",
        help="What has changed, as TOML: now, progress, new work, capacities and rules.",
    ),
    planning_option(
        "--calendar",
        metavar="DATE:UNIT",
        callback=_checked_calendar,
        help="Use dates: when period 1 begins, and week or day, as in 2027-01-04:week.",
    ),
)


compare_option = planning_option(
    "--compare",
    metavar="FILE",
    help="An earlier plan, to list what has moved since. It holds nothing in place.",
)


def read_earlier(revision: Revision, path: str | None) -> Ints | None:
    """Interventions that have come or gone since are no fault of it."""
    if path is None:
        return None
    instance = revision.instance
    starts = parse_solution(instance, path).starts
    if (starts == UNSCHEDULED).all():
        raise InputError(f"{path}: it has no start for any intervention of this instance")
    return starts


def planning_files(given: Mapping[str, Any]) -> list[str | None]:
    return [given["baseline"], given["changes"], given.get("compare")]


def check_standard_input(*paths: str | None) -> None:
    if paths.count(STANDARD_INPUT) > 1:
        raise InputError("standard input can hold one file, not both: give the other a path")


def read_revised(path: str, given: Mapping[str, Any], progress: ReadProgress | None) -> Revision:
    """Its warnings begin with those about the instance."""
    instance, lines = read_with_warnings(path, given["member"], progress, given["calendar"])
    instance = instance.with_objective(alpha=given["alpha"], quantile=given["quantile"])
    revision = revise(instance, given["baseline"], given["changes"], given["calendar"])
    warnings = [f"{source_name(path)}: {line}" for line in lines]
    return replace(revision, warnings=warnings + revision.warnings)


def read_plan(
    instance_path: str, solution_path: str, given: Mapping[str, Any], *, is_for_rte: bool = False
) -> tuple[Revision, SolutionFile]:
    """Shows the warnings. `is_for_rte` adds the spellings that RTE's checker would refuse."""
    check_standard_input(instance_path, solution_path, *planning_files(given))
    with reading_bar() as bar:
        revision = read_revised(instance_path, given, bar)
    for warning in revision.warnings:
        say(f"warning: {warning}")
    solution = parse_solution(revision.instance, solution_path).completed(revision.instance)
    is_worth_saying = is_for_rte or solution.table is None
    for warning in (*solution.remarks, *solution.warnings * is_worth_saying):
        say(f"warning: {solution_path}: {warning}")
    return revision, solution
