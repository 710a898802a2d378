"""What the user's files say at one moment, and the reader that notices when they change."""

import hashlib
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rte_maint.app.store.files import Files, content_of, stamp_of
from rte_maint.errors import InputError
from rte_maint.formats.changes.changes_file import decode_changes, parse_changes
from rte_maint.formats.changes.toml_text import parse_toml
from rte_maint.formats.files.source import ReadProgress, open_source
from rte_maint.formats.instance.instance_file import read_year
from rte_maint.formats.plan.solution_file import SolutionFile, parse_solution
from rte_maint.formats.workbook.account import Account
from rte_maint.instance.instance import Instance
from rte_maint.planning.replanning import Revision, revise, with_calendar
from rte_maint.year.year import Year

RETRY_SECONDS = 2.0
"""A workbook that could not be read is tried again: Excel may have held it, or its grid lacked."""


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """With a `fault`, nothing is known of any plan, and `revision` is of the year alone."""

    year: Year
    """As the instance has it, with no changes and no baseline."""
    account: Account
    revision: Revision
    basis: str
    """It changes with the instance and the changes, on which a proof rests."""
    changes_content: bytes | None
    plan_content: bytes | None
    text: str = ""
    """Of the changes, with plain line feeds."""
    document: Mapping[str, Any] = field(default_factory=dict)
    in_force: SolutionFile | None = None
    fault: str | None = None

    @cached_property
    def version(self) -> str:
        """It changes with anything that the files say."""
        return digest(self.basis, self.plan_content, self.fault)

    @property
    def instance(self) -> Instance:
        return self.revision.instance

    @property
    def calendar(self) -> str | None:
        """As `--calendar` takes it."""
        if (calendar := self.year.calendar) is None:
            return None
        return f"{calendar.first_day}:{'day' if calendar.period_days == 1 else 'week'}"


class Reader:
    """`options` are the command's `member`, `alpha`, `quantile` and `calendar`.

    An instance that cannot be read at the start is an error. Later on, it is a snapshot's fault.
    """

    def __init__(
        self, files: Files, options: Mapping[str, Any], progress: ReadProgress | None = None
    ) -> None:
        self.files, self.options = files, options
        self._stamps = [stamp_of(files.instance)]
        self._year, self._account = self._read_year(progress)
        self._stamps += self._current_stamps()[1:]
        self._fault: str | None = None
        self._retry_at = 0.0
        self._latest: Snapshot | None = None
        self._key: object = None

    def snapshot(self) -> Snapshot:
        """It is the same object for as long as the files say the same."""
        self._follow_instance()
        fault, changes, plan = self._fault, None, None
        try:
            changes, plan = content_of(self.files.changes), content_of(self.files.plan)
        except InputError as error:
            fault = fault or str(error)
        key = digest(self._stamps, dict(self.options), changes), plan, fault
        if self._latest is None or key != self._key:
            self._latest, self._key = self._read(key[0], changes, plan, fault), key
        return self._latest

    def revised(self, snapshot: Snapshot, document: Mapping[str, Any]) -> Revision:
        """The year under other changes, with the plan in force."""
        plan = None if snapshot.plan_content is None else self.files.plan
        return revise(snapshot.year, plan, document, None)

    def _current_stamps(self) -> list[tuple[int, ...]]:
        grid_paths = self._year.grid.paths if self._year.grid else ()
        return [stamp_of(self.files.instance), *map(stamp_of, grid_paths)]

    def _follow_instance(self) -> None:
        stamps = self._current_stamps()
        if stamps == self._stamps and not (self._fault and time.monotonic() > self._retry_at):
            return
        # A save that comes during the reading must show as a change, so these stamps are kept.
        self._stamps, self._fault = stamps, None
        try:
            self._year, self._account = self._read_year()
        except InputError as error:
            self._fault, self._retry_at = str(error), time.monotonic() + RETRY_SECONDS

    def _read_year(self, progress: ReadProgress | None = None) -> tuple[Year, Account]:
        given = self.options
        year, account = read_year(self.files.instance, given["member"], progress, given["calendar"])
        year = year.with_objective(alpha=given["alpha"], quantile=given["quantile"])
        return with_calendar(year, given["calendar"]), account

    def _read(
        self, basis: str, changes: bytes | None, plan: bytes | None, fault: str | None
    ) -> Snapshot:
        known: dict[str, Any] = {"changes_content": changes, "plan_content": plan}
        try:
            if fault is None:
                self._read_into(known)
        except InputError as error:
            fault = str(error)
        if fault is not None:
            known |= {"revision": revise(self._year, None, None, None), "fault": fault}
        return Snapshot(year=self._year, account=self._account, basis=basis, **known)

    def _read_into(self, known: dict[str, Any]) -> None:
        """Adds a snapshot's fields one by one, so that those before a fault are there."""
        year, files = self._year, self.files
        if known["changes_content"] is not None:
            with open_source(files.changes) as source:
                text = re.sub(r"\r\n?", "\n", decode_changes(year, source))
                known |= {"document": parse_toml(text), "text": text}
                parse_changes(year, known["document"])
        plan = None if known["plan_content"] is None else files.plan
        known["revision"] = revision = revise(year, plan, known.get("document"), None)
        if plan is not None:
            solution = parse_solution(revision.instance, plan)
            known["in_force"] = solution.with_real_starts(revision.instance)
