"""Reads the grid that a workbook's settings name, and what each request takes out of it."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import counted, listed
from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.workbook.account import NOT_READ, USED, Account
from rte_maint.formats.workbook.interventions_sheet import InterventionsSheet
from rte_maint.formats.workbook.settings_sheet import Settings, located
from rte_maint.formats.workbook.sheets import Record
from rte_maint.grid.network import Network, Profiles
from rte_maint.year.calendar import Horizon
from rte_maint.year.grid import SEASON_DAYS, YearGrid, seasonal_rows

_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d{1,2})?) ?MW", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?<![a-z])[kg]W\b|%", re.IGNORECASE)


def names_grid(settings: Settings, folder: Path, account: Account) -> bool:
    """A lone `grid` that is no file's name is a planner's note, such as the name of a region."""
    found = settings.of_grid
    if "grid" in found:
        path = _path(found["grid"], folder)
        if len(found) > 1 or path.suffix or path.exists():
            return True
    for key, record in found.items():
        account.note(record.sheet.title, key, NOT_READ)
        account.warnings.append(
            f"{record.where('key')}: {record.text('key')!r} is not read: to plan against a grid, "
            "give the path of its file in a row 'grid'"
        )
    return False


def read_year_grid(
    settings: Settings, interventions: InterventionsSheet, folder: Path, account: Account
) -> YearGrid:
    from rte_maint.formats.grid.assets import AssetFinder
    from rte_maint.formats.grid.grid_file import read_grid
    from rte_maint.grid.operation import Operation

    found, horizon = settings.of_grid, settings.horizon
    cells, tolerance = interventions.asset_cells(), _tolerance(found, account)
    paths = {key: _path(found[key], folder) for key in ("grid", "profiles") if key in found}
    with located(found["grid"].where("value")):
        network, warnings = read_grid(paths["grid"])
        limits.require(len(network.ends), limits.BRANCHES, "branches")
    account.warnings += warnings
    finder = AssetFinder(network)
    assets = {
        name: tuple(asset for text, where in own for asset in finder.find(text, where))
        for name, own in cells.items()
    }
    account.warnings += [
        f"{cells[name][0][1]}: {listed(idle)} is out of service in the grid already, so {name} "
        "changes nothing there"
        for name, own in assets.items()
        if (idle := [network.assets[at].id for at in own if not network.assets[at].branches])
    ]
    sizes = f"{len(network.bus_names)} buses and {len(network.ends)} branches"
    account.note(found["grid"].sheet.title, "grid", USED, f"{paths['grid']}, with {sizes}")

    profiles, rows = None, None
    firsts, ends = np.zeros(horizon.num_periods, dtype=int), np.ones(horizon.num_periods, dtype=int)
    if "profiles" in found:
        with located(found["profiles"].where("value")):
            profiles = _profiles(paths["profiles"], network, horizon, account)
            rows, firsts, ends = _rows(profiles, horizon)
        counts = " to ".join(map(str, dict.fromkeys([min(ends - firsts), max(ends - firsts)])))
        words = (
            f"{paths['profiles']}, with {counted(len(profiles.times), 'row')} for "
            f"{len(profiles.units)} of {len(network.units)} loads and generators; a period has "
            f"{counts}"
        )
        account.note(found["profiles"].sheet.title, "profiles", USED, words)
    return YearGrid(
        operation=Operation(network, profiles, rows),
        first_row=firsts,
        end_row=ends,
        tolerance=tolerance,
        assets=assets,
        paths=tuple(map(str, paths.values())),
    )


def check_scenarios(grid: YearGrid, given: Ints, horizon: Horizon) -> None:
    """`given` are the numbers of scenarios that the sheet of risks has."""
    counts = grid.end_row - grid.first_row
    for period in np.flatnonzero((given > 1) & (given != counts))[:1].tolist():
        raise InputError(
            f"sheet 'Risk': period {horizon.name_period(period)} has {given[period]} scenarios, "
            f"but the grid's profiles give it {counts[period]}: give one value, or one for each "
            "of those"
        )


def _path(record: Record, folder: Path) -> Path:
    """A workbook from Windows has backslashes, and Explorer copies a path with quotes."""
    return folder / record.text("value").strip('"').replace("\\", "/")


def _tolerance(found: Mapping[str, Record], account: Account) -> float:
    if (record := found.get("tolerance")) is None:
        account.warnings.append(
            f"sheet {found['grid'].sheet.title!r} has no row 'tolerance', so it is 0 MW: outages "
            "may run together only where that adds no risk at all"
        )
        return 0.0
    text, where = record.text("value"), record.where("value")
    if unit := _OTHER_UNIT.search(" ".join(map(record.row.text, record.row.cells))):
        raise InputError(f"{where}: the tolerance is in MW, and not in {unit[0]}")
    written = _WITH_UNIT.fullmatch(text)
    tolerance = float(written[1].replace(",", ".")) if written else record.number("value")
    if tolerance < 0:
        raise InputError(f"{where}: the tolerance is zero or more MW, not {text}")
    account.note(record.sheet.title, "tolerance", USED, f"{tolerance:g} MW")
    return tolerance


def _profiles(path: Path, network: Network, horizon: Horizon, account: Account) -> Profiles:
    from rte_maint.formats.grid.profiles import read_profiles

    if horizon.calendar is None:
        raise InputError("profiles go by month and day, so the settings need a calendar")
    profiles, warnings = read_profiles(path, network)
    account.warnings += warnings
    return profiles


def _rows(profiles: Profiles, horizon: Horizon) -> tuple[Ints, Ints, Ints]:
    assert horizon.calendar is not None
    rows, firsts, ends = seasonal_rows(profiles.times, horizon.calendar, horizon.num_periods)
    if len(empty := np.flatnonzero(firsts == ends)):
        run = empty[empty - np.arange(len(empty)) == empty[0]]
        raise InputError(
            f"the profiles have no row within {SEASON_DAYS} days of "
            f"{horizon.name_periods(run[0], run[-1])}, in any year: add rows for that season"
        )
    return rows, firsts, ends
