"""Checks on the arrays and values that callers pass. `where` names the argument for the error."""

import reprlib
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.instance.schedules import is_labelled, is_missing

Shapes = Mapping[Any, str]
"""The shapes that an array may have, each with its meaning."""


def as_table(value: Any, where: str, scenarios: list[Any] | None = None) -> Floats:
    """With NaN for what is missing or masked. The labels of an axis are periods or starts.

    With `scenarios`, the last axis has theirs. An empty list takes on the first that are seen.
    """
    if isinstance(value, list | tuple) and any(map(_is_container, value)):
        rows = [as_table(row, where, scenarios) for row in value]
        if len({row.shape for row in rows}) > 1:
            raise InputError(f"{where}: its rows differ in length")
        return np.array(rows)
    array = _numbers(value, where)
    axes = _labels(value)
    for axis, labels in enumerate(axes):
        if labels is not None and scenarios is not None and axis == len(axes) - 1:
            array = array.take(_scenario_order(labels, scenarios, where), axis)
        elif labels is not None:
            array = array.take(_period_order(labels, where), axis)
    return array


def as_floats(value: ArrayLike, where: str, shapes: Shapes | None = None) -> Floats:
    array = shaped(as_table(value, where), where, shapes)
    require_known(array, where)
    return array


def as_whole(
    value: ArrayLike, where: str, least: int, most: int, shapes: Shapes | None = None
) -> Ints:
    array = as_floats(value, where, shapes)
    for odd in array[(array < least) | (array > most) | (array % 1 != 0)][:1]:
        raise InputError(f"{where}: expected a whole number in {least}..{most}, found {odd:g}")
    return array.astype(np.int64)


def shaped(array: Floats, where: str, shapes: Shapes | None) -> Floats:
    if shapes is not None and array.shape not in shapes:
        expected = " or ".join(
            f"{words} {shape}" if shape else "a number" for shape, words in shapes.items()
        )
        raise InputError(f"{where}: expected {expected}, found the shape {array.shape}")
    return array


def require_known(
    array: Floats, where: str, axes: tuple[str, ...] = ("entry",), matters: Bools | bool = True
) -> None:
    """`axes` end in the names of the array's own. Positions count from one."""
    for place in np.argwhere(~(np.abs(array) <= limits.MAGNITUDE) & matters)[:1]:
        names = (
            axes[len(axes) - array.ndim :] if array.ndim <= len(axes) else ["entry"] * array.ndim
        )
        at = "".join(f", {name} {index + 1}" for name, index in zip(names, place, strict=True))
        odd = array[tuple(place)]
        raise InputError(
            f"{where}{at}: expected a number within {limits.MAGNITUDE:g}, found {odd}"
            + " (missing or masked)" * bool(np.isnan(odd))
        )


def plain(value: Any, where: str, depth: int = 0) -> Any:
    """With Python's own dictionaries, lists, texts, numbers and dates in place of their likes."""
    if depth > limits.NESTING:
        raise InputError(f"{where}: nesting is past the limit of {limits.NESTING}")
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    if is_labelled(value) and hasattr(value, "columns"):
        raise InputError(f"{where}: give a DataFrame's rows, as from .to_dict('records')")
    if isinstance(value, Mapping) or (is_labelled(value) and has_text_labels(value)):
        return {plain(key, where): plain(item, where, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.bool_) and not value.ndim:
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, bytes | date):
        return [plain(item, where, depth + 1) for item in value]
    return value


def has_text_labels(series: Any) -> bool:
    return all(isinstance(label, str) for label in series.index)


def _is_container(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ma.MaskedArray) or bool(_labels(value))


def _labels(value: Any) -> list[list[Any] | None]:
    """By axis, of pandas' and xarray's tables."""
    if is_labelled(value):
        return [list(axis) for axis in value.axes]
    if hasattr(value, "dims") and hasattr(value, "indexes"):
        return [list(value.indexes[one]) if one in value.indexes else None for one in value.dims]
    return []


def _numbers(value: Any, where: str) -> Floats:
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise InputError(f"{where}: its rows differ in length") from None
    data = np.ma.getdata(array, subok=False)
    if data.dtype == object and data.ndim:
        cells = [np.nan if is_missing(cell) else cell for cell in data.flat]
        if all(isinstance(one, Real | Decimal) and not isinstance(one, bool) for one in cells):
            data = np.array(cells, dtype=np.float64).reshape(data.shape)
    elif isinstance(value, Decimal):
        data = np.array(float(value))
    if data.dtype.kind not in "iuf":
        raise TypeError(f"{where}: expected numbers, found {reprlib.repr(value)}")
    return np.where(np.ma.getmask(array), np.nan, data.astype(np.float64))


def _period_order(labels: list[Any], where: str) -> Ints:
    """Labels count from one, or are dates at even steps. The default ones mean nothing."""
    places = np.arange(len(labels))
    if all(isinstance(label, Real) for label in labels):
        order = np.argsort(labels)
        if labels == places.tolist() or np.array_equal(np.take(labels, order), places + 1):
            return order
    elif all(isinstance(label, date) or hasattr(label, "start_time") for label in labels):
        days = np.array([getattr(label, "start_time", label).toordinal() for label in labels])
        if len(steps := set(np.diff(np.sort(days)))) <= 1 and 0 not in steps:
            return np.argsort(days)
    raise InputError(
        f"{where}: its labels {reprlib.repr(labels)} are neither 1 to {len(labels)} nor dates at "
        "even steps: label it so, or pass .to_numpy() to have it read by position"
    )


def _scenario_order(labels: list[Any], known: list[Any], where: str) -> Ints:
    places = {label: place for place, label in enumerate(labels)}
    is_numbered = all(isinstance(label, Real) for label in labels)
    if is_numbered and sorted(labels) == list(range(len(labels))):
        return np.argsort(labels)
    known += [] if known else sorted(labels) if is_numbered else labels
    if len(places) < len(labels) or places.keys() != set(known):
        raise InputError(
            f"{where}: its scenarios {reprlib.repr(labels)} are not {reprlib.repr(known)}, each "
            "once: label all alike, or pass .to_numpy() to have it read by position"
        )
    return np.array([places[label] for label in known])
