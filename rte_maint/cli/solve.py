"""`rte-solve`"""

import dataclasses
import time
from typing import Any

import click

from rte_maint.cli.common import (
    Command,
    Exit,
    Printer,
    instance_options,
    say,
    write_file,
    write_json,
)
from rte_maint.cli.keeper import Keeper
from rte_maint.cli.progress import reading_bar
from rte_maint.cli.session import Session
from rte_maint.cli.summary import summary_lines
from rte_maint.errors import InputError
from rte_maint.formats.atomic import check_outputs
from rte_maint.formats.instance_file import read_with_warnings
from rte_maint.formats.solution_file import parse_solution, read_solution
from rte_maint.options import METHODS, NO_GOODS, OPTIMAL_GAP, SOLVERS, Options
from rte_maint.problem.instance import Instance, Ints
from rte_maint.result import STOP_REASONS, Result
from rte_maint.solve import Run

NAME = "rte-solve"
STATUS_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NOTHING_VALID}


@click.command(NAME, cls=Command)
@click.argument("path", metavar="INSTANCE", required=False)
@click.option(
    "-p", "challenge_path", metavar="INSTANCE", help="The instance, as the challenge passes it."
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="For the best schedule, or - for standard output. Default: a temporary file.",
)
@click.option(
    "-t",
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Wall time, reading included. Default: the file's ComputationTime, else 900.",
)
@click.option(
    "-s",
    "--seed",
    type=click.IntRange(-(2**63), 2**63 - 1),
    default=0,
    metavar="N",
    help="Default: 0.",
)
@click.option("--threads", type=int, metavar="N", help="Default: every core allowed.")
@click.option("--method", type=click.Choice(METHODS), default="auto")
@click.option("--solver", type=click.Choice(SOLVERS), default="auto")
@click.option(
    "--gap", type=float, default=OPTIMAL_GAP, help="Stop at this relative gap. Default: 1e-6."
)
@click.option(
    "--stagnation", type=float, metavar="SECONDS", help="Stop after so long without a gain."
)
@click.option("--first-valid", is_flag=True, help="Stop at the first valid schedule.")
@click.option("--iterations", type=int, metavar="N", help="Stop after N moves per search thread.")
@click.option("--warm-start", metavar="FILE", help="A schedule to start from, whole or not.")
@click.option("--fix", metavar="FILE", help="Starts to pin, in the solution format.")
@instance_options
@click.option(
    "--json", "json_path", metavar="FILE", help="Write the result as JSON (- for standard output)."
)
@click.option("--report", metavar="FILE", help="Write an HTML report.")
@click.option("--write-model", metavar="FILE", help="Export the MILP as .lp or .mps.")
@click.option("--param", "parameters", metavar="NAME=VALUE", multiple=True, help="For --solver.")
@click.option(
    "--no-good", type=click.Choice(NO_GOODS), default="strong", help="The lazy constraint."
)
@click.option("--big-m", is_flag=True, help="Big-M rows in place of indicator constraints.")
@click.option("-q", "--quiet", is_flag=True, help="No progress.")
@click.option("-v", "--verbose", is_flag=True, help="More detail.")
@click.option("-name", "--name", "tells_name", is_flag=True, help="Print the program's name.")
@click.version_option(package_name=NAME)
def main(**given: Any) -> int:
    """Schedule the interventions of INSTANCE, a file or - for standard input."""
    # Until here, the process has done nothing but start Python and import.
    started = time.monotonic() - min(time.process_time(), 1.0)
    printer = Printer(_outputs(given))
    if given["tells_name"]:
        printer.say(NAME)
        if given["path"] is None and given["challenge_path"] is None:
            return Exit.OK
    options = _checked_options(given)
    session = Session(given["output"], given["quiet"], given["verbose"])
    try:
        with Run(options, session, started) as run:
            result = _read_and_solve(given, session, run)
    except BaseException:
        session.finish()
        _tell_of_rescue(session.keeper, printer)
        raise
    session.finish()
    return _conclude(given, session, result, printer)


def _outputs(given: dict[str, Any]) -> list[str | None]:
    return [given[name] for name in ("output", "json_path", "report", "write_model")]


