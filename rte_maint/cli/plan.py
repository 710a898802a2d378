"""`rte-plan`"""

import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from rte_maint.app.planner import Planner
from rte_maint.app.store.desk import Desk
from rte_maint.app.store.files import Files, replace_content
from rte_maint.app.store.snapshot import Reader
from rte_maint.app.web.server import listen, serve
from rte_maint.cli.common import Command, Exit, instance_options, say
from rte_maint.cli.help import option_group
from rte_maint.cli.inputs import calendar_option, grid_files
from rte_maint.cli.progress import reading_bar
from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs, describe_write_error, is_stream
from rte_maint.formats.plan.solution_file import plan_text
from rte_maint.host.locks import lock
from rte_maint.host.signals import on_stop_signal
from rte_maint.report.exports import OTHER_WORKBOOKS, WRITERS
from rte_maint.run.solver import Solver

EXAMPLES = {
    "Plan a year, and keep it up to date": "rte-plan year.xlsx",
    "Go on from files that you have": "rte-plan year.json --baseline plan.txt --changes week6.toml",
}
CLOSING_SECONDS = 3.0
"""For a run that is under way, to leave its best plan as the proposal."""
POLL_SECONDS = 0.1
_files, _serving = option_group("Your files"), option_group("Serving")


@click.command("rte-plan", cls=Command, examples=EXAMPLES)
@click.argument("path", metavar="INSTANCE")
@_files(
    "--baseline",
    metavar="FILE",
    help="The plan in force. Default: NAME-plan.txt, beside INSTANCE.",
)
@_files(
    "--changes", metavar="FILE", help="The changes. Default: NAME-changes.toml, beside INSTANCE."
)
@calendar_option(_files)
@_serving(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1. Default: 0, which takes a free one.",
)
@_serving("--no-browser", is_flag=True, help="Only print the page's address.")
@instance_options
@click.version_option(package_name="rte-solve")
def main(
    path: str, baseline: str | None, changes: str | None, port: int, no_browser: bool, **given: Any
) -> int:
    """Open INSTANCE in the browser, to plan it, move jobs, record changes and put a plan in force.

    INSTANCE is never written, and the page follows when you save it. Ctrl-C ends the command.
    """
    for name in filter(None, (path, baseline, changes)):
        if is_stream(name):
            raise InputError(f"{name}: rte-plan follows files, and cannot read a stream")
    with listen(port) as listener, Solver() as solver:
        with reading_bar() as bar:
            reader = Reader(Files.beside(path, baseline, changes), given, bar)
        _leave_spreadsheet(reader)
        _check_files(reader)
        files = reader.files
        with _only_one(files):
            planner, stopping = Planner(Desk(reader), solver), threading.Event()
            on_stop_signal(lambda _: stopping.set())
            planner.begin()
            _announce(serve(planner, listener), files, no_browser)
            while not stopping.is_set():
                time.sleep(POLL_SECONDS)
            planner.runner.stop(CLOSING_SECONDS)
            planner.desk.lock.acquire(timeout=CLOSING_SECONDS)
    return Exit.OK


def _leave_spreadsheet(reader: Reader) -> None:
    """A spreadsheet holds more than starts, so its plan goes on in a solution file."""
    given, snapshot = reader.files.plan, reader.snapshot()
    solution, own = snapshot.in_force, Files.beside(str(reader.files.instance)).plan
    if solution is None and given.suffix.casefold() in (*WRITERS, *OTHER_WORKBOOKS):
        raise InputError(snapshot.fault or f"{given}: there is no such file")
    if solution is None or solution.table is None or given == own:
        return
    if own.exists():
        raise InputError(
            f"{given}: a spreadsheet is only a first plan, and the plan in force is now {own}: "
            "leave out --baseline to go on with that, or remove it to begin again"
        )
    replace_content(own, plan_text({**solution.plan, **solution.unknown}).encode())
    say(f"{given} is a spreadsheet, and stays as it is: its plan goes on in {own}")
    reader.files = replace(reader.files, plan=own)


def _check_files(reader: Reader) -> None:
    """A fault that changes may have a part in is left to the page, which can remove them."""
    files, snapshot = reader.files, reader.snapshot()
    check_outputs([files.plan, files.changes], [files.instance, *grid_files(snapshot.revision)])
    if snapshot.fault and not snapshot.document:
        raise InputError(snapshot.fault)
    if snapshot.fault:
        say(f"warning: {snapshot.fault}")


@contextmanager
def _only_one(files: Files) -> Iterator[None]:
    try:
        files.history.mkdir(exist_ok=True)
        file = open(files.history / ".lock", "ab")  # noqa: SIM115
    except OSError as error:
        raise InputError(describe_write_error(files.history, error)) from None
    with file:
        if not lock(file):
            raise InputError(f"{files.plan}: another rte-plan has it open: use that one, or end it")
        yield


def _announce(address: str, files: Files, no_browser: bool) -> None:
    for words, path in (("The plan in force", files.plan), ("The changes", files.changes)):
        say(f"{words}: {path}" + " (not made yet)" * (not path.exists()))
    say("Keep this window open while you plan. Ctrl-C ends it. The page is at:")
    say(address, err=False)
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
