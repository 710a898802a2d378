"""Reads the instance with its baseline, changes and calendar, alike for every command."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import click

from rte_maint.cli.common import say
from rte_maint.cli.help import option_group, with_options
from rte_maint.cli.progress import reading_bar
from rte_maint.errors import InputError
from rte_maint.formats.calendar import parse_calendar
from rte_maint.formats.files.source import STANDARD_INPUT, ReadProgress, source_name
from rte_maint.formats.instance.instance_file import read_year
from rte_maint.formats.plan.solution_file import SolutionFile, parse_solution
from rte_maint.planning.baseline import read_earlier_plan
from rte_maint.planning.replanning import Revision, revise
from rte_maint.year.year import Plan


def _checked_calendar(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    """A slip shows at once, not after a long instance is read."""
    if text is not None:
        parse_calendar(text)
    return text


def calendar_option(group: Callable[..., Any]) -> Any:
    return group(
        "--calendar",
        metavar="DATE:UNIT",
        callback=_checked_calendar,
        help="Use dates: when period 1 begins, and week or day, as in 2027-01-04:week.",
    )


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
    calendar_option(planning_option),
)
price_options = with_options(
    planning_option(
        "--move-cost",
        type=float,
        default=0.0,
        metavar="X",
        help="Each move from the baseline costs X.",
    ),
    planning_option(
        "--distance-cost",
        type=float,
        default=0.0,
        metavar="X",
        help="Each move costs X more for each period that it spans.",
    ),
)
compare_option = planning_option(
    "--compare",
    metavar="FILE",
    help="An earlier plan, to list what has moved since. It holds nothing in place.",
)


def read_earlier(revision: Revision, path: str | None) -> tuple[Plan | None, list[str]]:
    """The plan of `--compare`, or else the baseline. Its warnings are shown, and returned too."""
    year = revision.instance.year
    if path is None:
        return year.plan_in_force, []
    plan, warnings = read_earlier_plan(year, path)
    for warning in warnings:
        say(f"warning: {warning}")
    return plan, warnings


def prices_of(given: Mapping[str, Any]) -> dict[str, float]:
    return {name: given[name] for name in ("move_cost", "distance_cost")}


def planning_files(given: Mapping[str, Any]) -> list[str | None]:
    return [given["baseline"], given["changes"], given.get("compare")]


def grid_files(revision: Revision) -> tuple[str, ...]:
    """Inputs that are known only once the workbook is read."""
    return grid.paths if (grid := revision.instance.year.grid) else ()


def check_standard_input(*paths: str | None) -> None:
    if paths.count(STANDARD_INPUT) > 1:
        raise InputError("standard input can hold one file, not both: give the other a path")


def read_revised(path: str, given: Mapping[str, Any], progress: ReadProgress | None) -> Revision:
    """Its warnings begin with those about the instance."""
    year, account = read_year(path, given["member"], progress, given["calendar"])
    year = year.with_objective(alpha=given["alpha"], quantile=given["quantile"])
    revision = revise(year, given["baseline"], given["changes"], given["calendar"])
    warnings = [f"{source_name(path)}: {line}" for line in account.warnings]
    return replace(revision, warnings=warnings + revision.warnings, account=account)


def read_and_warn(path: str, given: Mapping[str, Any]) -> Revision:
    with reading_bar() as bar:
        revision = read_revised(path, given, bar)
    for warning in revision.warnings:
        say(f"warning: {warning}")
    return revision


def read_plan(
    instance_path: str, solution_path: str, given: Mapping[str, Any], *, is_for_rte: bool = False
) -> tuple[Revision, SolutionFile]:
    """Shows the warnings. `is_for_rte` adds the spellings that RTE's checker would refuse."""
    check_standard_input(instance_path, solution_path, *planning_files(given))
    revision = read_and_warn(instance_path, given)
    solution = parse_solution(revision.instance, solution_path).with_real_starts(revision.instance)
    is_worth_saying = is_for_rte or solution.table is None
    for warning in (*solution.remarks, *solution.warnings * is_worth_saying):
        say(f"warning: {solution_path}: {warning}")
    return revision, solution
