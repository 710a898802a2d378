"""A form: what it asks, and what it writes into the changes file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rte_maint.app.errors import FieldError
from rte_maint.app.forms.fields import Field
from rte_maint.app.wording import app_line
from rte_maint.errors import InputError
from rte_maint.formats.changes.editing import Edit
from rte_maint.year.year import Year

Values = dict[str, Any]
"""By key, for the fields that are filled in."""


@dataclass(frozen=True)
class Form:
    title: str
    fields: Sequence[Field]
    edits: Callable[[Values], Sequence[Edit]] = lambda _: ()
    intro: str = ""
    button: str = "Save"

    def read(self, texts: Mapping[str, Sequence[str]], year: Year) -> Values:
        """Checks each field by itself. `year` has its changes."""
        for key in texts.keys() - {one.key for one in self.fields}:
            raise InputError(f"This form has no field {key!r}.")
        values, messages = {}, {}
        for one in self.fields:
            try:
                if (value := one.read(texts.get(one.key, []), year)) is not None:
                    values[one.key] = value
                elif one.is_required:
                    messages[one.key] = "This is needed."
            except InputError as error:
                messages[one.key] = beside_field(str(error), [one.label], year)
        if messages:
            raise FieldError(messages)
        return values


def beside_field(message: str, places: Sequence[str], year: Year) -> str:
    """A reader's message, without the place that it begins with if that is one of `places`."""
    for place in places:
        for joint in (": ", ", "):
            message = message.removeprefix(place + joint)
        if message.startswith(f"{place} "):
            message = "it" + message.removeprefix(place)
    return app_line(message, year)


def some(values: Values, *keys: str) -> Values:
    return {key: values[key] for key in keys if key in values}
