"""Reads the sheet of risks: a row for each intervention and period, or for each scenario too."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from rte_maint.basics.wording import counted
from rte_maint.errors import InputError
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.tables.cells import UNSAVED, Sheet, column_letter, letters
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.workbook.account import NOT_READ, USED, Account
from rte_maint.formats.workbook.headings import NAME, is_remark, meaning_of
from rte_maint.formats.workbook.sheets import Record, SheetTable

COLUMNS = {"name": NAME, "period": "periode?|week|semaine|date|day|jour", "scenario": "scenario"}
NEEDED = [["name"], ["period"]]
VALUE = {"risk": "risk|risque|values?|valeurs?"}
SUMMARY = {
    "summary": "(grand|sub|row)?tota(ls?|ux)|sum|somme|mean|average|avg|moyenne|median|mediane|"
    r"m(ax|in)(imum)?|std(dev)?|quantile\d*|expected|probability|probabilite|weight|poids|count"
}
"""Headings of figures on the scenarios, which are none themselves."""
WORDS = {"name": "the intervention", "period": "the period, or a week for each of its days"}

RiskLists = dict[str, dict[int, list[float]]]
"""By name and period."""


def read_risk(sheet: Sheet, names: Sequence[str], dates: DateReader, account: Account) -> RiskLists:
    table = SheetTable(sheet, COLUMNS, NEEDED, account, lenient=["scenario"])
    value = next((at for at in table.other_columns() if meaning_of(table.heading(at), VALUE)), None)
    if value is None:
        table.columns.pop("scenario", None)
    table.note_used(WORDS)
    finder = NameFinder(names)
    rows = [
        (record.name("name", finder, names), _periods(record, dates), record)
        for record in table.records
    ]
    if value is not None and "scenario" in table.columns:
        return _by_row(table, rows, value)
    return _by_column(table, rows, account)


def _periods(record: Record, dates: DateReader) -> range:
    """On a daily calendar, a week stands for each of its days."""
    moment = record.moment("period", dates)
    first = dates.first_period(*moment)
    return range(first, dates.last_period(*moment) + 1 if dates.period_days == 1 else first + 1)


def _by_row(table: SheetTable, rows: list[tuple[str, range, Record]], value: int) -> RiskLists:
    """Each row has one scenario's risk. Scenarios are matched by their labels."""
    table.note(value, USED, "the risk in that scenario")
    for column in (at for at in table.other_columns() if at != value):
        table.skip(column)
    risks: dict[tuple[str, int], dict[str, float]] = {}
    labels: dict[int, dict[str, None]] = {}
    firsts: dict[tuple[str, int], Record] = {}
    for name, periods, record in rows:
        label = record.text("scenario")
        for period in periods:
            if label in risks.setdefault((name, period), {}):
                raise InputError(
                    f"{record.where('scenario')}: {name} has a row for this scenario already"
                )
            risks[name, period][label] = record.number(value)
            labels.setdefault(period, {})[label] = None
            firsts.setdefault((name, period), record)
    order = {
        label: at
        for at, label in enumerate(dict.fromkeys(one.text("scenario") for *_, one in rows))
    }
    lists: RiskLists = {}
    for (name, period), by_label in risks.items():
        for label in (label for label in labels[period] if label not in by_label):
            where = firsts[name, period].where("period")
            raise InputError(f"{where}: {name} has no row for scenario {label} in this period")
        lists.setdefault(name, {})[period] = [
            by_label[one] for one in sorted(by_label, key=order.__getitem__)
        ]
    return lists


def _by_column(
    table: SheetTable, rows: list[tuple[str, range, Record]], account: Account
) -> RiskLists:
    """A period has as many scenarios as its first row has numbers."""
    places = list(_scenario_columns(table, account)) or [max(table.columns.values()) + 1]
    span = column_letter(places[0]) + f" to {column_letter(places[-1])}" * (len(places) > 1)
    account.note(table.sheet.title, f"column {span}", USED, counted(len(places), "scenario"))
    lists: RiskLists = {}
    scenarios, short = dict[int, list[int]](), list[str]()
    for name, periods, record in rows:
        last = max((at for at in places if at in record), default=places[0])
        filled = [at for at in places if at <= last]
        for period in periods:
            if period not in scenarios and len(filled) < len(places):
                short.append(record.where(places[len(filled)]))
            columns = scenarios.setdefault(period, filled)
            for at in filled[len(columns) :]:
                raise InputError(
                    f"{record.where(at)}: an earlier row of this period has no such scenario"
                )
            if period in lists.setdefault(name, {}):
                raise InputError(
                    f"{record.where('period')}: {name} has a row for this period already"
                )
            lists[name][period] = [record.number(at) for at in columns]
    if short:
        others = f", as do {len(short) - 1} more" * (len(short) > 1)
        account.warnings.append(
            f"{short[0]} is empty, so its period has fewer than {len(places)} scenarios{others}: "
            "if that risk is zero, write 0"
        )
    return lists


def _scenario_columns(table: SheetTable, account: Account) -> Iterator[int]:
    """Those with numbers after the period, if there are any. One with only words is a remark."""
    has_numbers: set[int] = set()
    for at, cell in (pair for record in table.records for pair in record.row.cells.items()):
        if not isinstance(cell, str) or cell == UNSAVED or re.match(r"\W*\d|#|Err:", cell):
            has_numbers.add(at)
    others = table.other_columns()
    numeric = [at for at in others if at in has_numbers]
    plain = [
        at
        for at in numeric
        if not (meaning_of(table.heading(at), SUMMARY) or is_remark(table.heading(at)))
    ]
    plain = plain or numeric
    chosen = dict.fromkeys([at for at in plain if at > table.columns["period"]] or plain)
    stems = {at: re.sub(r"\d+", "#", letters(table.heading(at))) for at in chosen}
    usual, count = Counter(stems.values()).most_common(1)[0] if stems else ("", 0)
    for at in others:
        if at not in chosen:
            table.note(at, NOT_READ)
            account.warnings.append(
                f"{table.where(at)}: this column is not read as a scenario: if it is one, head it "
                "as the others are"
            )
            continue
        if stems[at] != usual and "#" in usual and count > 1:
            account.warnings.append(
                f"{table.where(at)}: this column counts as a scenario, though it is not headed as "
                "the others are: if it is none, move it before the period"
            )
        yield at
