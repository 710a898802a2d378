"""Why the app refuses a request. Nothing has been changed when one of these is raised."""

from collections.abc import Mapping

from rte_maint.errors import InputError


class StaleError(InputError):
    """The request was made on a page that no longer shows what the files say."""


class WriteError(InputError):
    """A file could not be written, and is as it was."""


class FieldError(InputError):
    """What is wrong with a form, by the key of the field that it is to stand beside."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        super().__init__("Nothing is saved. Correct what is marked.")
        self.messages = dict(messages)
