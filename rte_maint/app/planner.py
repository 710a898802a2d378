"""What the page can ask for. Each action takes a request, and gives the lines to answer with."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rte_maint.app.errors import StaleError
from rte_maint.app.forms import editor
from rte_maint.app.forms.catalogue import FORMS, options_form, run_options
from rte_maint.app.forms.form import Form
from rte_maint.app.forms.job_forms import pin_edits
from rte_maint.app.renaming import rename
from rte_maint.app.runner import Runner
from rte_maint.app.store.desk import Desk, require_sound
from rte_maint.app.store.history import list_records
from rte_maint.app.store.proposal import Proposal
from rte_maint.app.trial import Moves, landing, trial_data, with_moves
from rte_maint.app.view import View
from rte_maint.errors import InputError
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.run.solver import Solver
from rte_maint.study.questions import QUESTIONS
from rte_maint.year.year import Plan

OPTIONS_FORM = "options"
Value = TypeVar("Value")


@dataclass(frozen=True)
class Request:
    """The JSON that the page sent. Each part is checked as it is taken."""

    content: Any

    def take(self, key: str, kind: type[Value]) -> Value:
        value = self.content.get(key) if isinstance(self.content, dict) else None
        if type(value) is not kind:
            raise InputError(f"The request has no {key!r} of the right kind.")
        return value

    def texts(self) -> dict[str, list[str]]:
        """Of a form, by field."""
        fields = self.take("fields", dict)
        if not all(type(one) is list and set(map(type, one)) <= {str} for one in fields.values()):
            raise InputError("The request's fields are not lists of texts.")
        return fields

    def moves(self) -> Moves:
        spans = map(Request, self.take("moves", list))
        return {one.take("name", str): one.take("start", int) - 1 for one in spans}


class Planner:
    """One run of the app. Any thread may call it."""

    def __init__(self, desk: Desk, solver: Solver) -> None:
        self.desk, self._news = desk, threading.Condition()
        self.runner = Runner(desk, solver, self._wake)
        self.actions: Mapping[str, Callable[[Request], list[str]]] = {
            "form": self._submit,
            "remove": lambda request: editor.remove_entry(desk, request.take("number", int)),
            "undo": lambda _: [f"Undone: {desk.undo()}."],
            "plan": self._plan,
            "pin": self._pin,
            "keep": self._keep,
            "accept": self._accept,
            "drop": self._drop,
            "repair": self._repair,
            "restore": self._restore,
            "rename": lambda one: rename(desk, one.take("name", str), one.take("new", str)),
            "study": self._study,
        }

    def begin(self) -> None:
        """Without a plan, it looks for one at once."""
        with self.desk.lock:
            snapshot = self.desk.refresh()
            if not (snapshot.in_force or snapshot.fault or self.desk.proposal):
                self.runner.plan()

    def view(self, show: str = "") -> View:
        desk = self.desk
        with desk.lock:
            snapshot, outcome = desk.refresh(), self.runner.outcome
            return View(
                files=desk.files,
                snapshot=snapshot,
                proposal=desk.proposal,
                outcome=outcome if outcome and outcome.version == snapshot.version else None,
                records=list_records(desk.files.history),
                studies=dict(self.runner.studies),
                undo=desk.steps[-1].words if desk.steps else None,
                troubles=list(desk.troubles.values()),
                show=show,
            )

    def status(self, known: str, seconds: float) -> dict[str, Any]:
        """If the page has the `known` stamp, the answer waits that long for news."""
        task = self.runner.task
        if self.view().stamp == known:
            with self._news:
                self._news.wait_for(lambda: self.runner.task is not task, seconds)
        task = self.runner.task
        return {"stamp": self.view().stamp, "task": task and task.as_dict()}

    def act(self, action: str, request: Request) -> list[str]:
        """It is refused if the page did not show the files and the proposal as they are."""
        is_on_proposal = action in ("accept", "drop", "keep", "restore", "undo")
        proposal = request.take("proposal", str) if is_on_proposal else None
        with self.desk.as_seen(request.take("version", str), proposal):
            lines = self.actions[action](request)
        self._wake()
        return lines

    def try_moves(self, request: Request) -> dict[str, Any]:
        """The request has the moves so far, and one job that is pushed to a start."""
        with self.desk.as_seen(request.take("version", str), request.take("proposal", str)):
            view = self._shown(request)
        instance, name = view.snapshot.instance, request.take("name", str)
        start, origin = (request.take(key, int) - 1 for key in ("start", "origin"))
        moves = {**request.moves(), name: landing(instance, name, start, origin)}
        return trial_data(instance, view.judged, moves)

    def form(self, name: str, subject: Mapping[str, str]) -> Form:
        snapshot = self.desk.snapshot
        require_sound(snapshot)
        if name == OPTIONS_FORM:
            return options_form(snapshot, self.runner.options)
        if name not in FORMS:
            raise InputError("There is no such form.")
        return FORMS[name](snapshot, subject)

    def _wake(self) -> None:
        with self._news:
            self._news.notify_all()

    def _shown(self, request: Request) -> View:
        if not (view := self.view(request.take("show", str))).has_plan:
            raise InputError("There is no plan yet in which to move a job.")
        return view

    def _submit(self, request: Request) -> list[str]:
        form = self.form(name := request.take("name", str), {})
        if name != OPTIONS_FORM:
            return editor.submit(self.desk, form, request.texts())
        self.runner.plan(run_options(form.read(request.texts(), self.desk.snapshot.year)))
        return []

    def _plan(self, _: Request) -> list[str]:
        self.runner.plan()
        return []

    def _pin(self, request: Request) -> list[str]:
        plan, by_hand = self._moved_by_hand(request)
        pins = {name: plan[name] for name in by_hand}
        lines = editor.save_edits(self.desk, pin_edits(self.desk.snapshot, pins))
        return lines + self.runner.plan_after_edit()

    def _keep(self, request: Request) -> list[str]:
        plan, by_hand = self._moved_by_hand(request)
        self.desk.replace_proposal(Proposal(plan, "Made by hand", by_hand=by_hand))
        return []

    def _moved_by_hand(self, request: Request) -> tuple[Plan, tuple[str, ...]]:
        """The plan with the request's moves, and all jobs in it that the planner has moved."""
        view, moves = self._shown(request), request.moves()
        instance = view.snapshot.instance
        plan = to_plan(
            instance, to_schedule(instance, with_moves(instance, view.judged.starts, moves))
        )
        earlier = view.proposal.by_hand if view.proposal and view.shows_proposal else ()
        names = (name for name in (*earlier, *moves) if name not in instance.year.begun)
        return plan, tuple(name for name in dict.fromkeys(names) if name in plan)

    def _accept(self, _: Request) -> list[str]:
        self.desk.accept()
        return [f"The plan is in force, and is saved in {self.desk.files.plan.name}."]

    def _drop(self, _: Request) -> list[str]:
        self.desk.drop_proposal()
        return ["The proposal is dropped."]

    def _repair(self, request: Request) -> list[str]:
        """Once all are made, it plans again as before, with any new limit on moves."""
        outcome, wanted = self.view().outcome, request.take("numbers", list)
        if outcome is None or outcome.failure is None:
            raise StaleError("These repairs are out of date. Re-plan to get new ones.")
        repairs, lines = outcome.failure.repairs, []
        chosen = [
            at for at in range(len(repairs)) if at in wanted and at not in outcome.repairs_made
        ]
        if changes := [change for at in chosen if (change := repairs[at].change)]:
            lines = editor.save_repairs(self.desk, changes)
        made = outcome.repairs_made.union(chosen)
        self.runner.outcome = replace(
            outcome, version=self.desk.snapshot.version, repairs_made=made
        )
        for limit in (repairs[at].max_moves for at in chosen):
            self.runner.options = {**self.runner.options, **({"max_moves": limit} if limit else {})}
        if len(made) == len(repairs):
            lines += self.runner.plan_after_edit(self.runner.options)
        return lines

    def _restore(self, request: Request) -> list[str]:
        view, number = self.view(), request.take("number", int)
        require_sound(view.snapshot)
        for record in (one for one in view.records if one.number == number):
            self.desk.replace_proposal(
                Proposal(view.plan_of(record), f"Plan {number} of the history")
            )
            return []
        raise InputError("The history has no such plan.")

    def _study(self, request: Request) -> list[str]:
        if (question := request.take("name", str)) not in QUESTIONS:
            raise InputError("There is no such study.")
        self.runner.study(question)
        return []
