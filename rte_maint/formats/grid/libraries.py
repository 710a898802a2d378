"""Calls on the grid libraries, which are optional, talkative, and raise errors of any kind."""

import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rte_maint.errors import InputError

LONGEST_CAUSE = 200
STANDARD_ERROR = 2


@contextmanager
def quiet() -> Iterator[None]:
    """Keeps their log and their warnings from the user."""
    disabled = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(disabled)


@contextmanager
def muted() -> Iterator[None]:
    """Drops all that the process writes on its standard error, which native code may do."""
    with open(os.devnull, "wb") as nowhere:
        kept = os.dup(STANDARD_ERROR)
        os.dup2(nowhere.fileno(), STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(kept, STANDARD_ERROR)
            os.close(kept)


@contextmanager
def without_collecting() -> Iterator[None]:
    """Their imports make so many objects that looking for garbage would add half a second."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def hidden(name: str) -> Iterator[None]:
    """In the block, a package that is not yet imported seems not to be installed."""
    if name in sys.modules:
        yield
        return
    sys.modules[name] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[name]


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"reading it needs {name.partition('.')[0]} ({error}): pip install 'rte-solve[grid]'"
        ) from None


@contextmanager
def blaming_the_file(failure: str) -> Iterator[None]:
    """Whatever is raised in the block leaves it as an `InputError`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:LONGEST_CAUSE]
        if isinstance(error, KeyError):
            cause = f"{cause} is missing"
        raise InputError(f"{failure} ({cause or type(error).__name__})") from None
