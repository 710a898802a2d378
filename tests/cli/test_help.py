import importlib
import shlex
import tomllib

import click
import pytest

from rte_maint.options import METHODS, NO_GOODS, SOLVERS
from tests.support import ROOT

SCRIPTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
COMMANDS = {
    name: importlib.import_module(target.replace("launch:", "cli.")).main
    for name, target in SCRIPTS.items()
}
CHOICES = {"method": METHODS, "methods": METHODS, "solver": SOLVERS, "no_good": NO_GOODS}


def help_of(command):
    return command.get_help(click.Context(command, terminal_width=80))


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_every_option_and_every_choice_is_described(command):
    text = "".join(help_of(command).split())
    for option in command.params:
        if isinstance(option, click.Option):
            words = (option.help or "").partition("Default")[0].split()
            assert len(words) >= 2 and "".join(words) in text, option.name
            choices = CHOICES.get(option.name, getattr(option.type, "choices", ()))
            assert tuple(getattr(option, "meanings", ())) == tuple(choices), option.name
            for choice in choices:
                assert choice + "".join(option.meanings[choice].split()) in text


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_are_shown_and_parse(name):
    command = COMMANDS[name]
    assert command.examples
    for example in command.examples.values():
        assert example in help_of(command)
        program, *arguments = shlex.split(example.replace("\\\n", ""))
        assert program == name and command.make_context(name, arguments).args == []


def test_options_stand_under_their_group():
    sections = {
        part.partition(":")[0]: part for part in help_of(COMMANDS["rte-solve"]).split("\n\n")
    }
    assert "--time-limit" in sections["When to stop"]
    assert all(flag in sections["Changing a plan"] for flag in ("--baseline", "--fewest-moves"))
