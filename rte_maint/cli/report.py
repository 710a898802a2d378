"""`rte-report`"""

import math
from typing import Any

import click

from rte_maint.cli.common import EXPORT, Command, Exit, instance_options, say, write_files
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    check_standard_input,
    compare_option,
    grid_files,
    planning_files,
    planning_options,
    read_earlier,
    read_plan,
)
from rte_maint.errors import InputError
from rte_maint.formats.calendar import parse_calendar
from rte_maint.formats.files.output import check_outputs
from rte_maint.formats.plan.run_file import read_run
from rte_maint.formats.plan.solution_file import parse_solution
from rte_maint.instance.evaluation import Evaluation
from rte_maint.instance.schedules import to_pins, to_starts
from rte_maint.instance.sentences import are_its_changes
from rte_maint.planning.replanning import Revision
from rte_maint.report.exports import choose_writers, require_dates, require_text_name
from rte_maint.report.page import Setting, render_report

EXAMPLES = {
    "Draw a plan": "rte-report year.json plan.txt -o plan.html",
    "Show what a re-planning moved": (
        "rte-report year.json new.txt -o new.html --baseline plan.txt --changes week6.toml"
    ),
}
_output = option_group("What to write (at least one)")
_made_with = option_group("What the plan was made with")


@click.command("rte-report", cls=Command, examples=EXAMPLES)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@_output("-o", "--output", metavar="FILE", help="The HTML page, or - for standard output.")
@_output("--csv", "csv_path", metavar="FILE", help="The schedule, for a spreadsheet.")
@_output("--export", "exports", **EXPORT)
@_made_with(
    "--run",
    "--json",
    "run_path",
    metavar="FILE",
    help="Read what rte-solve --json wrote, to show the bound, the gap and their history. "
    "--json is the older name.",
)
@_made_with("--fix", metavar="FILE", help="The starts that were pinned, to show them.")
@planning_options
@compare_option
@instance_options
@click.version_option(package_name="rte-solve")
def main(
    instance_path: str,
    solution_path: str,
    output: str | None,
    csv_path: str | None,
    exports: tuple[str, ...],
    run_path: str | None,
    **given: Any,
) -> int:
    """Draw the plan SOLUTION of INSTANCE on one page that works offline.

    The page shows why each intervention starts where it does. To change a plan, use rte-plan.
    """
    require_text_name(output)
    if not (writers := choose_writers(csv_path, exports)) and output is None:
        raise InputError("name an output: -o report.html, --export plan.xlsx, or both")
    inputs = instance_path, solution_path, run_path, given["fix"], *planning_files(given)
    check_standard_input(*inputs)
    check_outputs([output, csv_path, *exports], keep=inputs)
    run = None if run_path is None else read_run(run_path)
    revision, solution = read_plan(instance_path, solution_path, given)
    check_outputs([output, csv_path, *exports], keep=grid_files(revision))
    instance = revision.instance
    require_dates(instance, writers)
    pins, starts = None, to_starts(instance, solution.starts)
    earlier, on_earlier = read_earlier(revision, given["compare"])
    if given["fix"] is not None:
        pins = to_pins(
            instance, parse_solution(instance, given["fix"]).faultless_starts(given["fix"])
        )
    evaluation = solution.evaluate(instance)
    if not evaluation.is_valid:
        say(f"warning: the schedule is invalid: {evaluation.violations[0]}")
    if run is not None and (difference := _difference(run, revision, evaluation)):
        say(f"warning: {run_path} has {difference}: its bound and history are left out")
        run = None
    files = [(path, writer(instance, starts)) for path, writer in writers.items()]
    if output is not None:
        setting = Setting(pins=pins, earlier=earlier if given["compare"] else None)
        warnings = [*revision.warnings, *solution.remarks, *on_earlier]
        page = render_report(instance, starts, evaluation, instance_path, run, warnings, setting)
        files.append((output, page.encode()))
    write_files(files)
    return Exit.OK


def _difference(run: dict[str, Any], revision: Revision, evaluation: Evaluation) -> str | None:
    """What shows that the JSON is of another run."""
    figures = {
        "objective": evaluation.objective,
        "alpha": revision.instance.year.alpha,
        "quantile": revision.instance.year.quantile,
    }
    for name, value in figures.items():
        if run[name] is not None and not math.isclose(run[name], value, abs_tol=1e-9):
            return f"{name} {run[name]}, not {value}"
    calendar = parse_calendar(run["calendar"]) if run.get("calendar") else None
    if revision.changes and not are_its_changes(
        revision.instance, run.get("changes", []), calendar
    ):
        return "other changes"
    return None
