"""A plan that waits to be put in force or dropped. It is kept in a file, and outlasts the app."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import orjson

from rte_maint.app.store.files import content_of, replace_content
from rte_maint.app.store.snapshot import digest
from rte_maint.errors import InputError
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan
from rte_maint.result import Result
from rte_maint.year.year import Plan

FILE = "proposal.json"
RUN_KEYS = (
    "status stop_reason objective total bound bound_refers_to moved fewest_moves_bound "
    "conditions condition_kinds history"
)
"""Those of a run's JSON that the page shows."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """It is judged anew whenever the files change. What its run proved holds for `version` only."""

    plan: Plan
    origin: str
    """Where it comes from, in words."""
    version: str = ""
    run: Mapping[str, Any] = field(default_factory=dict)
    by_hand: tuple[str, ...] = ()
    """The jobs that the planner has moved in it."""

    @classmethod
    def of_run(cls, instance: Instance, result: Result, version: str) -> Self:
        assert result.schedule is not None
        content = result.as_dict()
        run = {key: content[key] for key in RUN_KEYS.split()}
        return cls(to_plan(instance, result.schedule), "Found by the solver", version, run)

    @cached_property
    def key(self) -> str:
        return digest(sorted(self.plan.items()), self.version)


def read_proposal(folder: Path) -> Proposal | None:
    """One that is damaged counts as none, as another is a click away."""
    with suppress(InputError, ValueError, KeyError, TypeError, AttributeError):
        stored = orjson.loads(content_of(folder / FILE) or b"")
        plan = {name: max(int(start), 1) - 1 for name, start in stored["starts"].items()}
        by_hand = tuple(map(str, stored["by_hand"]))
        return Proposal(
            plan, str(stored["origin"]), stored["version"], dict(stored["run"]), by_hand
        )
    return None


def write_proposal(folder: Path, proposal: Proposal | None) -> None:
    """None removes it."""
    content = None
    if proposal is not None:
        starts = {name: start + 1 for name, start in proposal.plan.items()}
        stored = {key: getattr(proposal, key) for key in ("origin", "version", "run", "by_hand")}
        content = orjson.dumps({"starts": starts, **stored}, option=orjson.OPT_SERIALIZE_NUMPY)
    replace_content(folder / FILE, content)
