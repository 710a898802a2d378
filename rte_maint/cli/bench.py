"""`rte-bench`"""

from pathlib import Path
from typing import Any

import click

from rte_maint.bench.executors import run_locally, run_on_cluster
from rte_maint.bench.references import References
from rte_maint.bench.runner import FAILED
from rte_maint.bench.store import Store
from rte_maint.bench.tables import records_of, results_csv, results_markdown
from rte_maint.bench.tasks import Task, find_instances
from rte_maint.cli.common import Command, Exit, say, write_file
from rte_maint.cli.help import option_group
from rte_maint.cli.progress import format_figure
from rte_maint.cli.solving.options import METHOD_MEANINGS, solver_option
from rte_maint.errors import InputError
from rte_maint.formats.files.output import is_stream
from rte_maint.host.limits import allowed_cores, visible_cores
from rte_maint.host.signals import on_stop_signal
from rte_maint.options import Options

EXAMPLES = {
    "Compare two methods on a folder, with three seeds": (
        "rte-bench instances/A -t 60 -m auto,cgen+subs -s 1,2,3 -o results/A"
    )
}
_results = option_group("Results")
_runs = option_group("What to run")
_cores = option_group("Where to run it")


class _Interrupted(BaseException):
    pass


def _items(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    """An option may be repeated, or hold a list with commas."""
    return list(dict.fromkeys(item.strip() for value in given for item in value.split(",")))


@click.command("rte-bench", cls=Command, examples=EXAMPLES)
@click.argument("paths", metavar="INSTANCE_OR_FOLDER...", nargs=-1, required=True)
@_results(
    "-o",
    "--output",
    "folder",
    required=True,
    metavar="FOLDER",
    type=Path,
    help="For the tables, and each run's schedule, JSON and log.",
)
@_results(
    "--best-known",
    type=Path,
    metavar="CSV",
    help="More values to compare with, in the columns instance and best_known.",
)
@_runs(
    "-t",
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Wall time of each run. Default: the file's ComputationTime, else 900.",
)
@_runs(
    "-m",
    "--method",
    "--methods",
    "methods",
    multiple=True,
    default=["auto"],
    callback=_items,
    metavar="LIST",
    meanings=METHOD_MEANINGS,
    help="The algorithms, with commas between them. Default: auto.",
)
@_runs(
    "-s",
    "--seed",
    "--seeds",
    "seeds",
    multiple=True,
    default=["0"],
    callback=_items,
    metavar="LIST",
    help="The random seeds, with commas between them. Default: 0.",
)
@solver_option(_runs)
@_runs("--retry-failed", is_flag=True, help="Repeat the runs that failed.")
@_cores(
    "--threads",
    type=click.IntRange(1),
    metavar="N",
    help="Cores for each run. Default: all, shared among the jobs.",
)
@_cores(
    "-j",
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Local runs at a time. Default: as many as the cores hold.",
)
@_cores("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Threads default to 1.")
@click.version_option(package_name="rte-solve")
def main(**given: Any) -> int:
    """Solve each instance with each method and seed, check the schedules, and print a table. A
    folder stands for the instances in it. The same command resumes a batch."""
    if is_stream(str(given["folder"])):
        raise InputError("a batch's output is a folder. Its table goes to standard output anyway")
    folder, references = given["folder"].absolute(), References(given["best_known"])
    instances = find_instances(given["paths"])
    seeds = dict.fromkeys(click.INT.convert(seed, None, None) for seed in given["seeds"])
    for method in given["methods"]:
        Options(method=method, time_limit=given["time_limit"])
    try:
        stored_threads = Store.settings_in(folder).get("thread count")
    except OSError as error:
        raise _as_input_error(error, folder) from None
    jobs, threads = _jobs_and_threads(given, stored_threads)
    tasks = [
        Task(name, path, method, seed, given["time_limit"], threads, given["solver"], folder)
        for seed in seeds
        for name, path in instances.items()
        for method in given["methods"]
    ]
    on_stop_signal(_interrupt)
    try:
        settings = {
            "time limit": given["time_limit"],
            "thread count": threads,
            "solver": given["solver"],
        }
        store = Store(folder, settings, instances)
        left = [
            task
            for task in tasks
            if (row := store.row(task)) is None or (given["retry_failed"] and row.status == FAILED)
        ]
        say(f"{len(tasks)} runs, of which {len(tasks) - len(left)} are done")
        finished = (
            run_on_cluster(left, given["scheduler"])
            if given["scheduler"]
            else run_locally(left, jobs)
        )
        for count, (task, row) in enumerate(finished, len(tasks) - len(left) + 1):
            store.add(task, row)
            _write_tables(folder, store, references)
            outcome = row.error or format_figure(row.objective)
            say(f"{count}/{len(tasks)} {task.key}: {row.status} {outcome}")
        for line in _write_tables(folder, store, references).splitlines():
            say(line, err=False)
    except OSError as error:
        raise _as_input_error(error, folder) from None
    except _Interrupted as interruption:
        say("interrupted: the same command resumes the batch")
        return Exit.SIGNAL + interruption.args[0]
    return Exit.OK


def _as_input_error(error: OSError, folder: Path) -> InputError:
    return InputError(f"{error.filename or folder}: {error.strerror or error}")


def _jobs_and_threads(given: dict[str, Any], stored_threads: Any) -> tuple[int, int]:
    """A batch keeps its thread count, as the default may differ where it resumes."""
    threads = given["threads"] or (stored_threads if type(stored_threads) is int else None)
    if given["scheduler"]:
        return 1, threads or 1
    cores = allowed_cores()
    threads = threads or max(1, cores // (given["jobs"] or 1))
    jobs = given["jobs"] or max(1, cores // threads)
    load = f"{jobs} jobs of {threads} threads"
    if jobs * threads > visible_cores():
        raise InputError(f"{load} would oversubscribe the {visible_cores()} cores")
    if jobs * threads > cores:
        say(f"warning: {load} share a CPU quota of {cores} cores")
    return jobs, threads


def _write_tables(folder: Path, store: Store, references: References) -> str:
    records = records_of(store.rows(), references)
    markdown = results_markdown(records)
    write_file(str(folder / "results.csv"), results_csv(records).encode())
    write_file(str(folder / "results.md"), markdown.encode())
    return markdown


def _interrupt(number: int) -> None:
    raise _Interrupted(number)
