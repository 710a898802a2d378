"""Reads a year of work from a workbook."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits, values
from rte_maint.formats.calendar import PERIOD_DAYS, DateReader, parse_calendar
from rte_maint.formats.instance.model import Model, own_window, year_of
from rte_maint.formats.instance.rules_sheet import read_rules
from rte_maint.formats.instance.sheets import (
    NAME,
    SPAN,
    Record,
    find_sheets,
    meaning_of,
    read_table,
)
from rte_maint.formats.tables.cells import MERGED, UNSAVED, Sheet, letters
from rte_maint.formats.tables.names import NameFinder
from rte_maint.year.calendar import Calendar, Horizon
from rte_maint.year.changes import Window
from rte_maint.year.year import Year

SHEETS = {
    "Settings": "settings?|parameters|parametres|reglages",
    "Resources": "ress?ources?",
    "Interventions": "interventions?|jobs|tasks|taches|travaux",
    "Risk": "risks?|risques?",
    "Rules": "rules?|regles?",
}
SETTINGS = {
    "periods": "(numberof|nombrede)?periode?s|horizon|t",
    "calendar": "calendar|calendrier",
    "quantile": "quantile|tau",
    "alpha": "alpha",
}
SETTING_VALUE = {"value": "values?|valeurs?"}
TOTAL = {"total": "(grand|sub|sous)?tota(ls?|ux)|sum|somme"}
RESOURCES = {
    "name": "(resource)?name|nom|ress?ource",
    "max": "max(imum)?|capacity|capacite",
    "min": "min(imum)?",
    **SPAN,
}
INTERVENTIONS = {
    "name": NAME,
    "duration": "duration|duree",
    "earliest": "earliest(start)?|(debut)?auplustot",
    "latest": "latest(start)?|(debut)?auplustard",
    "risk": "risk|risque",
}
RISK = {"name": NAME, "period": "periode?|week|semaine|date"}


def read_workbook(sheets: list[Sheet], calendar: str | None) -> tuple[Year, list[str]]:
    """With the warnings. `calendar` takes the place of the workbook's own."""
    reader = _Reader(sheets, calendar)
    return reader.year(), reader.warnings


@contextmanager
def _located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


