"""The errors that users are meant to see. Each message is one line that names the cause."""


class InputError(ValueError):
    """A file, an option or a request that cannot be used."""


class InputWarning(UserWarning):
    """A file can be used, but something in it is absent or ignored."""


class SolverError(RuntimeError):
    """A solver failed. It says nothing about the instance."""
