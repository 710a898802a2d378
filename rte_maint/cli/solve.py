"""`rte-solve`"""

import dataclasses
import time
from contextlib import closing
from typing import Any

import click

from rte_maint.basics.arrays import Ints
from rte_maint.cli.common import Command, Exit, Printer, say
from rte_maint.cli.inputs import check_standard_input, grid_files, read_revised
from rte_maint.cli.progress import reading_bar
from rte_maint.cli.solving.closing import conclude, replaces, tell_of_rescue
from rte_maint.cli.solving.options import solve_options
from rte_maint.cli.solving.session import Session
from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs
from rte_maint.formats.files.source import source_name
from rte_maint.formats.plan.solution_file import SolutionFile, parse_solution
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.planning.replanning import Revision
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.report.exports import choose_writers, plan_csv, require_dates, require_text_name
from rte_maint.result import STOP_REASONS, Result
from rte_maint.run.pool import Pool
from rte_maint.run.spawning import command_start, end_unused
from rte_maint.run.supervisor import Run

NAME = "rte-solve"
EXAMPLES = {
    "Plan for a minute, and draw the plan": (
        "rte-solve instance.json -t 60 -o plan.txt --report plan.html"
    ),
    "Mend that plan after changes, moving as little as possible": (
        "rte-solve instance.json --baseline plan.txt --changes week6.toml \\\n"
        "      --fewest-moves -o new.txt"
    ),
    "Run one of the paper's methods": (
        "rte-solve instance.json --method cgen+subs --solver scip -o plan.txt"
    ),
}


@click.command(NAME, cls=Command, examples=EXAMPLES)
@click.argument("path", metavar="INSTANCE", required=False)
@solve_options
@click.version_option(package_name=NAME)
def main(**given: Any) -> int:
    """Schedule the interventions of INSTANCE at the least risk, and prove how far from the best
    that can be. INSTANCE is a workbook or RTE's JSON: a file, which may be compressed, or - for
    standard input.

    The exit status is 0 with a valid schedule, 2 for bad input, 3 if no schedule can be valid, and
    4 if none was found in time.
    """
    started = command_start()
    printer = Printer(_outputs(given))
    if given["tells_name"]:
        printer.say(NAME)
        if given["path"] is None and given["challenge_path"] is None:
            return Exit.OK
    options = _checked_options(given)
    session = _open_session(given)
    try:
        with closing(Pool()) as pool, Run(pool, options, session, started) as run:
            end_unused()
            result = _read_and_solve(given, session, run)
    except BaseException:
        session.finish()
        tell_of_rescue(session.keeper, printer)
        raise
    session.finish()
    return conclude(given, session, result, printer)


def _outputs(given: dict[str, Any]) -> list[str | None]:
    names = "output", "csv_path", "json_path", "report", "write_model"
    return [*(given[name] for name in names), *given["exports"]]


def _open_session(given: dict[str, Any]) -> Session:
    # The first plans of a run are poor, and must not replace the plan in force.
    is_held_back = replaces(given["output"], given["baseline"])
    session = Session(None if is_held_back else given["output"], given["quiet"], given["verbose"])
    place = session.keeper.path or "the summary"
    if is_held_back:
        session.on_message(f"until the run succeeds, the new plan goes to {place}", False)
    elif given["output"] is None:
        say(f"no -o is given, so the schedule goes to {place}")
    return session


def _checked_options(given: dict[str, Any]) -> Options:
    if (given["path"] is None) == (given["challenge_path"] is None):
        raise InputError(f"name one instance: {NAME} INSTANCE -o sol.txt (see --help)")
    given["path"] = given["path"] or given["challenge_path"] or ""
    for setting in given["parameters"]:
        if "=" not in setting:
            raise InputError(f"--param takes NAME=VALUE, not {setting!r}")
    given["parameters"] = dict(setting.split("=", 1) for setting in given["parameters"])
    options = Options(**{field.name: given[field.name] for field in dataclasses.fields(Options)})

    if options.move_terms != FREE_MOVES and given["baseline"] is None:
        raise InputError(
            "--max-moves, --fewest-moves, --move-cost and --distance-cost need --baseline"
        )

    require_text_name(given["output"])
    given["writers"] = choose_writers(given["csv_path"], given["exports"])
    kept = [given[name] for name in ("path", "fix", "changes")]
    plans = [given["warm_start"], given["baseline"]]
    check_standard_input(*kept, *plans)
    check_outputs(_outputs(given), keep=kept)
    tables = [path for path, writer in given["writers"].items() if writer is plan_csv]
    others = [path for path in _outputs(given)[1:] if path not in tables]
    check_outputs(others, keep=plans)
    return options


def _read_and_solve(given: dict[str, Any], session: Session, run: Run) -> Result:
    with reading_bar(given["quiet"]) as bar:
        inputs = session.before(run.deadline(), lambda: _read(given, session, bar))
    if inputs is None:
        result = run.empty_result()
        session.on_message(f"stopped: {STOP_REASONS[str(result.stop_reason)]}", False)
        return result
    session.revision, warm_start, session.pins = inputs
    instance = session.revision.instance
    if given["report"]:
        from rte_maint.report.page import rendering_seconds

        run.closing_seconds += rendering_seconds(instance)
    # The file's own time limit is known only now.
    session.display.time_limit = run.time_limit(instance)
    is_late = time.perf_counter() >= run.deadline(instance)
    result = run.solve(instance, warm_start, session.pins)
    if is_late and result.stop_reason == "time_limit":
        return dataclasses.replace(result, stop_reason="time_limit_while_reading")
    return result


def _read(
    given: dict[str, Any], session: Session, bar: Any
) -> tuple[Revision, Ints | None, Ints | None]:
    revision = read_revised(given["path"], given, bar)
    for warning in revision.warnings:
        session.warn(warning)
    check_outputs(_outputs(given), keep=grid_files(revision))
    if revision.baseline is not None:
        _check_overwriting(given, "baseline", revision.baseline)
    require_dates(revision.instance, given["writers"])
    session.on_message(f"read {revision.instance}", True)
    warm_start = fixed = None
    if (path := given["warm_start"]) is not None:
        solution = _read_starts(revision.instance, path, session)
        _check_overwriting(given, "warm_start", solution)
        if solution.faults and (solution.starts < 0).all():
            raise InputError(f"{path}: no line fits this instance ({solution.faults[0]})")
        for fault in solution.faults:
            session.warn(f"{source_name(path)}: {fault}, so it is skipped")
        warm_start = solution.starts
    if (path := given["fix"]) is not None:
        fixed = _read_starts(revision.instance, path, session).faultless_starts(path)
    return revision, warm_start, fixed


def _read_starts(instance: Instance, path: str, session: Session) -> SolutionFile:
    solution = parse_solution(instance, path)
    for remark in solution.remarks:
        session.warn(f"{source_name(path)}: {remark}")
    return solution


def _check_overwriting(given: dict[str, Any], key: str, plan: SolutionFile) -> None:
    """A new plan may take the place of an old one only if the file holds nothing else."""
    if plan.table is not None and replaces(given["output"], given[key]):
        raise InputError(
            f"{given[key]}: -o writes RTE's format, which would replace this spreadsheet: "
            "name another file, or use --csv"
        )
    is_exported = any(replaces(path, given[key]) for path in given["writers"])
    if is_exported and (plan.table is None or plan.table.has_extras):
        raise InputError(
            f"{given[key]}: this is not just a plan's CSV, so an export would lose what else it "
            "holds: name another file"
        )
