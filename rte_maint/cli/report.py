"""`rte-report`"""

import math
from typing import Any

import click

from rte_maint.cli.check import read_plan
from rte_maint.cli.common import Command, Exit, instance_options, say, write_file
from rte_maint.errors import InputError
from rte_maint.formats.atomic import check_outputs
from rte_maint.formats.run_file import read_run
from rte_maint.report.page import render_report
from rte_maint.report.plan import plan_csv, plan_rows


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
@instance_options
@click.version_option(package_name="rte-solve")
def main(
    instance_path: str,
    solution_path: str,
    output: str | None,
    csv_path: str | None,
    run_path: str | None,
    **reading: Any,
) -> int:
    """Draw SOLUTION on one page that works offline."""
    if output is None and csv_path is None:
        raise InputError("name an output: -o report.html, --csv plan.csv, or both")
    check_outputs([output, csv_path], keep=[instance_path, solution_path, run_path])
    run = None if run_path is None else read_run(run_path)
    instance, solution, warnings = read_plan(instance_path, solution_path, **reading)
    evaluation = solution.evaluate(instance)
    if not evaluation.is_valid:
        say(f"warning: the schedule is invalid: {evaluation.violations[0]}")
    if run is not None:
        figures = {
            "objective": evaluation.objective,
            "alpha": instance.alpha,
            "quantile": instance.quantile,
        }
        for name, value in figures.items():
            if run[name] is not None and not math.isclose(run[name], value, abs_tol=1e-9):
                say(
                    f"warning: {run_path} has {name} {run[name]}, not {value}: "
                    f"its bound and history are left out"
                )
                run = None
                break
    if csv_path is not None:
        write_file(csv_path, plan_csv(plan_rows(instance, solution.starts)))
    if output is not None:
        page = render_report(instance, solution.starts, evaluation, instance_path, run, warnings)
        write_file(output, page.encode())
    return Exit.OK
