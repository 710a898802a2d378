"""`rte-study`"""

import itertools
import os
import signal
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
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
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import (
    check_standard_input,
    planning_files,
    planning_options,
    price_options,
    prices_of,
    read_revised,
)
from rte_maint.cli.progress import reading_bar, time_bar
from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs, describe_write_error, is_same_file
from rte_maint.formats.plan.solution_file import solution_text
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.report.study import render_study, study_table
from rte_maint.result import Observer, Progress
from rte_maint.study.capacity import study_capacity
from rte_maint.study.confidence import study_confidence
from rte_maint.study.fronts import study_moves, study_tradeoff
from rte_maint.study.runs import STUDY_SECONDS, Study

QUESTIONS = {
    "confidence": study_confidence,
    "tradeoff": study_tradeoff,
    "capacity": study_capacity,
    "moves": study_moves,
}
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
@_output("-o", "--output", metavar="FOLDER", help="For the plans. Default: a temporary folder.")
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
    started, seconds = time.monotonic() - min(time.process_time(), 1.0), given["time_limit"]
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
    for warning in revision.warnings:
        say(f"warning: {warning}")

    left = max(started + seconds - time.monotonic(), 0.1)
    with time_bar(question, left, given["quiet"]) as (show, log):
        follower = _Follower(show, log)
        study = QUESTIONS[question](
            revision.instance, time_limit=left, observer=follower, **settings
        )
    printer.say(study.answer)
    study, folder = _with_files(revision.instance, study, given["output"], inputs + outputs)
    printer.say(*_aligned(study_table(study)), *study.notes, *[f"Plans: {folder}"] * bool(folder))
    content = {"instance": path, "warnings": revision.warnings, "changes": revision.changes}
    write_json(given["json_path"], study.as_dict() | content)
    if given["report"]:
        write_file(
            given["report"],
            render_study(revision.instance, study, path, revision.warnings).encode(),
        )
    return Exit.SIGNAL + follower.signal if follower.signal else EXITS.get(study.status, Exit.OK)


class _Follower(Observer):
    def __init__(self, show: Any, log: Any) -> None:
        self._show, self._log, self.signal = show, log, 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda heard, _: setattr(self, "signal", self.signal or heard))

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
    instance: Instance, study: Study, folder: str | None, kept: list[str | None]
) -> tuple[Study, str | None]:
    """Writes the plans, and puts their paths in the figures. No input is replaced."""
    if not study.schedules:
        return study, None
    folder, paths = folder or tempfile.mkdtemp(prefix="rte-study-"), {}
    for name, schedule in study.schedules.items():
        choices = (
            os.path.join(folder, f"{name}{f'-{n}' * (n > 1)}.txt") for n in itertools.count(1)
        )
        paths[name] = next(
            one
            for one in choices
            if not any(is_same_file(one, other) for other in filter(None, kept))
        )
        write_file(paths[name], solution_text(instance, schedule).encode())
    if "points" in study.figures:
        more: dict[str, Any] = {
            "points": [one | {"output": paths[one["output"]]} for one in study.figures["points"]]
        }
    else:
        more = {"output": paths[study.question]}
    return replace(study, figures=study.figures | more), folder


def _aligned(table: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in [[""], *table, [""]] if table else []:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
