"""The one way in which kernels are compiled and cached."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching

int64: Any = np.int64
"""Widens an integer in a kernel, where `int` would not. Callees then compile for one type."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, and cache on disk where that is possible."""
    return _cached(_jit(function, _nrt=True, forceinline=False, no_cpython_wrapper=False))


def hot_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that allocates no array, and so is spared atomic reference counting."""
    return _cached(_jit(function, _nrt=False, forceinline=False, no_cpython_wrapper=False))


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel that allocates no array and melts into its callers. Not for Python."""
    return _jit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    # A function inherits from its first caller each option that it leaves unset.
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    return numba.njit(**options)(function)


def _cached(dispatcher: Any) -> Any:
    with suppress(RuntimeError):  # No folder is writable: compile in every run.
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


@functools.cache
def _digest(folder: Path) -> str:
    sources = sorted([*Path(__file__).parent.glob("*.py"), *folder.glob("*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _FolderStamp:
    """Numba watches only a kernel's own file, but kernels use their folder and this one."""

    _py_file: str

    def get_source_stamp(self) -> str:
        return _digest(Path(self._py_file).parent)


class _ChosenFolder(_FolderStamp, caching.UserProvidedCacheLocator):
    pass


class _SourceFolder(_FolderStamp, caching.InTreeCacheLocator):
    pass


class _UserFolder(_FolderStamp, caching.UserWideCacheLocator):
    pass


class _TemporaryFolder(_UserFolder):
    """The last resort, for a read-only install and a read-only home."""

    def get_cache_path(self) -> str:
        root = Path(tempfile.gettempdir(), f"rte-solve-{os.getuid()}")
        root.mkdir(mode=0o700, exist_ok=True)
        if root.lstat().st_uid != os.getuid():  # Cached code runs: trust nobody else's.
            raise PermissionError(root)
        return str(root / self.get_suitable_cache_subpath(self._py_file))


class _CacheFiles(caching.CompileResultCacheImpl):
    _locator_classes = [_ChosenFolder, _SourceFolder, _UserFolder, _TemporaryFolder]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _CacheFiles

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs the next run a compilation, no more.
            super().save_overload(sig, data)
