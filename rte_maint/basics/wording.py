"""Puts counts and lists of names into words."""

from collections.abc import Sequence

MOST_NAMES = 12


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], separator: str = ", ") -> str:
    """A long list ends with the number of those that it leaves out."""
    shown = list(names)
    if len(shown) > MOST_NAMES:
        shown[MOST_NAMES - 1 :] = [f"{len(shown) - MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [separator.join(shown[:-1]), *shown[-1:]]))
