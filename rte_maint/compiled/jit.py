"""The one way in which kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.compiler import Compiler

from rte_maint.compiled.cache import KernelCache
from rte_maint.compiled.pipelines import PartPipeline, WholePipeline

int64: Any = np.int64
"""Widens an integer in a kernel, where `int` would not. Callees then compile for one type."""

_USUAL_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "forceinline": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": False,
    "nogil": True,
}
"""A function would inherit from its first caller each option that it left unset."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, and cache on disk where that is possible."""
    return _cached(_jit(function, Compiler, _nrt=True))


def hot_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that allocates no array, and so is spared atomic reference counting."""
    return _cached(_jit(function, WholePipeline))


def uncallable_kernel(function: Callable[..., Any]) -> Any:
    """A `hot_kernel` without the wrapper through which Python would call it."""
    return _cached(_jit(function, WholePipeline, no_cpython_wrapper=True))


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel that allocates no array and melts into its callers. Not for Python."""
    return _jit(function, PartPipeline, forceinline=True, no_cpython_wrapper=True)


def _jit(function: Callable[..., Any], pipeline: type[Compiler], **options: Any) -> Any:
    dispatcher = numba.njit(pipeline_class=pipeline, **_USUAL_OPTIONS | options)(function)
    for_kinds = dispatcher.get_call_template

    def for_plain_kinds(kinds: Any, keywords: Any) -> Any:
        """Numba would compile the function again for each constant that it is given."""
        return for_kinds([numba.types.unliteral(kind) for kind in kinds], keywords)

    dispatcher.get_call_template = for_plain_kinds
    return dispatcher


def _cached(dispatcher: Any) -> Any:
    dispatcher._cache = KernelCache(dispatcher.py_func)
    return dispatcher
