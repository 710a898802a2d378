"""All that we use of Numba's private parts. A test names any that a new version lacks."""

from typing import Any

import numba
from numba.core import compiler

NO_ALLOCATION = {"_nrt": False}
"""Spares a kernel the atomic reference counts of its arrays."""


def without_literals(dispatcher: Any) -> Any:
    """Numba would compile a function again for each constant that it is given."""
    find = dispatcher.get_call_template
    plain = numba.types.unliteral
    dispatcher.get_call_template = lambda kinds, named: find(list(map(plain, kinds)), named)
    return dispatcher


def use_cache(dispatcher: Any, cache: Any) -> None:
    dispatcher._cache = cache


def reduced(result: Any) -> Any:
    """A compiled function, as values that pickle."""
    return result._reduce()


def rebuilt(context: Any, values: Any) -> Any:
    return compiler.CompileResult._rebuild(context, *values)
