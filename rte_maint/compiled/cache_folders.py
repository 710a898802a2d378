"""Where compiled kernels are kept.

Never in the package: pip would leave those files behind, and Python would import their folder.
"""

import functools
import os
import shutil
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs
from numba.core import config

NAME = "rte-solve"
KEY_DIGITS = 20
FOLDERS_KEPT = 12
"""For each package. Several installs and kinds of processor may share one home folder."""


@functools.cache
def cache_folder(package: str, key: str) -> Path:
    """In the first writable place. Raises `OSError` if there is none."""
    for root in (_chosen_root, _user_root):
        with suppress(OSError):
            return _prepared(root(), package, key)
    return _prepared(_temporary_root(), package, key)


def _chosen_root() -> Path:
    return _root_in(os.path.abspath(config.CACHE_DIR) if config.CACHE_DIR else "")  # type: ignore[attr-defined]


def _user_root() -> Path:
    return _root_in(platformdirs.user_cache_dir())


def _root_in(folder: str) -> Path:
    if not os.path.isabs(folder):
        raise FileNotFoundError(folder)
    return Path(folder, NAME)


def _temporary_root() -> Path:
    if not hasattr(os, "getuid"):  # On Windows, each user has a temporary folder of their own.
        return Path(tempfile.gettempdir(), NAME)
    root = Path(tempfile.gettempdir(), f"{NAME}-{os.getuid()}")
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    # Cached code runs, so nobody else may have put it there.
    if status.st_uid != os.getuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(root)
    return root


def _prepared(root: Path, package: str, key: str) -> Path:
    folder = root / f"{package}-{key}"
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    os.utime(folder)
    if is_new:
        with suppress(OSError):  # Another run may be pruning too.
            _prune(root, package, folder)
    return folder


def _prune(root: Path, package: str, current: Path) -> None:
    """Remove the folders that have gone unused for longest."""
    others = set(root.glob(f"{package}-{'[0-9a-f]' * KEY_DIGITS}")) - {current}
    for folder in sorted(others, key=os.path.getmtime, reverse=True)[FOLDERS_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
