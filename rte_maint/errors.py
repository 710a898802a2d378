"""The errors that users are meant to see. Each message is one line that names the cause."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, an option or a request that cannot be used."""


class InputWarning(UserWarning):
    """A file can be used, but something in it is absent or ignored."""


class SolverError(RuntimeError):
    """A solver failed. It says nothing about the instance."""


def suggestion(word: object, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The end of a message about an unknown word: the nearest known one, if any is near."""
    import difflib

    spellings = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word).casefold(), spellings, n=1, cutoff=cutoff)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
