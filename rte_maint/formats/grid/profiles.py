"""The table of what a grid's loads and generators do over time."""

import re
from pathlib import Path

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.basics.wording import listed
from rte_maint.errors import InputError
from rte_maint.formats.files.source import open_source
from rte_maint.formats.grid.names import NameIndex
from rte_maint.formats.grid.number_table import NumberTable, read_table
from rte_maint.formats.grid.times import check_times, read_times
from rte_maint.grid.network import Network, Profiles, Unit

MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
TOO_LARGE = 100
"""Values that are this many times the grid's own are taken for a smaller unit."""
TOO_SMALL = 20
"""The same for a larger unit, or for factors. It is nearer, as factors on loads of 50 MW are
only 50 times off."""
MOST_LOADING = 10
"""No unit can have this many times the ratings of all the branches at its bus."""
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)(?:[ _,/]+(?:in )?|\s*[(\[])"
    r"(?P<unit>[kmg]?(?:wh?|var?)|p\.? ?u\.?|per[ -]unit|%|k?a)[)\]]?",
    re.IGNORECASE,
)


def read_profiles(path: Path, network: Network) -> tuple[Profiles, list[str]]:
    """Reads a table with a column `time`, and one in MW for each unit that varies.

    Each warning and each `InputError` begins with the path.
    """
    index = NameIndex(network.units)
    with open_source(path) as source:
        table = read_table(source, index.words)
        if not table.headings:
            raise InputError("there is no column for a load or a generator, beside 'time'")
        columns = [_column(heading, index, network) for heading in table.headings]
        places = [place for place, _ in columns]
        _check_distinct(table.headings, places)
        if not table.times:
            raise InputError("there are no rows under the headings")
        times = read_times(table.times, lambda row: f"{table.place(row)}, column 'time'")
        warnings = check_times(times, table.place)
        warnings += _convert(table, [symbol for _, symbol in columns])
        warnings += _check_sizes(table, [network.units[place] for place in places], network)
    profiles = _with_slacks(Profiles(times, np.array(places), table.numbers), network)
    return profiles, [f"{path}: {warning}" for warning in warnings]


def _with_slacks(profiles: Profiles, network: Network) -> Profiles:
    """A slack with no column gets one of the power that the grid states, which may be none.

    What it gave beyond that only balanced the grid's own values.
    """
    places = [
        at for at, unit in enumerate(network.units) if unit.slack and at not in profiles.units
    ]
    if not places:
        return profiles
    stated = [network.units[at].power - network.units[at].slack for at in places]
    powers = np.hstack([profiles.powers, np.tile(stated, (len(profiles.times), 1))])
    return Profiles(profiles.times, np.append(profiles.units, places), powers)


def _column(heading: str, index: NameIndex, network: Network) -> tuple[int, str]:
    """The place of its load or generator, and the symbol of its unit."""
    name, symbol = heading, "MW"
    if not index.matches(heading) and (match := _WITH_UNIT.fullmatch(heading)):
        name, symbol = match["name"], match["unit"]
    places = index.matches(name)
    if not places:
        raise InputError(
            f"column {heading!r}: the grid has no such load or generator in service"
            f"{index.suggestion(heading) or index.suggestion(name)}"
        )
    if len(places) > 1:
        sharing = [_described(network.units[place], network) for place in places]
        raise InputError(
            f"column {heading!r}: that is the name of {listed(sharing)}: give each a column "
            "that is headed by its id"
        )
    if symbol.lower() not in MEGAWATTS:
        raise InputError(f"column {heading!r}: the values must be in MW, not in {symbol}")
    return places[0], symbol


def _described(unit: Unit, network: Network) -> str:
    kind = "load" if unit.is_load else "generator"
    return f"{unit.id!r} (a {kind} at {network.bus_names[unit.bus]})"


def _check_distinct(headings: list[str], places: list[int]) -> None:
    seen: dict[int, str] = {}
    for heading, place in zip(headings, places, strict=True):
        if seen.get(place) == heading:
            raise InputError(f"the column {heading!r} comes twice")
        if place in seen:
            raise InputError(
                f"the columns {seen[place]!r} and {heading!r} are of the same load or generator"
            )
        seen[place] = heading


def _convert(table: NumberTable, symbols: list[str]) -> list[str]:
    """Turns the table's numbers into MW."""
    factors = np.array([MEGAWATTS[symbol.lower()] for symbol in symbols])
    converted = [repr(table.headings[column]) for column in np.flatnonzero(factors != 1)]
    if not converted:
        return []
    np.multiply(table.numbers, factors, out=table.numbers)
    return [f"the values of {listed(converted)} are converted to MW"]


def _check_sizes(table: NumberTable, units: list[Unit], network: Network) -> list[str]:
    """Holds the values to the sizes that the grid gives the same units, and to its ratings."""
    peaks = np.maximum(table.numbers.max(axis=0), -table.numbers.min(axis=0))
    sizes = np.array([max(abs(unit.power), unit.share) for unit in units])
    carried = _carried(network)[[unit.bus for unit in units]]
    is_known = (sizes > 0) & (peaks > 0)
    ratio = float(np.median(peaks[is_known] / sizes[is_known])) if is_known.any() else 1.0
    is_beyond = peaks > MOST_LOADING * carried
    # A grid may hold token values, so one with ratings that the profiles fit is believed.
    if ratio > TOO_LARGE and (is_beyond | np.isinf(carried)).any():
        raise InputError(
            f"the values are about {ratio:,.0f} times those of the same loads and generators in "
            "the grid: give them in MW, or if they are in kW, end each heading with (kW)"
        )
    if ratio < 1 / TOO_SMALL:
        return [
            f"the values are about {1 / ratio:,.0f} times smaller than those of the same loads "
            "and generators in the grid: they are read as MW, and not as factors or as GW"
        ]
    is_large = is_beyond | (np.isinf(carried) & (sizes > 0) & (peaks > TOO_LARGE * sizes))
    is_small = (peaks > 0) & (peaks <= 1.5) & (peaks * TOO_SMALL < sizes)
    facts = {
        "reach far more than the grid has or carries there": is_large,
        "are far less than the grid has there, as factors or GW would be": is_small,
    }
    return [
        f"the values of {listed([repr(table.headings[at]) for at in np.flatnonzero(is_odd)])} "
        f"{fact}: they are read as MW"
        for fact, is_odd in facts.items()
        if is_odd.any()
    ]


def _carried(network: Network) -> Floats:
    """(buses,): the sum of the ratings of each one's branches."""
    ratings = np.repeat(network.rating, 2)
    return np.bincount(network.ends.ravel(), ratings, len(network.bus_names)).astype(np.float64)
