"""Runs a study on what the files say, and keeps its page and its plans beside the history."""

import itertools
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from rte_maint.app.store.files import Files
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.formats.files.output import describe_write_error, write_atomically
from rte_maint.report.study import render_study
from rte_maint.result import Observer
from rte_maint.study.plan_files import write_plans
from rte_maint.study.questions import QUESTIONS
from rte_maint.study.runs import STUDY_SECONDS, Runs, Study


@dataclass(frozen=True)
class StudyPage:
    """The answer to one question, for one version of the files."""

    version: str
    answer: str
    page: str
    remark: str
    """Where it is saved, or why it is not."""


def run_study(question: str, snapshot: Snapshot, files: Files, observer: Observer) -> StudyPage:
    instance = snapshot.instance
    with Runs(instance, STUDY_SECONDS, 0, None, observer) as runs:
        study = QUESTIONS[question](runs)

    def page_of(answered: Study, folder: str | None) -> str:
        return render_study(
            instance,
            answered,
            str(files.instance),
            snapshot.revision.warnings,
            baseline=str(files.plan) if snapshot.in_force else None,
            changes_file=str(files.changes) if snapshot.document else None,
            folder=folder,
        )

    try:
        folder = _new_folder(files.history / "studies", f"{date.today()}-{question}")
        page = page_of(write_plans(instance, study, str(folder), []), str(folder))
        write_atomically(folder / "study.html", page.encode())
        remark = f"It is saved in {folder}."
    except OSError as error:
        page, remark = page_of(study, None), f"{describe_write_error(files.history, error)}."
    return StudyPage(snapshot.version, study.answer, page, remark)


def _new_folder(parent: Path, name: str) -> Path:
    paths = (parent / f"{name}-{number}" for number in itertools.count(1))
    folder = next(path for path in paths if not path.exists())
    folder.mkdir(parents=True)
    return folder
