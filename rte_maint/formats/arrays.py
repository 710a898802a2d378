"""Checks on the arrays that callers pass. `where` names the argument for the error."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.problem.instance import Floats, Ints

Shapes = Mapping[Any, str]
"""The shapes that an array may have, each with its meaning."""


def as_floats(value: ArrayLike, where: str, shapes: Shapes | None = None) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{where}: its rows differ in length") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{where}: expected numbers, found {reprlib.repr(value)}")
    if shapes is not None and array.shape not in shapes:
        expected = " or ".join(
            f"{words} {shape}" if shape else "a number" for shape, words in shapes.items()
        )
        raise InputError(f"{where}: expected {expected}, found the shape {array.shape}")
    array = array.astype(np.float64)
    for odd in array[~(np.abs(array) <= limits.MAGNITUDE)][:1]:
        raise InputError(f"{where}: expected numbers within {limits.MAGNITUDE:g}, found {odd}")
    return array


def as_whole(
    value: ArrayLike, where: str, least: int, most: int, shapes: Shapes | None = None
) -> Ints:
    array = as_floats(value, where, shapes)
    for odd in array[(array < least) | (array > most) | (array % 1 != 0)][:1]:
        raise InputError(f"{where}: expected a whole number in {least}..{most}, found {odd:g}")
    return array.astype(np.int64)
