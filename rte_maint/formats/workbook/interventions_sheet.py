"""Reads the sheet of interventions: a request in each row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits, values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.requests import Timing
from rte_maint.formats.tables.cells import MERGED, Sheet, as_text, letters
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.units import PERIODS, UNITS, WORKING_DAYS, Length
from rte_maint.formats.workbook.account import USED, Account
from rte_maint.formats.workbook.headings import NAME, meaning_of
from rte_maint.formats.workbook.own_columns import OWN_MARK, read_own_columns
from rte_maint.formats.workbook.settings_sheet import Settings
from rte_maint.formats.workbook.sheets import Record, SheetTable, split_names
from rte_maint.formats.workbook.totals import find_totals
from rte_maint.year.changes import Window
from rte_maint.year.year import ASSETS

SURE = {
    "name": NAME,
    "duration": "duration|duree",
    "earliest": "earliest(start)?|(debut)?auplustot",
    "latest": "latest(start)?|(debut)?auplustard",
    "risk": "risk|risque",
}
LIKELY = {
    "working_days": f"{UNITS[WORKING_DAYS]}|(calendar)?days|weeks|jours|semaines",
    "not_before": "not(earlierthan|before)|start(no|not)(earlierthan|before)|"
    "availablefrom|pasavant|earliest((start|begin)date|begin|date)|date(dedebut)?auplustot",
    "start_by": "startby|startno(t)?laterthan|latest((start|begin)date|begin|date)|"
    "date(dedebut)?auplustard",
    "finish_by": "(must)?(finish|end|complete|done)(ed|d)?(by|nolaterthan)|deadline|due(date|by)?|"
    "latest(finish|end|completion)(date)?|(datede)?finauplustard|auplustardfinish|echeance|datelimite|finavant",
    "crew": "crews?|teams?|equipes?|ress?ources?",
    "earliest_finish": "(earliest|auplustot)(finish|end)(date)?",
}
"""A column has one of these meanings only if its cells fit. If not, it is the planner's own."""
COLUMNS = LIKELY | SURE
NEEDED = [["name"], ["duration", "working_days"]]
OPENING, CLOSING = ("earliest", "not_before"), ("latest", "start_by")
WORDS = {
    "name": "the intervention",
    **dict.fromkeys(OPENING, "its earliest start, rounded up to a period"),
    **dict.fromkeys(CLOSING, "its latest start"),
    "finish_by": "the last day on which it may run",
    "risk": "its risk in each period of work, in every scenario",
    "crew": "the resources of which it takes one unit",
}
_NOTHING = re.compile(r"[-\u2013\u2014]|n/?a|none|any", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Request:
    name: str
    record: Record
    timing: Timing
    window: Window | None
    workload: dict[str, float]
    risk: float | None


class InterventionsSheet:
    """Its `requests` are ready at once. `own_columns` waits until the other sheets are read."""

    def __init__(
        self,
        sheet: Sheet,
        resources: Sequence[str],
        settings: Settings,
        dates: DateReader,
        account: Account,
    ) -> None:
        self._table = table = SheetTable(sheet, COLUMNS, NEEDED, account, LIKELY)
        self._resources, self._settings, self._dates, self._account = (
            resources,
            settings,
            dates,
            account,
        )
        self._crews, self._units = NameFinder(resources), Counter[tuple[str, str, bool]]()
        self._uses, self._assets = self._resource_columns(), list[int]()
        for meaning, at in list(table.columns.items()):
            if meaning not in NEEDED[0] and not self._fits(meaning, at):
                del table.columns[meaning]
        self._jobs = self._named()
        self.requests, num_cells = list[Request](), 0
        for name, job in self._jobs.items():
            self.requests.append(request := self._request(name, job))
            num_cells += int(request.timing.durations.sum())
            limits.require(num_cells, limits.REQUEST_CELLS, "pairs of a start and a period")
        self._account_for_columns()

    def own_columns(self) -> dict[str, dict[str, str]]:
        """The crews and the assets are among them, so that a plan can be filtered by those."""
        table = self._table
        taken = {*table.columns.values(), *self._uses.values()}
        columns = {*table.header.cells, *table.other_columns()} - taken - set(self._assets)
        vacant = {
            key: one for key, one in COLUMNS.items() if key not in ("name", "earliest_finish")
        }
        vacant |= {name: re.escape(letters(name)) for name in self._unused()}
        takes_numbers = bool(self._unused()) or not {"risk", "earliest", "latest"} <= {
            "earliest" if key in OPENING else "latest" if key in (*CLOSING, "finish_by") else key
            for key in table.columns
        }
        found = read_own_columns(table, self._jobs, columns, vacant, takes_numbers, self._account)
        for at in self._assets:
            table.note(at, USED, "what it takes out of the grid")
        shown = [table.columns["crew"]] if "crew" in table.columns else []
        return {
            table.heading(at): {
                name: job.row.text(at) for name, job in self._jobs.items() if at in job
            }
            for at in (*shown, *self._assets)
        } | found

    def asset_cells(self) -> dict[str, list[tuple[str, str]]]:
        """For a year with a grid: each request's cells of assets, with their places."""
        table, own = self._table, self._table.header.cells.keys() - self._table.columns.values()
        self._assets = [
            at for at in sorted(own) if meaning_of(table.heading(at), {"assets": ASSETS})
        ]
        if not self._assets:
            near = suggestion("Assets", map(table.heading, own))
            raise InputError(
                f"sheet {table.sheet.title!r} has no column 'Assets', to say what each "
                f"intervention takes out of the grid{near}"
            )
        cells = {
            name: [
                (job.text(at), job.where(at))
                for at in self._assets
                if at in job and not _NOTHING.fullmatch(job.text(at))
            ]
            for name, job in self._jobs.items()
        }
        jobs = self._jobs.items()
        if lacking := [name for name, job in jobs if not any(at in job for at in self._assets)]:
            self._account.warnings.append(
                f"{table.where(self._assets[0])}: no assets are given for {listed(lacking)}, so "
                "the grid is not checked for that work: if it takes nothing out, write 'none'"
            )
        return cells

    def _resource_columns(self) -> dict[str, int]:
        table, uses = self._table, dict[str, int]()
        spellings = {name: re.escape(letters(name)) for name in self._resources}
        sure = {at for meaning, at in table.columns.items() if meaning in SURE}
        for at, cell in table.header.cells.items():
            name = self._crews.find(cell, table.where(at)) if self._crews.knows(cell) else None
            if name is None and not OWN_MARK.search(as_text(cell)):
                name = meaning_of(cell, spellings)
            if name and at not in sure and uses.setdefault(name, at) != at:
                raise InputError(f"{table.where(at)}: a second column is named after {name}")
        return uses

    def _fits(self, meaning: str, at: int) -> bool:
        """Whether a column has the meaning of its heading."""
        heading, cells = self._table.heading(at), self._table.cells(at)
        if OWN_MARK.search(heading) or meaning == "earliest_finish":
            return False
        if meaning == "crew":
            texts = (cell for cell in cells if isinstance(cell, str))
            return any(
                self._crews.knows(part) for text in texts for part in split_names(text, self._crews)
            )
        if meaning in SURE:
            return True
        is_like = (not isinstance(cell, str) or re.search(r"\d|^#", cell) for cell in cells)
        return at not in self._uses.values() and (not cells or any(is_like))

    def _named(self) -> dict[str, Record]:
        table, jobs = self._table, dict[str, Record]()
        lengths = [table.columns[key] for key in NEEDED[1] if key in table.columns]
        totals = find_totals(table.records, [*lengths, *self._uses.values()])
        for job in table.records:
            filled = [cell for cell in job.row.cells.values() if cell != MERGED]
            if totals.get(job.row.number):
                table.skip_row(job.row, "is a total")
            elif len(filled) == 1 and all(job.row.text(at) in ("", MERGED) for at in lengths):
                table.skip_row(job.row, "has no duration")
            elif jobs.setdefault(name := job.text("name"), job) is not job:
                raise InputError(
                    f"{job.where('name')}: {name} is in row {jobs[name].row.number} too"
                )
            elif job.row.number in totals:
                self._account.warnings.append(
                    f"{job.where('name')}: {name} is taken as work, as it is not the sum of the "
                    "rows beside it: if it is a total, name it just 'Total'"
                )
        if not jobs:
            raise InputError(f"sheet {table.sheet.title!r} has no intervention")
        limits.require(len(jobs), limits.INTERVENTIONS, "interventions")
        return jobs

    def _request(self, name: str, job: Record) -> Request:
        values.require_name(name, job.where("name"))
        keys = [key for key in NEEDED[1] if key in job] or [
            key for key in NEEDED[1] if key in job.columns
        ]
        if len(keys) > 1 and keys[1] in job:
            self._units[keys[1], "", False] += 1
        length = self._length(job, keys[0])
        timing = Timing.of(
            length, self._settings.horizon, self._settings.working_days, job.where(keys[0])
        )
        risk = job.number("risk") if "risk" in job else None
        return Request(
            name, job, timing, self._window(name, job, timing), self._workload(job), risk
        )

    def _length(self, job: Record, key: str) -> Length:
        """Without a calendar, the one unit that all durations share is taken as the period."""
        length, calendar = job.length(key), self._settings.horizon.calendar
        self._units[key, length.unit, length.is_converted(calendar)] += 1
        units = {unit for _, unit, _ in self._units} - {PERIODS, ""}
        if calendar is None and len(units) == 1 and length.unit != WORKING_DAYS:
            return Length(length.amount, PERIODS)
        return length

    def _workload(self, job: Record) -> dict[str, float]:
        at, crews = job.columns.get("crew"), list[str]()
        is_count = at in self._uses.values() and not isinstance(job.row.cells.get(at), str)  # type: ignore[arg-type]
        if at is not None and not is_count and not _NOTHING.fullmatch(job.row.text(at)):
            crews = job.names(at, self._crews, self._resources, "resource")
        amounts = {
            name: job.number(one)
            for name, one in self._uses.items()
            if one in job and (one != at or is_count)
        }
        return amounts | {crew: max(amounts.get(crew, 0.0), 1.0) for crew in crews}

    def _window(self, name: str, job: Record, timing: Timing) -> Window | None:
        """All its columns hold together. What reaches past the calendar is cut to it."""
        dates, most = self._dates, len(timing.durations) - 1
        days = {
            key: dates.extent(*job.moment(key, dates))
            for key in (*OPENING, *CLOSING, "finish_by")
            if key in job and not _NOTHING.fullmatch(job.text(key))
        }
        opening = max(
            (key for key in OPENING if key in days), key=lambda key: days[key].start, default=None
        )
        first = max(0, dates.rounded_up(days[opening].start)) if opening else 0
        closing = min(
            (key for key in CLOSING if key in days), key=lambda key: days[key].stop, default=None
        )
        last = min(most, dates.periods_of(days[closing])[-1]) if closing else most
        if "finish_by" in days:
            last = min(last, timing.last_start_by(days["finish_by"][-1]))
            if first > last:
                self._account.warnings.append(
                    f"{job.where('finish_by')}: {name} cannot start in its window and be done by "
                    f"{job.text('finish_by')}, so it can never be planned"
                )
        elif closing and last < 0:
            dates.last_period(*job.moment(closing, dates))  # It refuses a date before the calendar.
        elif (
            opening
            and closing
            and last < first <= most
            and days[opening].start < days[closing].stop
        ):
            raise InputError(
                f"{job.where(opening)}: work starts when a week begins, and none begins from "
                f"{job.text(opening)} to {job.text(closing)}: give the first day of the week"
            )
        elif opening and first > last:
            raise InputError(
                f"{job.where(opening)}: it is after {last + 1}, the last possible start"
            )
        return Window.own(name, first, last) if first > 0 or last < most else None

    def _unused(self) -> list[str]:
        """The resources that no column and no crew names."""
        used = {name for request in self.requests for name in request.workload}
        return [name for name in self._resources if name not in self._uses and name not in used]

    def _account_for_columns(self) -> None:
        table, account, words = self._table, self._account, dict(WORDS)
        calendar = self._settings.horizon.calendar
        period = "periods" if calendar is None else "days" if calendar.period_days == 1 else "weeks"
        for key in (key for key in NEEDED[1] if key in table.columns):
            where = table.where(table.columns[key])
            units = dict.fromkeys(
                period if unit == PERIODS else unit
                for one, unit, _ in self._units
                if one == key and unit
            )
            words[key] = f"its duration, in {' or '.join(units) or period}"
            for (one, unit, is_converted), count in self._units.items():
                if one == key and is_converted:
                    account.conversions.append(
                        f"{where}: {counted(count, 'duration')} in {unit} became {period}, "
                        "rounded up"
                    )
                elif one == key and not unit:
                    account.warnings.append(
                        f"{where}: in {counted(count, 'row')} this is not read, as the duration is "
                        "given too: empty one of the two"
                    )
        table.note_used(words)
        for name, at in self._uses.items():
            if at != table.columns.get("crew"):
                table.note(at, USED, f"its workload on {name}")
        headings = [table.heading(at) for at in table.header.cells.keys() - self._uses.values()]
        for name in self._unused():
            if "crew" in table.columns:
                account.note(
                    table.sheet.title, f"resource {name!r}", USED, "no intervention takes it"
                )
            else:
                account.warnings.append(
                    f"sheet {table.sheet.title!r} has no column {name!r}, so nothing uses that "
                    f"resource{suggestion(name, headings)}"
                )
