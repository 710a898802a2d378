"""`rte-study`"""

import os
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import click

from rte_maint.cli.common import (
    Command,
    Exit,
    Printer,
    instance_options,
    json_text,
    say,
    write_files,
)
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    check_standard_input,
    grid_files,
    planning_files,
    planning_options,
    price_options,
    prices_of,
    read_revised,
)
from rte_maint.cli.progress import reading_bar, time_bar
from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs, describe_write_error
from rte_maint.host.signals import on_stop_signal
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.report.study import render_study
from rte_maint.report.study_table import own_plan, study_table
from rte_maint.result import Observer, Progress
from rte_maint.study.plan_files import write_plans
from rte_maint.study.questions import QUESTIONS
from rte_maint.study.runs import STUDY_SECONDS, Runs, Study

EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NOTHING_VALID}
EXAMPLES = {
    "See how far the objective can be trusted": "rte-study confidence year.json --report a.html",
    "See what each further move would buy": (
        "rte-study moves year.json --baseline plan.txt --changes week6.toml -o plans"
    ),
}
_output, _effort = option_group("Output"), option_group("How to solve")


@click.command("rte-study", cls=Command, examples=EXAMPLES)
@click.argument("question", type=click.Choice(list(QUESTIONS)), metavar="QUESTION")
@click.argument("path", metavar="INSTANCE")
@_output(
    "-o",
    "--output",
    metavar="FOLDER",
    help="For the plans, which replace no file. Default: a temporary one.",
)
@_output(
    "--report", metavar="FILE", help="Write the answer and a chart as a page that works offline."
)
@_output(
    "--json", "json_path", metavar="FILE", help="Write the answer as JSON (- for standard output)."
)
@_output("-q", "--quiet", is_flag=True, help="Show no progress. Warnings and errors remain.")
@_effort(
    "-t",
    "--time-limit",
    type=float,
    default=STUDY_SECONDS,
    metavar="SECONDS",
    help=f"Wall time for the whole study, reading included. Default: {STUDY_SECONDS:g}.",
)
@_effort("-s", "--seed", type=int, default=0, metavar="N", help="The random seed. Default: 0.")
@_effort("--threads", type=int, metavar="N", help="Cores to use. Default: all that are allowed.")
@planning_options
@price_options
@instance_options
@click.version_option(package_name="rte-solve")
def main(question: str, path: str, **given: Any) -> int:
    """Answer a QUESTION about INSTANCE that takes many runs. Ctrl-C keeps what is done.

    \b
    confidence  What will the risk be on scenarios that the solver has not seen?
    tradeoff    What does less excess cost in mean risk?
    capacity    What does one more unit of each resource buy, and in which periods?
    moves       What does each further move from the baseline buy?
    """
    started, seconds = time.perf_counter() - min(time.process_time(), 1.0), given["time_limit"]
    settings: dict[str, Any] = {name: given[name] for name in ("seed", "threads")} | prices_of(
        given
    )
    Options(time_limit=seconds, **settings)
    if question == "moves" and given["baseline"] is None:
        raise InputError("moves needs --baseline, against which they are counted")
    inputs, outputs = [path, *planning_files(given)], [given["json_path"], given["report"]]
    printer = Printer(outputs)
    check_standard_input(*inputs)
    _check_folder(given["output"])
    check_outputs(outputs, keep=inputs)
    with reading_bar(given["quiet"]) as bar:
        revision = read_revised(path, given, bar)
    check_outputs(outputs, keep=grid_files(revision))
    for warning in revision.warnings:
        say(f"warning: {warning}")

    instance = revision.instance
    with time_bar(question, seconds, given["quiet"]) as (show, log):
        follower, spent = _Follower(show, log), time.perf_counter() - started
        with Runs(instance, seconds, observer=follower, spent=spent, **settings) as runs:
            study = QUESTIONS[question](runs)
    printer.say(study.answer)
    study, folder = _with_files(instance, study, given["output"], outputs)
    printer.say(*_aligned(study_table(instance, study)), *own_plan(study), *study.notes)
    printer.say(*[f"Plans: {folder}"] * bool(folder))
    files = {"baseline": given["baseline"], "changes_file": given["changes"]}
    content = {"instance": path, "warnings": revision.warnings, "changes": revision.changes}
    written = {given["json_path"]: json_text(study.as_dict() | content | files)}
    if given["report"]:
        page = render_study(
            instance, study, path, revision.warnings, member=given["member"], folder=folder, **files
        )
        written[given["report"]] = page.encode()
    write_files((path, text) for path, text in written.items() if path is not None)
    return Exit.SIGNAL + follower.signal if follower.signal else EXITS.get(study.status, Exit.OK)


class _Follower(Observer):
    def __init__(self, show: Any, log: Any) -> None:
        self._show, self._log, self.signal = show, log, 0
        on_stop_signal(lambda heard: setattr(self, "signal", self.signal or heard))

    def on_progress(self, progress: Progress) -> None:
        self._show(progress.seconds)

    def on_message(self, message: str, is_detail: bool) -> None:
        (say if message.startswith("error") else self._log)(message)

    def should_stop(self) -> bool:
        return bool(self.signal)


def _check_folder(folder: str | None) -> None:
    if folder is not None:
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(describe_write_error(folder, error)) from None


def _with_files(
    instance: Instance, study: Study, folder: str | None, outputs: list[str | None]
) -> tuple[Study, str | None]:
    """Writes the plans, and gives their folder if there are any."""
    if not study.schedules:
        return study, None
    folder = folder or tempfile.mkdtemp(prefix="rte-study-")
    try:
        return write_plans(instance, study, folder, list(filter(None, outputs))), folder
    except OSError as error:
        raise InputError(describe_write_error(folder, error)) from None


def _aligned(table: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in [[""], *table, [""]] if table else []:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
