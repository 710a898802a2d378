"""The plans that were put in force, each in a folder of plain files."""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson

from rte_maint.app.errors import WriteError
from rte_maint.app.store.files import content_of
from rte_maint.errors import InputError
from rte_maint.formats.files.output import describe_write_error, write_atomically

FORMAT_VERSION = 1
PLAN, CHANGES, ABOUT = "plan.txt", "changes.toml", "about.json"
_FOLDER = re.compile(r"(\d{4,})-\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Record:
    """One plan that was put in force."""

    number: int
    folder: Path

    @property
    def plan(self) -> Path:
        return self.folder / PLAN

    @cached_property
    def about(self) -> dict[str, Any]:
        """It is empty if the file is damaged. The plan is of use without it."""
        with suppress(InputError, ValueError, KeyError, TypeError):
            about = orjson.loads(content_of(self.folder / ABOUT) or b"")
            figures = {"objective": float(about["objective"]), "valid": bool(about["valid"])}
            return about | figures | {"date": datetime.fromisoformat(about["date"])}
        return {}


def list_records(folder: Path) -> list[Record]:
    """The oldest comes first."""
    try:
        matches = [(_FOLDER.fullmatch(path.name), path) for path in folder.iterdir()]
    except OSError:
        return []
    records = (Record(int(match[1]), path) for match, path in matches if match)
    return sorted(records, key=lambda record: (record.number, record.folder))


@contextmanager
def recording(
    folder: Path, plan: bytes, changes: bytes | None, about: Mapping[str, Any]
) -> Iterator[None]:
    """Writes a record aside, and gives it its name once the block has put the plan in force.

    So a full disk stops the block before it begins, and no record is of a plan that never held.
    """
    now, draft = datetime.now().astimezone().replace(microsecond=0), folder / ".draft"
    number = max((record.number for record in list_records(folder)), default=0) + 1
    summary = {"format_version": FORMAT_VERSION, "date": now.isoformat(), **about}
    style = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    contents = {PLAN: plan, CHANGES: changes or b"", ABOUT: orjson.dumps(summary, option=style)}
    try:
        try:
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            for name, content in contents.items():
                write_atomically(draft / name, content)
        except OSError as error:
            raise WriteError(describe_write_error(folder, error)) from None
        yield
        # The plan is in force by now. If this fails, it is recorded as one that was found there.
        with suppress(OSError):
            draft.rename(folder / f"{number:04}-{now.date()}")
    finally:
        shutil.rmtree(draft, ignore_errors=True)
