"""Machine code on disk: a file for each kernel and signature, which is whole or is not used.

Numba's own cache has an index beside its data and reuses file names, so a failed write or a second
process can pair an entry with the wrong code. Here a name says all that the code depends on.
"""

import functools
import hashlib
import inspect
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, config, serialize, sigutils
from numba.core.runtime import rtsys

from rte_maint.compiled.cache_folders import KEY_DIGITS, cache_folder
from rte_maint.compiled.internals import rebuilt, reduced
from rte_maint.compiled.misses import note_miss

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_CONSTANT_KINDS = (int, float, str, bytes, tuple, type, np.generic, numba.types.Type)
_NUMBA_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


class KernelCache(caching.NullCache):
    """No fault of the cache reaches the caller: it costs a compilation, which replaces the file."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._package = _package_of(function)
        # Read now, as the sources may be edited before the first call.
        self._sources = _source_digest(self._package)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's cache refreshes the whole context here, importing all that compiling needs.
        rtsys.initialize(target_context)
        with suppress(Exception):
            path = self._path(sig, target_context.codegen())
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, payload):
                return rebuilt(target_context, pickle.loads(payload))
        note_miss()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # The code holds addresses of this process.
            return
        with suppress(OSError):
            path, payload = self._path(sig, cres.codegen), serialize.dumps(reduced(cres))
            # Another run may have pruned the folder.
            path.parent.mkdir(exist_ok=True)
            draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
            try:
                draft.write_bytes(_checksum(path, payload) + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(config, name, None) for name in _NUMBA_SETTINGS]
        processor = codegen.magic_tuple()
        folder = cache_folder(
            self._package.name, _key(self._sources, processor, versions, settings)
        )
        function = self._function
        arguments, returned = sigutils.normalize_signature(signature)
        kinds = [str(kind) for kind in (*arguments, returned)]
        key = _key(function.__code__.co_firstlineno, kinds, *_frozen_inputs(function, set()))
        return folder / f"{function.__module__}.{function.__name__}-{key}.bin"


def _frozen_inputs(function: Any, seen: set[Any]) -> Iterator[object]:
    """The constants and the kernels that compiling builds in, which may be another package's."""
    seen.add(function)
    yield function.__qualname__, _source_digest(_package_of(function))
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    for value in (*named, *(cell.cell_contents for cell in function.__closure__ or ())):
        if isinstance(value, _CONSTANT_KINDS):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif numba.extending.is_jitted(value) and value.py_func not in seen:
            yield from _frozen_inputs(value.py_func, seen)


def _package_of(function: Any) -> Path:
    """Its folder. A sub-folder counts as part of its layer: `search/kernels` gives `search`."""
    folder = Path(inspect.getfile(function)).absolute().parent
    while all((above / "__init__.py").exists() for above in (folder.parent, folder.parent.parent)):
        folder = folder.parent
    return folder


@functools.cache
def _source_digest(package: Path) -> str:
    """Kernels use their own package and this one. An editor's hidden files are no source."""
    paths = (
        path for one in (Path(__file__).parent, package) for path in sorted(one.rglob("[!.]*.py"))
    )
    return _key(*((path.name, hashlib.sha256(path.read_bytes()).digest()) for path in paths))


def _key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:KEY_DIGITS]


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name, so that a file is good in its own place only."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()
