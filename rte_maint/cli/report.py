"""`rte-report`"""

import math
import re
from typing import Any

import click

from rte_maint.cli.common import Command, Exit, instance_options, say, write_file
from rte_maint.cli.inputs import planning_files, planning_options, read_plan
from rte_maint.errors import InputError
from rte_maint.formats.atomic import check_outputs
from rte_maint.formats.run_file import read_run
from rte_maint.planning.replanning import Revision
from rte_maint.problem.evaluation import Evaluation
from rte_maint.report.page import render_report
from rte_maint.report.plan import plan_csv

DATE_LABEL = re.compile(r" \(\d{4}-\d\d-\d\d\)")


@click.command("rte-report", cls=Command)
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("solution_path", metavar="SOLUTION")
@click.option("-o", "--output", metavar="FILE", help="The HTML page, or - for standard output.")
@click.option("--csv", "csv_path", metavar="FILE", help="The schedule, for a spreadsheet.")
@click.option(
    "--json",
    "--run",
    "run_path",
    metavar="FILE",
    help="The run's JSON, read for its bound and history.",
)
@planning_options
@instance_options
@click.version_option(package_name="rte-solve")
def main(
    instance_path: str,
    solution_path: str,
    output: str | None,
    csv_path: str | None,
    run_path: str | None,
    **given: Any,
) -> int:
    """Draw SOLUTION on one page that works offline."""
    if output is None and csv_path is None:
        raise InputError("name an output: -o report.html, --csv plan.csv, or both")
    inputs = instance_path, solution_path, run_path, *planning_files(given)
    check_outputs([output, csv_path], keep=inputs)
    run = None if run_path is None else read_run(run_path)
    revision, solution = read_plan(instance_path, solution_path, given)
    instance = revision.instance
    evaluation = solution.evaluate(instance)
    if not evaluation.is_valid:
        say(f"warning: the schedule is invalid: {evaluation.violations[0]}")
    if run is not None and (difference := _difference(run, revision, evaluation)):
        say(f"warning: {run_path} has {difference}: its bound and history are left out")
        run = None
    if csv_path is not None:
        write_file(csv_path, plan_csv(instance, solution.starts))
    if output is not None:
        page = render_report(
            instance,
            solution.starts,
            evaluation,
            instance_path,
            run,
            [*revision.warnings, *solution.remarks],
            revision.changes,
        )
        write_file(output, page.encode())
    return Exit.OK


def _difference(run: dict[str, Any], revision: Revision, evaluation: Evaluation) -> str | None:
    """What shows that the JSON is of another run."""
    figures = {
        "objective": evaluation.objective,
        "alpha": revision.instance.alpha,
        "quantile": revision.instance.quantile,
    }
    for name, value in figures.items():
        if run[name] is not None and not math.isclose(run[name], value, abs_tol=1e-9):
            return f"{name} {run[name]}, not {value}"
    ours, theirs = (
        {DATE_LABEL.sub("", change) for change in changes}
        for changes in (revision.changes, run.get("changes", []))
    )
    return "other changes" if ours and ours != theirs else None
