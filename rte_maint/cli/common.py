"""What the commands share: errors as one line, exit statuses and options."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from typing import Any, NoReturn

import click
import orjson

from rte_maint.cli.help import option_group, with_options, write_examples, write_options
from rte_maint.errors import InputError
from rte_maint.formats.files.output import (
    describe_write_error,
    is_standard_output,
    is_stream,
    write_atomically,
    write_rescue,
)


class Exit(IntEnum):
    """The commands' exit statuses."""

    OK = 0
    VIOLATIONS = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NOTHING_VALID = 4
    SIGNAL = 128
    """Plus the signal's number."""


class Command(click.Command):
    """A command whose function returns its exit status."""

    def __init__(
        self, *arguments: Any, examples: Mapping[str, str] | None = None, **options: Any
    ) -> None:
        options["context_settings"] = {"help_option_names": ["-h", "--help"]}
        super().__init__(*arguments, **options)
        self.examples = examples or {}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_options(self.get_params(ctx), ctx, formatter)
        write_examples(self.examples, formatter)

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            status = self.main(standalone_mode=False)
        except (InputError, click.ClickException) as error:
            say(f"error: {error if isinstance(error, InputError) else error.format_message()}")
            status = Exit.BAD_INPUT
        except click.Abort:
            status = Exit.SIGNAL + 2
        with suppress(OSError, AttributeError):  # It is None if the caller closed it.
            sys.stdout.flush()
        # A thread that is still reading or compiling must not hold up the end.
        os._exit(status)


def printable(message: str) -> str:
    """Names come from files, so control characters are shown, not obeyed."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in message)


def say(message: str, *, err: bool = True) -> None:
    """A closed pipe or a full disk under the log must not end a run."""
    with suppress(OSError):
        click.echo(printable(message), err=err)


class Printer:
    """Prints results on standard output, unless one of the command's outputs goes there."""

    def __init__(self, outputs: Iterable[str | None]) -> None:
        # Settled now: once a file is replaced, it no longer shows that it was standard output.
        self._is_taken = any(map(is_standard_output, outputs))

    def say(self, *lines: str) -> None:
        for line in lines:
            say(line, err=self._is_taken)


def write_file(path: str, content: bytes) -> None:
    """What cannot be written where it should go is kept in the temporary folder."""
    try:
        write_atomically(path, content)
    except OSError as error:
        message = describe_write_error(path, error)
        if not is_stream(path) and (rescue := write_rescue(content, os.path.basename(path))):
            message += f"; its content is kept in {rescue}"
        raise InputError(message) from None


def write_files(files: Iterable[tuple[str, bytes]]) -> None:
    """One that fails does not keep the others from being written."""
    failures = []
    for path, content in files:
        try:
            write_file(path, content)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError(". ".join(failures))


def json_text(content: dict[str, Any]) -> bytes:
    style = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    return orjson.dumps(content, option=style)


def write_json(path: str | None, content: dict[str, Any]) -> None:
    if path is not None:
        write_file(path, json_text(content))


EXPORT: dict[str, Any] = {
    "metavar": "FILE",
    "multiple": True,
    "help": "Write the schedule as .csv, .xlsx or .ics, by the name's suffix. May be repeated.",
}
_instance = option_group("The instance")
instance_options = with_options(
    _instance("--member", metavar="NAME", help="The instance to read from a .zip or .7z."),
    _instance(
        "--alpha",
        type=click.FloatRange(0, 1),
        metavar="A",
        help="The weight of the mean risk against the excess, from 0 to 1. Default: the file's.",
    ),
    _instance(
        "--quantile",
        type=click.FloatRange(0, 1, min_open=True),
        metavar="TAU",
        help="The risk's quantile that sets the excess, above 0 and up to 1. Default: the file's.",
    ),
)
