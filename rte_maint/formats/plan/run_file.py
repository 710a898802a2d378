"""Reads back the JSON that `rte-solve --json` writes."""

import re
from typing import Any

import orjson

from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.files.source import FilePath, open_source


def read_run(path: FilePath) -> dict[str, Any]:
    """Its numbers are checked, and are None where the run did not know them."""
    with open_source(path) as source:
        text = source.content(limits.SOLUTION_BYTES, "a run's JSON")
        try:
            run = values.as_object(orjson.loads(text), "the run")
        except orjson.JSONDecodeError as error:
            values.require_memory(error)
            raise InputError(f"this is not JSON ({error})") from None
        values.entry(run, "bound", "a run's JSON")
        history = values.as_list(run.get("history", []), "history")
        points = [
            _numbers(values.as_object(point, "history"), "seconds objective bound")
            for point in history
        ]
        _check_replanning(run)
        return {**run, **_numbers(run, "objective bound alpha quantile"), "history": points}


def _check_replanning(run: dict[str, Any]) -> None:
    """Older files have none of these keys."""
    for key in ("conditions", "changes"):
        for sentence in values.as_list(run.get(key, []), key):
            if not isinstance(sentence, str):
                raise values.wrong(sentence, "a sentence", key)
    for move in values.as_list(run.get("moves", []), "moves"):
        values.entry(values.as_object(move, "moves"), "name", "a move")
        for key in ("from", "to"):
            if (start := values.entry(move, key, "a move")) is not None:
                move[key] = values.as_integer(start, key)
    if conditions := run.get("conditions"):
        kinds = run.setdefault("condition_kinds", list(map(_kind_of_old, conditions)))
        if len(values.as_list(kinds, "condition_kinds")) != len(conditions):
            raise InputError("condition_kinds: there must be one for each of the conditions")
    if not isinstance(run.get("calendar"), str | None):
        raise values.wrong(run["calendar"], "a text", "calendar")
    run |= _numbers(run, " ".join(run.keys() & {"move_cost", "total"}))


def _kind_of_old(condition: str) -> str:
    """Releases up to 2bcb228 stored only the sentence. These are their words, and never change."""
    if re.fullmatch(r"The result holds with \d+ interventions? pinned\.", condition):
        return "pins"
    if condition.startswith(("The result holds under these changes: ", "The result holds with ")):
        return "changes"
    return "prices" if condition.endswith(" may be put off, at a price.") else "moves"


def _numbers(table: dict[str, Any], keys: str) -> dict[str, float | None]:
    return {
        key: None if table.get(key) is None else values.as_number(table[key], key)
        for key in keys.split()
    }
