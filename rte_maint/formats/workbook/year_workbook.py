"""Makes a year of a workbook's sheets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rte_maint.errors import InputError
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.tables.cells import Sheet
from rte_maint.formats.workbook.account import Account
from rte_maint.formats.workbook.grid import check_scenarios, names_grid, read_year_grid
from rte_maint.formats.workbook.interventions_sheet import InterventionsSheet, Request
from rte_maint.formats.workbook.resources_sheet import read_resources
from rte_maint.formats.workbook.risk_sheet import RiskLists, read_risk
from rte_maint.formats.workbook.rules_sheet import read_rules
from rte_maint.formats.workbook.settings_sheet import read_settings
from rte_maint.formats.workbook.titles import find_sheets
from rte_maint.formats.workbook.work import pack_requests
from rte_maint.year.year import Year

WARNINGS_IN_ERROR = 2


def read_workbook(sheets: list[Sheet], calendar: str | None, folder: Path) -> tuple[Year, Account]:
    """`calendar` takes the place of the workbook's own. Its paths lead from `folder`."""
    account = Account()
    try:
        return _read(sheets, calendar, folder, account), account
    except InputError as error:
        # A heading that was not understood is often why something after it fails.
        earlier = "".join(
            f". Note too that {line}" for line in account.warnings[:WARNINGS_IN_ERROR]
        )
        raise InputError(f"{error}{earlier}") from None


def _read(sheets: list[Sheet], calendar: str | None, folder: Path, account: Account) -> Year:
    if any(sheet.may_hide_values for sheet in sheets):
        account.warnings.append("in this format, a formula's error looks empty: save it as .xlsx")
    found = find_sheets(sheets, account)
    filled = {title: sheet for title, sheet in found.items() if sheet.rows}
    settings = read_settings(found["Settings"], calendar, account)
    horizon, rows = settings.horizon, (row for sheet in found.values() for row in sheet.rows)
    dates = DateReader(
        horizon, {one for row in rows for one in row.cells.values() if isinstance(one, str)}
    )
    resources = {}
    if "Resources" in filled:
        resources = read_resources(found["Resources"], settings, dates, account)
    else:
        account.warnings.append("there is no sheet 'Resources', so nothing limits the work")
    interventions = InterventionsSheet(
        found["Interventions"], list(resources), settings, dates, account
    )
    grid = None
    if names_grid(settings, folder, account):
        grid = read_year_grid(settings, interventions, folder, account)
    requests, columns = interventions.requests, interventions.own_columns()
    names = [request.name for request in requests]
    lists = read_risk(found["Risk"], names, dates, account) if "Risk" in filled else {}
    if "Risk" in found and (grid is None or lists):
        account.warnings += _lacking_risks(requests, lists)
    rules = tuple(read_rules(found["Rules"], names, dates, account)) if "Rules" in filled else ()

    counts = {one.name: one.timing.working_days for one in requests if one.timing.working_days}
    is_working = np.ones(horizon.num_periods, dtype=bool)
    if counts:
        is_working = settings.working_days.by_period(horizon)
    account.warnings += [
        f"{place}: this bears only on work whose duration is in working days, and none is: head "
        "the durations 'Working days'"
        for place in settings.on_working_days * (not counts)
    ]
    num_scenarios = np.ones(horizon.num_periods, dtype=np.int64)
    for by_period in lists.values():
        num_scenarios[list(by_period)] = list(map(len, by_period.values()))
    if grid is not None:
        check_scenarios(grid, num_scenarios, horizon)
    least, most = np.reshape(list(resources.values()), (-1, 2, horizon.num_periods)).transpose(
        1, 2, 0
    )
    return Year(
        work=pack_requests(requests, list(resources), lists, num_scenarios, is_working),
        resources=tuple(resources),
        resource_min=least.copy(),
        resource_max=most.copy(),
        num_scenarios=num_scenarios,
        quantile=settings.quantile,
        alpha=settings.alpha,
        rules=rules,
        windows=tuple(request.window for request in requests if request.window),
        calendar=horizon.calendar,
        working_days=settings.working_days,
        in_working_days=counts,
        title=settings.title,
        columns=columns,
        grid=grid,
    )


def _lacking_risks(requests: Sequence[Request], lists: RiskLists) -> Iterator[str]:
    for request in (request for request in requests if request.risk is None):
        window, durations = request.window, request.timing.durations
        first, last = (window.earliest, window.latest) if window else (0, len(durations) - 1)
        given = lists.get(request.name, {})
        periods = range(first, last + durations[last]) if first <= last else ()
        for period in [period for period in periods if period not in given][:1]:
            yield (
                f"{request.record.where('name')}: {request.name} has no risk in period "
                f"{period + 1}, which counts as zero"
            )
