"""The one way in which kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from rte_maint.compiled.cache import KernelCache
from rte_maint.compiled.internals import NO_ALLOCATION, use_cache, without_literals

int64: Any = np.int64
"""Widens an integer in a kernel, where `int` would not. Callees then compile for one type."""

_USUAL_OPTIONS: dict[str, Any] = NO_ALLOCATION | {
    "error_model": "numpy",
    "forceinline": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": False,
    "nogil": True,
}
"""A function would inherit from its first caller each option that it left unset."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, and cache on disk where that is possible."""
    return hot_kernel(function, **dict.fromkeys(NO_ALLOCATION, True))


def hot_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A `kernel` that allocates no array, and so is spared atomic reference counting."""
    dispatcher = without_literals(numba.njit(**_USUAL_OPTIONS | options)(function))
    use_cache(dispatcher, KernelCache(function))
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel that allocates no array and melts into its callers. Not for Python."""
    options: Any = _USUAL_OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return without_literals(numba.njit(**options)(function))
