"""What the app's page shows: the plan in force or the proposal, with all that stands around it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from rte_maint.app.forms.catalogue import FORMS, OFFERS
from rte_maint.app.forms.remedies import offer_for, repair_words
from rte_maint.app.forms.year_forms import overdue_day, written_now
from rte_maint.app.renaming import likely_renames
from rte_maint.app.runner import Outcome
from rte_maint.app.store.files import Files, content_of
from rte_maint.app.store.history import Record
from rte_maint.app.store.judging import Judged, judge_in_force, judge_proposal
from rte_maint.app.store.proposal import Proposal
from rte_maint.app.store.snapshot import Snapshot, digest
from rte_maint.app.studies import StudyPage
from rte_maint.app.wording import app_line, in_app_words
from rte_maint.errors import InputError
from rte_maint.formats.changes.entries import list_entries
from rte_maint.instance.sentences import list_changes
from rte_maint.planning.baseline import read_earlier_plan
from rte_maint.planning.unplannable import find_unplannable
from rte_maint.report.page import Setting, conflict_of, page_context
from rte_maint.report.study import TITLES
from rte_maint.year.year import Plan

IN_FORCE, SINCE = "force", "since-"
"""Values of `show`. The second has a record's number after it. Any other shows the proposal."""
HINTS = [
    "Drag a bar to try another start. Nothing is saved until you say so.",
    "By keyboard: ← and → move the job that has the focus, and with Shift they move it further.",
]


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """The app's state at one moment. It can be drawn while that state moves on."""

    files: Files
    snapshot: Snapshot
    proposal: Proposal | None
    outcome: Outcome | None
    records: list[Record]
    studies: Mapping[str, StudyPage]
    undo: str | None
    """What Undo would take back."""
    troubles: list[str]
    show: str = ""

    @property
    def stamp(self) -> str:
        """It changes whenever the page would."""
        studies = [(question, one.remark, one.answer) for question, one in self.studies.items()]
        outcome = self.outcome and (self.outcome.key, sorted(self.outcome.repairs_made))
        state = self.snapshot.version, self.proposal and self.proposal.key, len(self.records)
        return digest(state, outcome, studies, self.undo, self.troubles)

    @property
    def shows_proposal(self) -> bool:
        wants_other = self.show.startswith((IN_FORCE, SINCE)) and self.snapshot.in_force is not None
        return self.proposal is not None and not wants_other and not self.snapshot.fault

    @property
    def has_plan(self) -> bool:
        return self.shows_proposal or self.snapshot.in_force is not None

    @cached_property
    def judged(self) -> Judged:
        if self.proposal is not None and self.shows_proposal:
            return judge_proposal(self.snapshot, self.proposal)
        judged = judge_in_force(self.snapshot)
        about = self.current.about if self.current else {}
        is_proven = about.get("basis") == self.snapshot.basis and isinstance(about.get("run"), dict)
        return replace(judged, run=about["run"]) if is_proven else judged

    @cached_property
    def current(self) -> Record | None:
        """The record of the plan in force."""
        plan = self.snapshot.in_force and self.snapshot.plan_content
        is_last = self.records and plan and content_of(self.records[-1].plan) == plan
        return self.records[-1] if is_last else None

    @property
    def compared(self) -> Record | None:
        """The record that the plan in force is compared with."""
        wanted = (one for one in self.records if self.show == f"{SINCE}{one.number}")
        return next(wanted, None) if self.snapshot.in_force else None

    @property
    def warnings(self) -> list[str]:
        on_instance = [
            f"{self.files.instance.name}: {one}" for one in self.snapshot.account.warnings
        ]
        on_plan = [*self._on_calendar(), *self.snapshot.revision.warnings]
        return [*self.troubles, *on_instance, *on_plan]

    def _on_calendar(self) -> Iterator[str]:
        """A plan has period numbers, so another calendar moves all of it without a sign."""
        then = self.current.about.get("calendar") if self.current else None
        if then and self.snapshot.calendar not in (None, then):
            yield (
                f"The plan in force was made on the calendar {then}, which is now "
                f"{self.snapshot.calendar}. Its jobs keep their period numbers, "
                "so their dates have moved."
            )

    def plan_of(self, record: Record) -> Plan:
        return read_earlier_plan(self.snapshot.instance.year, record.plan)[0]

    def setting(self) -> Setting:
        earlier = self.plan_of(self.compared) if self.compared else None
        return Setting(earlier=earlier, compares_with_baseline=self.shows_proposal)

    def context(self) -> dict[str, Any]:
        """For `app.html`."""
        snapshot, judged, warnings = self.snapshot, self.judged, self.warnings
        try:
            setting = self.setting()
        except InputError as error:
            setting, warnings = Setting(compares_with_baseline=False), [str(error), *warnings]
        instance, title = snapshot.instance, str(self.files.instance)
        context = page_context(
            instance, judged.starts, judged.evaluation, title, dict(judged.run), warnings, setting
        )
        entries, failure = list(self._entries()), self.outcome.failure if self.outcome else None
        context["data"] |= {
            "hints": HINTS if self.has_plan else [],
            "app": {
                "version": snapshot.version,
                "proposal": self.proposal.key if self.proposal else "",
                "stamp": self.stamp,
                "hasPlan": self.has_plan,
                "offers": {key: list(offers.items()) for key, offers in OFFERS.items()},
                "entries": entries,
            },
        }
        if self.shows_proposal:  # The comparison does not see the faults in the file's lines.
            context["earlier_is_valid"] = judge_in_force(snapshot).evaluation.is_valid
        return context | {
            "view": self,
            "has_plan": self.has_plan,
            "new": context["new"] if context["comparison"] else {},
            "failure": failure,
            "conflict": conflict_of(failure, instance),
            "offer_for": partial(offer_for, year=instance.year),
            "repair_words": partial(repair_words, year=instance.year),
            "renames": list(likely_renames(snapshot, self.files)),
            "dated": partial(in_app_words, year=instance.year),
            "as_line": partial(app_line, year=instance.year),
            "entries": entries,
            "now": None if snapshot.fault else written_now(snapshot),
            "real_day": None if snapshot.fault else overdue_day(snapshot),
            "forms": {}
            if snapshot.fault
            else {key: FORMS[key](snapshot, {}).title for key in FORMS},
            "questions": TITLES,
            "rule_counts": Counter(one.kind.replace("_", " ") for one in snapshot.year.rules),
            "unplannable": [] if snapshot.fault else list(find_unplannable(instance)),
        }

    def _entries(self) -> Iterator[dict[str, Any]]:
        """Each change as it is written, with its words if the file could be read."""
        snapshot = self.snapshot
        changes = list_changes(snapshot.instance)
        for number, entry in enumerate(list_entries(snapshot.document)):
            own = [one for one in changes if entry.says(one.change)]
            words = "; ".join(one.sentence for one in own) or ", ".join(entry.names)
            yield {
                "number": number,
                "source": entry.source,
                "names": entry.names,
                "words": app_line(words, snapshot.instance.year),
                "isExpired": bool(own) and all(one.is_expired for one in own),
            }
