"""The options of `rte-solve`, with what `--help` says of them."""

from collections.abc import Callable
from typing import Any

import click

from rte_maint.cli.common import EXPORT, instance_options
from rte_maint.cli.help import option_group, with_options
from rte_maint.cli.inputs import planning_option, planning_options, price_options
from rte_maint.options import METHODS, NO_GOODS, OPTIMAL_GAP, SOLVERS

METHOD_MEANINGS = {
    "auto": "A local search for schedules, beside relaxations and a MILP that prove a bound.",
    "search": "The local search alone. It proves no bound.",
    "full": "The paper's MILP with a binary per scenario.",
    "full+sep": "As full, with box cuts at the root.",
    "full+subs": "As full, with subset constraints.",
    "cgen": "The paper's constraint generation: a MILP with lazy no-goods.",
    "cgen+subs": "As cgen, with subset constraints and cuts.",
    "cgen+best": "As cgen, with the most violated subset cuts, each found by a MILP.",
}
SOLVER_MEANINGS = {
    "auto": "CPLEX if its licence accepts the model, or else the open solver that suits it.",
    "cplex": "IBM CPLEX. Without a licence, up to 1000 rows and 1000 columns.",
    "scip": "SCIP, which is open source. It adds constraints and cuts as it solves.",
    "highs": "HiGHS, which is open source. It solves again after adding constraints.",
}
NO_GOOD_MEANINGS = {
    "strong": "A subset cut that is exact at the schedule.",
    "plain": "The paper's weak one, which binds at that schedule alone.",
}


_output = option_group("Output")
_output_options = with_options(
    _output(
        "-o",
        "--output",
        metavar="FILE",
        help="Always holds the best schedule so far (- for standard output, at the end). "
        "Default: a temporary file.",
    ),
    _output("--report", metavar="FILE", help="Write the plan as an HTML page that works offline."),
    _output("--csv", "csv_path", metavar="FILE", help="Write the schedule for a spreadsheet."),
    _output("--export", "exports", **EXPORT),
    _output(
        "--json",
        "json_path",
        metavar="FILE",
        help="Write the result as JSON (- for standard output).",
    ),
    _output("-q", "--quiet", is_flag=True, help="Show no progress. Warnings and errors remain."),
    _output("-v", "--verbose", is_flag=True, help="Also log the work of each stage and solver."),
)

_stopping = option_group("When to stop")
_stopping_options = with_options(
    _stopping(
        "-t",
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Wall time, reading included. The search paces itself to it. "
        "Default: the file's ComputationTime, else 900.",
    ),
    _stopping(
        "--gap",
        type=float,
        default=OPTIMAL_GAP,
        metavar="G",
        help="Stop once (objective - bound) / objective is within G: 0.01 is 1%. Default: 1e-6.",
    ),
    _stopping(
        "--stagnation",
        type=float,
        metavar="SECONDS",
        help="Stop after so long without a better schedule.",
    ),
    _stopping("--first-valid", is_flag=True, help="Stop at the first valid schedule."),
    _stopping(
        "--iterations",
        type=int,
        metavar="N",
        help="Stop after N steps of each search thread. With --method search, the same seed and "
        "threads then give the same schedule.",
    ),
)

_replanning_options = with_options(
    planning_options,
    planning_option(
        "--max-moves",
        type=int,
        metavar="N",
        help="Move at most N interventions from the baseline.",
    ),
    planning_option(
        "--fewest-moves",
        is_flag=True,
        help="Move as few as possible, and among those plans take the cheapest.",
    ),
    price_options,
    planning_option("--fix", metavar="FILE", help="Pin the starts in this solution file."),
    planning_option(
        "--warm-start",
        metavar="FILE",
        help="Start from this schedule. A partial or invalid one is repaired.",
    ),
)

_method = option_group("How to solve")
_method_options = with_options(
    _method(
        "--method",
        type=click.Choice(METHODS),
        default="auto",
        metavar="NAME",
        meanings=METHOD_MEANINGS,
        help="The algorithm. Default: auto.",
    ),
    _method(
        "--threads", type=int, metavar="N", help="How many cores to use. Default: all that it may."
    ),
    _method(
        "-s",
        "--seed",
        type=click.IntRange(-(2**63), 2**63 - 1),
        default=0,
        metavar="N",
        help="The seed of the random choices. Default: 0.",
    ),
)


def solver_option(in_group: Callable[..., Any]) -> Any:
    return in_group(
        "--solver",
        type=click.Choice(SOLVERS),
        default="auto",
        metavar="NAME",
        meanings=SOLVER_MEANINGS,
        help="The MILP solver. Default: auto.",
    )


_milp = option_group("The MILP (mixed-integer linear program)")
_milp_options = with_options(
    solver_option(_milp),
    _milp(
        "--param",
        "parameters",
        metavar="NAME=VALUE",
        multiple=True,
        help="A parameter of --solver, in its own spelling. Repeat it for more.",
    ),
    _milp(
        "--no-good",
        type=click.Choice(NO_GOODS),
        default="strong",
        metavar="KIND",
        meanings=NO_GOOD_MEANINGS,
        help="The lazy constraint that corrects a schedule's quantile. Default: strong.",
    ),
    _milp(
        "--presolve/--no-presolve",
        default=True,
        help="Whether to remove needless starts and rules first. By default, it is done.",
    ),
    _milp("--big-m", is_flag=True, help="Use big-M rows in place of indicator constraints."),
    _milp(
        "--write-model",
        metavar="FILE",
        help="Export the model of one of the paper's methods, as .lp or .mps.",
    ),
)

_challenge = option_group("As the ROADEF/EURO challenge calls it")
_challenge_options = with_options(
    _challenge("-p", "challenge_path", metavar="INSTANCE", help="The instance to solve."),
    _challenge("-name", "--name", "tells_name", is_flag=True, help="Print the program's name."),
)

solve_options = with_options(
    _output_options,
    _stopping_options,
    _replanning_options,
    instance_options,
    _method_options,
    _milp_options,
    _challenge_options,
)
