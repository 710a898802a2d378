"""Makes a year of the parts of RTE's JSON, and checks them against each other."""

from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.instance.oddities import Oddities, Oddity
from rte_maint.year.rules import Exclusion
from rte_maint.year.work import OVERRUN_RESOURCE
from rte_maint.year.year import Year

_SIDES = ("min", "max")


def _required(document: dict[str, Any], key: str) -> Any:
    return values.entry(document, key, "the instance")


def assemble(document: dict[str, Any], oddities: Oddities) -> Year:
    """From the parsed JSON, whose interventions are gathered in an `Interventions`."""
    horizon = read_horizon(document)
    num_scenarios = _scenarios(document, horizon)
    resources = _required(document, "Resources")
    limits.require(len(resources), limits.RESOURCES, "resources")
    interventions = _required(document, "Interventions")
    seasons = _seasons(_required(document, "Seasons"), horizon, oddities)
    minutes = document.get("ComputationTime")
    if minutes is not None and (minutes := values.as_number(minutes, "ComputationTime")) <= 0:
        raise values.wrong(minutes, "a positive number of minutes", "ComputationTime")
    least, most = (_resource_limits(resources, side, horizon) for side in _SIDES)
    for name, resource in resources.items():
        for key in [key for key in resource if key not in _SIDES]:
            oddities.note_unknown_key(key, f"resource {name!r}")
    names = tuple(resources)
    work = interventions.finish(names, num_scenarios)
    if work.loads.shape[1] > len(names):
        names += (OVERRUN_RESOURCE,)
        least, most = (np.pad(side, ((0, 0), (0, 1))) for side in (least, most))
    return Year(
        work=work,
        resources=names,
        seasons=seasons,
        rules=_exclusions(_required(document, "Exclusions"), interventions.names, seasons),
        quantile=values.as_number(_required(document, "Quantile"), "Quantile"),
        alpha=values.as_number(_required(document, "Alpha"), "Alpha"),
        time_limit=None if minutes is None else 60 * minutes,
        num_scenarios=num_scenarios,
        resource_min=least,
        resource_max=most,
    )


def read_horizon(document: dict[str, Any]) -> int:
    horizon = values.as_integer(_required(document, "T"), "T")
    if horizon < 1:
        raise values.wrong(horizon, "at least one period", "T")
    limits.require(horizon, limits.PERIODS, "periods (T)")
    return horizon


def _check_length(items: Floats | Ints, horizon: int, where: str) -> None:
    if len(items) != horizon:
        raise InputError(f"{where}: the list has length {len(items)}, but T is {horizon}")


def _scenarios(document: dict[str, Any], horizon: int) -> Ints:
    where = "Scenarios_number"
    counts = values.as_integers(_required(document, where), where)
    _check_length(counts, horizon, where)
    if counts.min() < 1:
        raise values.wrong(int(counts.min()), "at least one scenario", where)
    limits.require(int(counts.max()), limits.SCENARIOS, f"scenarios ({where})")
    return counts


def _resource_limits(resources: dict[str, Any], side: str, horizon: int) -> Floats:
    table = np.zeros((horizon, len(resources)))
    for column, (name, resource) in enumerate(resources.items()):
        where = f"resource {name!r}"
        listed = values.entry(values.as_object(resource, where), side, where)
        amounts = values.as_numbers(listed, f"{where}, {side}")
        _check_length(amounts, horizon, f"{where}, {side}")
        table[:, column] = amounts
    return table


def _seasons(seasons: dict[str, Any], horizon: int, oddities: Oddities) -> dict[str, Bools]:
    limits.require(len(seasons), limits.SEASONS, "seasons")
    masks = {}
    for name, listed in seasons.items():
        periods = values.as_integers(listed, f"season {name!r}")
        if len(periods) and periods.min() < 1:
            raise values.wrong(int(periods.min()), "periods from 1", f"season {name!r}")
        # Nothing runs past the horizon, so RTE's checker ignores such periods too.
        if len(late := periods[periods > horizon]):
            first = f"season {name!r} has period {late[0]}, past the horizon of {horizon}"
            oddities.note(Oddity.LATE_SEASON, first, len(late))
        masks[name] = np.isin(np.arange(1, horizon + 1), periods)
    return masks


def _exclusions(
    rules: dict[str, Any], names: list[str], seasons: dict[str, Bools]
) -> tuple[Exclusion, ...]:
    known, exclusions = set(names), []
    for name, rule in rules.items():
        where = f"exclusion {name!r}"
        if [type(item) for item in values.as_list(rule, where)] != [str] * 3:
            raise values.wrong(rule, "two interventions and a season, by name", where)
        first, second, season = rule
        for unknown in [item for item in (first, second) if item not in known]:
            raise InputError(f"{where}: unknown intervention {unknown!r}")
        if season not in seasons:
            raise InputError(f"{where}: unknown season {season!r}")
        exclusions.append(Exclusion(source=name, first=first, second=second, season=season))
    return tuple(exclusions)
