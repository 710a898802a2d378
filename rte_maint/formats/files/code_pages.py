"""Text that may be in a legacy code page, which only the names in it can tell."""

from collections.abc import Collection
from contextlib import suppress

from rte_maint.errors import InputError

WESTERN = "cp1252"
CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874)),
    *("cp932", "cp936", "cp949", "cp950", "iso8859-15", "cp850", "cp437", "mac-roman"),
)


def decode(data: bytes, names: Collection[str]) -> tuple[str, str | None]:
    """The text, and its code page unless it is UTF-8: the one that spells most of the names."""
    with suppress(UnicodeDecodeError):
        return data.decode(), None
    telling = [name.casefold() for name in names if not name.isascii()]
    # UTF-8 with a stray byte, from a cell that was pasted in, still spells its names.
    spelled = _spelled(data.decode(errors="replace"), telling)
    found = {frozenset[str](): WESTERN} | ({spelled: "utf-8"} if spelled else {})
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            found.setdefault(_spelled(data.decode(page), telling), page)
    most = max(map(len, found))
    best, *rivals = [page for spelled, page in found.items() if len(spelled) == most]
    if rivals:
        raise InputError(
            f"the text is not UTF-8, and has other names in {best} than in {rivals[0]}: "
            "save it as UTF-8"
        )
    return data.decode(best, errors="replace"), best


def _spelled(text: str, folded_names: Collection[str]) -> frozenset[str]:
    folded = text.casefold()
    return frozenset(name for name in folded_names if name in folded)
