"""The one way in which kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from rte_maint.compiled.cache import KernelCache

int64: Any = np.int64
"""Widens an integer in a kernel, where `int` would not. Callees then compile for one type."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, and cache on disk where that is possible."""
    return _cached(_jit(function, _nrt=True, forceinline=False, no_cpython_wrapper=False))


def hot_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that allocates no array, and so is spared atomic reference counting."""
    return _cached(_jit(function, _nrt=False, forceinline=False, no_cpython_wrapper=False))


def uncallable_kernel(function: Callable[..., Any]) -> Any:
    """A `hot_kernel` without the wrapper through which Python would call it."""
    return _cached(_jit(function, _nrt=False, forceinline=False, no_cpython_wrapper=True))


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel that allocates no array and melts into its callers. Not for Python."""
    return _jit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    # A function inherits from its first caller each option that it leaves unset.
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher = numba.njit(**options)(function)
    for_kinds = dispatcher.get_call_template

    def for_plain_kinds(kinds: Any, keywords: Any) -> Any:
        """Numba would compile the function again for each constant that it is given."""
        return for_kinds([numba.types.unliteral(kind) for kind in kinds], keywords)

    dispatcher.get_call_template = for_plain_kinds
    return dispatcher


def _cached(dispatcher: Any) -> Any:
    dispatcher._cache = KernelCache(dispatcher.py_func)
    return dispatcher
