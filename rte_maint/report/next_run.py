"""What the page needs to write the next changes file, and the command that re-plans with it."""

import itertools
import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.formats.files.output import is_stream
from rte_maint.planning.replanning import Revision
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.windows import missed
from rte_maint.report.changes import page_changes, rule_kinds
from rte_maint.year.year import Plan

REPEATED_OPTIONS = ("member", "alpha", "quantile", "calendar")
NEW_FILES = {"changes": ".toml", "output": ".txt", "report": ".html", "plan": "-baseline.txt"}
INSTANCE_PLACEHOLDER = "INSTANCE"


@dataclass(frozen=True, eq=False)
class Origin:
    """How a page came about. Paths are as they were typed."""

    revision: Revision
    plan_path: str | None = None
    """A file that holds the page's schedule, and can serve as a baseline."""
    baseline_path: str | None = None
    """Unless the schedule replaces it."""
    pins: Ints | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The command's, by their names in Python."""
    earlier: Plan | None = None
    """A plan to compare with, in place of the baseline."""


def next_run_data(
    origin: Origin, instance_path: str, starts: Ints, is_infeasible: bool
) -> dict[str, Any]:
    """Words of the command are quoted already. A plan that is in no file has None."""
    options, problem = origin.options, origin.revision.instance.problem
    instance, plan, baseline = map(_word, (instance_path, origin.plan_path, origin.baseline_path))
    words = ["rte-solve", instance or INSTANCE_PLACEHOLDER]
    for name in REPEATED_OPTIONS:
        if options.get(name) is not None:
            words.append(f"--{name} {_quoted(str(options[name]))}")
    rewrites_past = any(
        one.is_firm and one.days_off is None
        for one in missed(problem, Placement(problem, starts).spans)
    )
    return {
        "command": words,
        "lacksInstance": instance is None,
        "hasPlan": not is_infeasible or problem.baseline is not None,
        "plan": plan,
        "baseline": baseline,
        "prefersBaseline": baseline is not None and rewrites_past,
        "files": _new_files(options),
        "maxMoves": None if options.get("max_moves") is None else str(options["max_moves"]),
        "moveCost": options.get("move_cost") or None,
        "distanceCost": options.get("distance_cost") or None,
        "changes": list(page_changes(origin.revision.instance, starts, origin.pins)),
        "ruleKinds": rule_kinds(),
    }


def _new_files(options: Mapping[str, Any]) -> dict[str, str]:
    """Names that no file has, and that this command is not about to write."""
    taken = {os.path.basename(value) for value in options.values() if isinstance(value, str)}
    candidates = (
        {role: f"replan-{number}{ending}" for role, ending in NEW_FILES.items()}
        for number in itertools.count(1)
    )
    return next(
        names
        for names in candidates
        if not any(name in taken or os.path.lexists(name) for name in names.values())
    )


def is_readable_again(path: str | None) -> bool:
    """Standard input, a descriptor and a pipe are not."""
    return path is not None and not is_stream(path) and path != "/dev/stdin"


def _word(path: str | None) -> str | None:
    if path is None or not is_readable_again(path):
        return None
    return _quoted(f"./{path}" if path.startswith(("-", "=")) else path)


def _quoted(text: str) -> str:
    """For a shell. On POSIX, what a page cannot show or a clipboard carry is spelled in octal."""
    if os.name == "nt":  # As PowerShell takes it.
        is_word = re.fullmatch(r"[\w./\\:-]+", text)
        return text if is_word else "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"
    parts = []
    for is_plain, run in itertools.groupby(text, lambda one: one.isprintable() or one == "\n"):
        part = "".join(run)
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(part))
        parts.append(shlex.quote(part) if is_plain else f"\"$(printf '{octal}')\"")
    return "".join(parts) or "''"