def _checked_options(given: dict[str, Any]) -> Options:
    if (given["path"] is None) == (given["challenge_path"] is None):
        raise InputError(f"name one instance: {NAME} INSTANCE -o sol.txt (see --help)")
    given["path"] = given["path"] or given["challenge_path"] or ""
    for setting in given["parameters"]:
        if "=" not in setting:
            raise InputError(f"--param takes NAME=VALUE, not {setting!r}")
    given["parameters"] = dict(setting.split("=", 1) for setting in given["parameters"])
    options = Options(**{field.name: given[field.name] for field in dataclasses.fields(Options)})

    output, *others = _outputs(given)
    check_outputs([output, *others], keep=[given["path"], given["fix"]])
    check_outputs(others, keep=[given["warm_start"]])
    return options


def _read_and_solve(given: dict[str, Any], session: Session, run: Run) -> Result:
    with reading_bar(given["quiet"]) as bar:
        inputs = session.before(run.deadline(), lambda: _read(given, session, bar))
    if inputs is None:
        result = run.empty_result()
        session.on_message(f"stopped: {STOP_REASONS[str(result.stop_reason)]}", False)
        return result
    session.instance = inputs[0]
    # The file's own time limit is known only now.
    is_late = time.monotonic() >= run.deadline(session.instance)
    result = run.solve(*inputs)
    if is_late and result.stop_reason == "time_limit":
        return dataclasses.replace(result, stop_reason="time_limit_while_reading")
    return result


def _read(
    given: dict[str, Any], session: Session, bar: Any
) -> tuple[Instance, Ints | None, Ints | None]:
    instance, warnings = read_with_warnings(given["path"], given["member"], bar)
    for warning in warnings:
        session.warn(given["path"], warning)
    instance = instance.with_objective(alpha=given["alpha"], quantile=given["quantile"])
    session.on_message(f"read {instance}", True)
    warm_start = None
    if given["warm_start"] is not None:
        solution = parse_solution(instance, given["warm_start"])
        if solution.faults and (solution.starts < 0).all():
            raise InputError(
                f"{given['warm_start']}: no line fits this instance ({solution.faults[0]})"
            )
        for fault in solution.faults:
            session.warn(given["warm_start"], f"{fault}, so it is skipped")
        warm_start = solution.starts
    fixed = None if given["fix"] is None else read_solution(instance, given["fix"])
    return instance, warm_start, fixed


def _tell_of_rescue(keeper: Keeper, printer: Printer) -> str | None:
    """Returns what went wrong in saving the schedule, if anything."""
    if keeper.error is None:
        return None
    printer.say(*(keeper.unsaved or "").splitlines())
    place = f"in {keeper.path}" if keeper.is_saved else "printed with the summary"
    error = f"{keeper.error}; the best schedule is {place}"
    say(f"error: {error}")
    return error


def _conclude(given: dict[str, Any], session: Session, result: Result, printer: Printer) -> int:
    keeper = session.keeper
    if write_error := _tell_of_rescue(keeper, printer):
        result = dataclasses.replace(result, errors=(*result.errors, write_error))
    output = keeper.path if keeper.is_saved else None
    kept_in = None if output == given["output"] else output
    printer.say(*summary_lines(result, given["fix"] is not None, kept_in))
    content = {
        "instance": given["path"],
        "output": output,
        **result.as_dict(),
        "warnings": session.warnings,
    }
    if session.instance is not None:
        content |= {"alpha": session.instance.alpha, "quantile": session.instance.quantile}
    write_json(given["json_path"], content)
    if given["report"] and session.instance and result.schedule is not None and result.evaluation:
        from rte_maint.report.page import render_report

        page = render_report(
            session.instance,
            result.schedule,
            result.evaluation,
            given["path"],
            content,
            session.warnings,
        )
        write_file(given["report"], page.encode())
    elif given["report"]:
        say("there is no schedule, so no report is written")
    if session.signal:
        return Exit.SIGNAL + session.signal
    return Exit.BAD_INPUT if write_error else STATUS_EXITS.get(result.status, Exit.OK)
