"""All that the app does to the user's files: edits, putting a plan in force, and undoing both."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from rte_maint.app.errors import StaleError, WriteError
from rte_maint.app.store.files import content_of, encoded_like, replace_content
from rte_maint.app.store.history import list_records, recording
from rte_maint.app.store.judging import Judged, judge_in_force, judge_proposal
from rte_maint.app.store.proposal import Proposal, read_proposal, write_proposal
from rte_maint.app.store.snapshot import Reader, Snapshot
from rte_maint.errors import InputError
from rte_maint.formats.plan.solution_file import solution_text
from rte_maint.instance.schedules import to_schedule
from rte_maint.planning.conditions import MOVES

STALE = (
    "The files or the proposal have changed meanwhile, so nothing was done. Check, and try again."
)


class Step(NamedTuple):
    """What Undo takes back: a file's earlier content, a proposal that went, or both."""

    words: str
    path: Path | None = None
    content: bytes | None = None
    proposal: Proposal | None = None


class Desk:
    """The files are the truth, and are read again before each use. Any thread may call it."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self.files, self.lock = reader, reader.files, threading.RLock()
        self.snapshot = reader.snapshot()
        self.proposal = read_proposal(self.files.history)
        self.steps: list[Step] = []
        self.troubles: dict[str, str] = {}
        """By what could not be saved: why."""
        self._recorded: bytes | None = None
        """The plan that is known to be the last in the history."""

    def refresh(self) -> Snapshot:
        with self.lock:
            earlier, snapshot = self.snapshot, self.reader.snapshot()
            if _contents(snapshot) != _contents(
                earlier
            ):  # Undo must not take back an edit by hand.
                self.steps.clear()
            self.snapshot = snapshot
            with self._noting_trouble("history"):
                self._record_found()
            return snapshot

    @contextmanager
    def as_seen(self, version: str, proposal: str | None = None) -> Iterator[Snapshot]:
        """For a request from a page that showed this version, and that proposal if one is named."""
        with self.lock:
            snapshot = self.refresh()
            if version != snapshot.version or proposal not in (None, self.proposal_key):
                raise StaleError(STALE)
            yield snapshot

    @property
    def proposal_key(self) -> str:
        return self.proposal.key if self.proposal else ""

    def write_changes(self, text: str, words: str) -> None:
        """`words` say what Undo would take back."""
        path, earlier = self.files.changes, self.snapshot.changes_content
        self._write(path, encoded_like(text, earlier))
        self.steps.append(Step(words, path, earlier))

    def rewrite_plan(self, content: bytes, words: str) -> None:
        """For a correction that moves nothing. The history keeps the plan before and after."""
        earlier = self.snapshot.plan_content
        self._record_found()
        self._write(self.files.plan, content)
        self.steps.append(Step(words, self.files.plan, earlier))
        with self._noting_trouble("history"):
            self._record_found("renamed")

    def propose(self, proposal: Proposal | None) -> None:
        with self.lock, self._noting_trouble("proposal"):
            self.proposal = proposal
            write_proposal(self.files.history, proposal)

    def replace_proposal(self, proposal: Proposal) -> None:
        """Undo can bring the earlier one back."""
        if self.proposal is not None:
            self.steps.append(Step("replacing the proposal", proposal=self.proposal))
        self.propose(proposal)

    def drop_proposal(self) -> None:
        self.steps.append(Step("dropping the proposal", proposal=self._required_proposal()))
        self.propose(None)

    def accept(self) -> None:
        """Puts the proposal in force, if it is valid by what the files say now."""
        snapshot, proposal = self.snapshot, self._required_proposal()
        require_sound(snapshot)
        judged, instance = judge_proposal(snapshot, proposal), snapshot.instance
        if not judged.evaluation.is_valid:
            raise InputError(f"The proposal is invalid: {judged.evaluation.violations[0]}")
        self._record_found()
        plan = solution_text(instance, to_schedule(instance, judged.starts)).encode()
        with self._recording(plan, judged, "accepted"):
            self._write(self.files.plan, plan)
        words = "putting the proposal in force"
        self.steps.append(Step(words, self.files.plan, snapshot.plan_content, proposal))
        self.propose(None)

    def undo(self) -> str:
        """Returns the words for what it took back. The history keeps a plan that it withdraws."""
        if not self.steps:
            raise InputError("There is nothing to undo.")
        step = self.steps[-1]
        if step.path is not None:
            self._record_found()
            self._write(step.path, step.content)
        self.steps.pop()
        with self._noting_trouble("history"):
            self._record_found("restored")
        if step.proposal is not None:
            self.propose(step.proposal)
        return step.words

    def _required_proposal(self) -> Proposal:
        if self.proposal is None:
            raise InputError("There is no proposal.")
        return self.proposal

    def _write(self, path: Path, content: bytes | None) -> None:
        """Checking an edit takes a moment, in which someone may have saved one of the files."""
        if self.reader.snapshot().version != self.snapshot.version:
            raise StaleError(STALE)
        replace_content(path, content)
        self.snapshot = self.reader.snapshot()

    def _record_found(self, how: str = "found") -> None:
        """A plan in force that the history lacks was there first, or was put there by hand."""
        snapshot, plan = self.snapshot, self.snapshot.plan_content
        if plan is None or snapshot.fault or plan == self._recorded:
            return
        records = list_records(self.files.history)
        with suppress(InputError):
            if records and content_of(records[-1].plan) == plan:
                self._recorded = plan
                return
        with self._recording(plan, judge_in_force(snapshot), how):
            pass

    @contextmanager
    def _recording(self, plan: bytes, judged: Judged, how: str) -> Iterator[None]:
        """A bound among plans with few moves says nothing once the baseline is another."""
        snapshot, run = self.snapshot, judged.run
        about: Mapping[str, Any] = {
            "how": how,
            "objective": judged.evaluation.objective,
            "valid": judged.evaluation.is_valid,
            "options": {key: one for key, one in self.reader.options.items() if one is not None},
            "calendar": snapshot.calendar,
            "basis": snapshot.basis,
            "run": {} if MOVES in run.get("condition_kinds", ()) else run,
        }
        with recording(self.files.history, plan, snapshot.changes_content, about):
            yield

    @contextmanager
    def _noting_trouble(self, what: str) -> Iterator[None]:
        try:
            yield
            self.troubles.pop(what, None)
        except WriteError as error:
            self.troubles[what] = f"The {what} is not saved: {error}"


def require_sound(snapshot: Snapshot) -> None:
    if snapshot.fault:
        raise InputError(f"First mend this: {snapshot.fault}")


def _contents(snapshot: Snapshot) -> tuple[bytes | None, bytes | None]:
    return snapshot.changes_content, snapshot.plan_content
