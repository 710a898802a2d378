"""The end of `rte-solve`: the summary, the other outputs and the exit status."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rte_maint.cli.common import Exit, Printer, json_text, say, write_file, write_files
from rte_maint.cli.inputs import prices_of
from rte_maint.cli.solving.keeper import Keeper
from rte_maint.cli.solving.session import Session
from rte_maint.cli.summary import summary_lines
from rte_maint.errors import InputError
from rte_maint.formats.files.output import is_same_file, is_stream
from rte_maint.instance.schedules import to_starts
from rte_maint.planning.comparison import new_starts
from rte_maint.result import Result

STATUS_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NOTHING_VALID}


def replaces(output: str | None, plan: str | None) -> bool:
    if output is None or plan is None or is_stream(output):
        return False
    return is_same_file(output, plan)


def tell_of_rescue(keeper: Keeper, printer: Printer) -> str | None:
    """Returns what went wrong in saving the schedule, if anything."""
    if keeper.error is None:
        return None
    printer.say(*(keeper.unsaved or "").splitlines())
    place = f"in {keeper.path}" if keeper.is_saved else "printed with the summary"
    error = f"{keeper.error}; the best schedule is {place}"
    say(f"error: {error}")
    return error


def conclude(given: dict[str, Any], session: Session, result: Result, printer: Printer) -> int:
    keeper = session.keeper
    if write_error := tell_of_rescue(keeper, printer):
        result = dataclasses.replace(result, errors=(*result.errors, write_error))
    status: int = Exit.BAD_INPUT if write_error else STATUS_EXITS.get(result.status, Exit.OK)
    if session.signal:
        status = Exit.SIGNAL + session.signal
    saved = keeper.path if keeper.is_saved else None
    is_waiting = replaces(given["output"], given["baseline"]) and status == Exit.OK
    output = given["output"] if is_waiting else saved
    kept_in = None if output == given["output"] else output
    printer.say(*summary_lines(result, session.revision, given["fix"] is not None, kept_in))

    try:
        write_files(_other_outputs(given, session, result, output, status == Exit.OK))
        # The plan in force goes last, when nothing else can fail.
        if is_waiting and saved is not None:
            write_file(given["output"], Path(saved).read_bytes())
            os.unlink(saved)
    except InputError as error:
        raise InputError(f"{error}; the new plan is in {saved}") if is_waiting else error from None
    if status != Exit.OK and any(
        replaces(path, given["baseline"]) for path in (given["output"], *given["writers"])
    ):
        say(f"{given['baseline']} is unchanged")
    return status


def _other_outputs(
    given: dict[str, Any], session: Session, result: Result, output: str | None, is_success: bool
) -> Iterator[tuple[str, bytes]]:
    revision = session.revision
    content = {
        "instance": given["path"],
        "output": output,
        **result.as_dict(),
        "warnings": session.warnings,
        "baseline": given["baseline"],
        "calendar": given["calendar"],
        "changes": revision.changes if revision else [],
        **prices_of(given),
    }
    if revision is not None:
        instance, placed = revision.instance, {}
        content |= {"alpha": instance.year.alpha, "quantile": instance.year.quantile}
        if result.schedule is not None:
            starts = to_starts(instance, result.schedule)
            placed = new_starts(instance, starts, result.comparison if revision.baseline else None)
        content["new"] = [{"name": name, "start": start} for name, start in placed.items()]
    if given["json_path"] is not None:
        yield given["json_path"], json_text(content)

    if revision is None or result.schedule is None or result.evaluation is None:
        if given["report"] and revision and result.status == "infeasible":
            from rte_maint.report.page import Setting, render_conflict

            setting = Setting(pins=session.pins, compares_with_baseline=False, failure=result)
            page = render_conflict(revision.instance, given["path"], content, setting)
            yield given["report"], page.encode()
        elif given["report"]:
            say("there is no schedule, so no report is written")
        if given["writers"]:
            say(f"there is no schedule, so no {'export' if given['exports'] else 'CSV'} is written")
        return
    if given["report"]:
        from rte_maint.report.page import Setting, render_report

        page = render_report(
            instance,
            starts,
            result.evaluation,
            given["path"],
            content,
            session.warnings,
            Setting(pins=session.pins),
        )
        yield given["report"], page.encode()
    for path, writer in given["writers"].items():
        if is_success or not replaces(path, given["baseline"]):
            yield path, writer(instance, starts)
