"""Lays out `--help`: options in groups, a line for each choice, and examples."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import click

UNGROUPED = "Options"
MOST_NAME_COLUMNS = 26


class Option(click.Option):
    """`meanings` describes each value of a choice."""

    def __init__(
        self,
        *arguments: Any,
        group: str = UNGROUPED,
        meanings: Mapping[str, str] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(*arguments, **settings)
        self.group, self.meanings = group, meanings or {}

    def get_help_extra(self, ctx: click.Context) -> Any:
        """Without Click's notation for a range: a description says it in words where it matters."""
        extra = super().get_help_extra(ctx)
        extra.pop("range", None)
        return extra


def option_group(title: str) -> Callable[..., Any]:
    """Like `click.option`, for options that are listed under this title."""
    return partial(click.option, cls=Option, group=title)


def with_options(*options: Callable[..., Any]) -> Callable[..., Any]:
    """One decorator for several options, which keep this order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def write_options(
    parameters: Iterable[click.Parameter], context: click.Context, formatter: click.HelpFormatter
) -> None:
    groups: dict[str, list[tuple[str, str]]] = {}
    for parameter in parameters:
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
            rows = groups.setdefault(getattr(parameter, "group", UNGROUPED), [])
            rows.append(record)
            meanings = getattr(parameter, "meanings", {})
            rows += [(f"    {choice}", meaning) for choice, meaning in meanings.items()]
    for title, rows in groups.items():
        with formatter.section(title):
            formatter.write_dl(rows, col_max=MOST_NAME_COLUMNS)


def write_examples(examples: Mapping[str, str], formatter: click.HelpFormatter) -> None:
    """Commands by what they do. A command is never wrapped, so that it can be copied."""
    if examples:
        with formatter.section("Examples"):
            for purpose, command in examples.items():
                formatter.write_text(f"{purpose}:")
                formatter.write(f"{'':{formatter.current_indent}}  {command}\n")