class _Reader:
    def __init__(self, sheets: list[Sheet], calendar: str | None) -> None:
        self._sheets = found = find_sheets(sheets, SHEETS)
        for title in ("Settings", "Interventions"):
            if title not in found:
                raise InputError(
                    f"the workbook has no sheet {title!r}, as an instance has: if this is a plan, "
                    "the arguments may be swapped"
                )
        self.warnings = [
            f"the sheet {sheet.title!r} is not read{hint}"
            for sheet in sheets
            if not any(sheet is one for one in found.values())
            and (hint := suggestion(sheet.title, SHEETS.keys() - found.keys()))
        ]
        self._settings = settings = dict(self._read_settings())
        if "periods" not in settings:
            raise InputError(f"sheet {found['Settings'].title!r} has no row 'periods'")
        self._periods = count = settings["periods"].integer("value")
        if not 1 <= count <= limits.PERIODS:
            raise values.wrong(
                count, f"1 to {limits.PERIODS} periods", settings["periods"].where("value")
            )
        self._calendar = parse_calendar(calendar) if calendar else self._own_calendar()
        rows = (row for sheet in found.values() for row in sheet.rows)
        texts = {cell for row in rows for cell in row.cells.values() if isinstance(cell, str)}
        self._dates = DateReader(Horizon(count, self._calendar), texts)
        self._windows: list[Window] = []

    def year(self) -> Year:
        resources = self._read_resources()
        spellings = {f"uses {name}": re.escape(letters(name)) for name in resources}
        header, rows = read_table(
            self._sheets["Interventions"], INTERVENTIONS, ("name", "duration")
        )
        uses = self._resource_columns(header, spellings)
        jobs = self._named(rows)
        self._names = list(jobs)
        self._finder = NameFinder(self._names)
        lists = self._read_risk()
        counts = np.ones(self._periods, dtype=int)
        for by_period in lists.values():
            counts[list(by_period)] = list(map(len, by_period.values()))
        model = self._model(counts)
        for name, (least, most) in resources.items():
            with _located(f"sheet {self._sheets['Resources'].title!r}"):
                model.add_resource(name, most, least)
        for name, job in jobs.items():
            workload = {resource: job.number(at) for resource, at in uses.items() if at in job}
            self._add_job(model, name, job, workload, lists.get(name, {}), int(counts.max()))
        sheet = self._sheets.get("Rules")
        rules = tuple(read_rules(sheet, self._names, self._dates)) if sheet and sheet.rows else ()
        own = header.row.cells.keys() - {*header.columns.values(), *uses.values()}
        columns: dict[str, dict[str, str]] = {}
        for at in sorted(own):
            heading = header.row.text(at)
            heading += f" {at + 1}" * (heading in columns)
            cells = {name: job.row.text(at) for name, job in jobs.items()}
            if heading != MERGED:
                columns[heading] = {
                    name: one for name, one in cells.items() if one not in ("", MERGED)
                }
        windows = tuple(self._windows)
        return replace(
            year_of(model), rules=rules, windows=windows, columns=columns, calendar=self._calendar
        )

    def _read_settings(self) -> Iterator[tuple[str, Record]]:
        sheet, seen = self._sheets["Settings"], set()
        cells = (cell for row in sheet.rows for cell in row.cells.items())
        headed = next((at for at, cell in cells if meaning_of(cell, SETTING_VALUE)), None)
        for row in sheet.rows:
            keys = (at for at, cell in row.cells.items() if meaning_of(cell, SETTINGS))
            key = next(keys, next(iter(row.cells)))
            after = next((at for at in row.cells if at > key), key + 1)
            value = after if headed is None or headed == key else headed
            record = Record(sheet, row, {"value": value, "unit": value + 1})
            if (meaning := meaning_of(row.cells[key], SETTINGS)) is None:
                if hint := suggestion(row.text(key), SETTINGS):
                    self.warnings.append(
                        f"{record.where(key)}: {row.text(key)!r} is not read{hint}"
                    )
            elif meaning in seen:
                raise InputError(f"{record.where(key)}: {meaning} is set twice")
            elif "value" in record or meaning == "periods":
                seen.add(meaning)
                yield meaning, record

    def _own_calendar(self) -> Calendar | None:
        if (record := self._settings.get("calendar")) is None:
            return None
        text = re.sub(r"[\s:,]+(week|day)s?$", r":\1", record.text("value"), flags=re.IGNORECASE)
        if "unit" in record and record.text("unit").casefold() in PERIOD_DAYS:
            text += f":{record.text('unit')}"
        with _located(record.where("value")):
            return parse_calendar(text)

    def _model(self, counts: np.ndarray) -> Model:
        weights = {}
        for key in self._settings.keys() & {"quantile", "alpha"}:
            record = self._settings[key]
            percent = re.fullmatch(r"(\d+(\.\d+)?) ?%", record.text("value"))
            weights[key] = float(percent[1]) / 100 if percent else record.number("value")
            with _located(record.where("value")):
                Model(1, 1, **{key: weights[key]})
        return Model(self._periods, counts, **weights)

    def _read_resources(self) -> dict[str, Floats]:
        """By name: the minimums and the maximums. A later row overrides an earlier one."""
        found: dict[str, Floats] = {}
        if (sheet := self._sheets.get("Resources")) is None:
            self.warnings.append("there is no sheet 'Resources', so nothing limits the work")
        for record in read_table(sheet, RESOURCES, ("name", "max"))[1] if sheet else ():
            if not any(key in record for key in record.columns):
                continue
            name = NameFinder(list(found)).find(record.text("name"), record.where("name"))
            sides = found.setdefault(name, np.repeat([[0.0], [np.nan]], self._periods, axis=1))
            if "min" in record:
                sides[0, record.span(self._dates)] = record.number("min")
            if "max" in record or "min" not in record:
                sides[1, record.span(self._dates)] = record.number("max")
        for name, (_, most) in found.items():
            for period in np.flatnonzero(np.isnan(most))[:1]:
                raise InputError(
                    f"sheet {self._sheets['Resources'].title!r}: {name} has no max in period "
                    f"{period + 1}: give it a first row with no first and no last"
                )
        return found

    def _resource_columns(self, header: Record, spellings: dict[str, str]) -> dict[str, int]:
        names = [key.removeprefix("uses ") for key in spellings]
        finder, uses = NameFinder(names), dict[str, int]()
        for at, cell in header.row.cells.items():
            loose = (meaning_of(cell, spellings) or "").removeprefix("uses ")
            name = finder.find(cell, header.where(at)) if finder.knows(cell) else loose
            if name and at not in header.columns.values() and uses.setdefault(name, at) != at:
                raise InputError(f"{header.where(at)}: a second column is named after {name}")
        for name in (name for name in names if name not in uses):
            others = (header.row.text(at) for at in header.row.cells.keys() - uses.values())
            self.warnings.append(
                f"sheet {header.sheet.title!r} has no column {name!r}, so nothing uses that "
                f"resource{suggestion(name, others)}"
            )
        return uses

    def _named(self, rows: Iterator[Record]) -> dict[str, Record]:
        jobs: dict[str, Record] = {}
        for job in rows:
            filled = [cell for cell in job.row.cells.values() if cell != MERGED]
            if len(filled) == 1 and job.row.text(job.columns["duration"]) in ("", MERGED):
                self.warnings.append(
                    f"{job.sheet.place(job.row)} has no duration, so it is skipped"
                )
            elif jobs and meaning_of(job.cell("name"), TOTAL):
                self.warnings.append(f"{job.sheet.place(job.row)} is a total, so it is skipped")
            elif jobs.setdefault(name := job.text("name"), job) is not job:
                raise InputError(
                    f"{job.where('name')}: {name} is in row {jobs[name].row.number} too"
                )
        if not jobs:
            raise InputError(f"sheet {self._sheets['Interventions'].title!r} has no intervention")
        return jobs

    def _read_risk(self) -> dict[str, dict[int, list[float]]]:
        """By name and period. A period has as many scenarios as its first row has numbers."""
        lists: dict[str, dict[int, list[float]]] = {}
        if "Risk" not in self._sheets or not self._sheets["Risk"].rows:
            return lists
        header, rows = read_table(self._sheets["Risk"], RISK, ("name", "period"))
        records, scenarios = list(rows), dict[int, list[int]]()
        places = self._scenario_columns(header, records)
        for record in records:
            name = record.name("name", self._finder, self._names)
            period = self._dates.first_period(record.cell("period"), record.where("period"))
            last = max((at for at in places if at in record), default=places[0])
            filled = [at for at in places if at <= last]
            columns = scenarios.setdefault(period, filled)
            for at in set(filled) - set(columns):
                raise InputError(
                    f"{record.where(at)}: an earlier row of this period has no such scenario"
                )
            if period in lists.setdefault(name, {}):
                raise InputError(
                    f"{record.where('period')}: {name} has a row for this period already"
                )
            lists[name][period] = [record.number(at) for at in columns]
        return lists

    def _scenario_columns(self, header: Record, records: list[Record]) -> list[int]:
        """Those after the period, if there are any. One that holds only words is a remark."""
        cells = (cell for record in records for cell in record.row.cells.items())
        has_numbers: dict[int, bool] = {}
        for at, cell in cells:
            is_words = isinstance(cell, str) and cell != UNSAVED and not re.match(r"\W*\d|#", cell)
            has_numbers[at] = has_numbers.get(at, False) or not is_words
        others = sorted(has_numbers.keys() - header.columns.values())
        numeric, period = [at for at in others if has_numbers[at]], header.columns["period"]
        chosen = [at for at in numeric if at > period] or numeric
        for at in (at for at in others if at not in chosen):
            self.warnings.append(f"{header.where(at)}: this column is not read as a scenario")
        return chosen or [max(header.columns.values()) + 1]

    def _add_job(
        self,
        model: Model,
        name: str,
        job: Record,
        workload: dict[str, float],
        lists: dict[int, list[float]],
        width: int,
    ) -> None:
        duration, where = job.integer("duration"), job.where("duration")
        if not 1 <= duration <= self._periods:
            raise values.wrong(duration, f"1 to {self._periods} periods", where)
        first, last = 0, self._periods - duration
        if "latest" in job:
            last = min(last, self._dates.last_period(job.cell("latest"), job.where("latest")))
        if "earliest" in job:
            first = self._dates.first_period(
                job.cell("earliest"), job.where("earliest"), is_rounded_up=True
            )
        if first > last:
            raise InputError(
                f"{job.where('earliest')}: it is after {last + 1}, the last possible start"
            )
        risk = np.full((self._periods, width), job.number("risk") if "risk" in job else 0.0)
        for period, entries in lists.items():
            risk[period, : len(entries)] = entries
        lacking = sorted(set(range(first, last + duration)) - lists.keys())
        if lacking and "risk" not in job and "Risk" in self._sheets:
            self.warnings.append(
                f"{job.where('name')}: {name} has no risk in period {lacking[0] + 1}, "
                "which counts as zero"
            )
        with _located(job.where("name")):
            model.add_intervention(name, duration, risk, workload)
        if first > 0 or last < self._periods - duration:
            self._windows.append(own_window(name, first, last))
