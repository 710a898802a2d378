"""Shows a number as a spreadsheet's format does, for the usual formats of codes and amounts."""

import re

_LITERAL = r"""(?:"[^"]*"|\\.|\[\$[^\]]*\]|[ %$\u20ac\u00a3()+-])*"""
_FORMAT = re.compile(
    rf"(?P<before>{_LITERAL})(?P<whole>[#,]*0*(?:\\?[ -]0+)*)"
    rf"(?:\.(?P<part>0*#*))?(?P<after>{_LITERAL})"
)


def formatted(value: float, code: str) -> str | None:
    """None where the format is the general one, or is not understood."""
    section = re.sub(r"[_*].|\[(?!\$)[^\]]*\]", "", code.split(";")[0])
    if not (match := _FORMAT.fullmatch(section)) or not match["whole"]:
        return None
    before, after = (_unquoted(match[side]) for side in ("before", "after"))
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", section)
    part, pattern = match["part"] or "", match["whole"].replace("\\", "")
    digits = f"{abs(value) * (100 if is_percent else 1):{',' * (',' in pattern)}.{len(part)}f}"
    whole, _, decimals = digits.partition(".")
    whole, decimals = (
        whole.zfill(pattern.count("0")),
        decimals.rstrip("0").ljust(part.count("0"), "0"),
    )
    if re.search("[ -]", pattern) and len(whole) == pattern.count("0"):
        each = iter(whole)
        whole = "".join(next(each) if mark == "0" else mark for mark in pattern.lstrip("#,"))
    return f"{'-' * (value < 0)}{before}{whole}{'.' * bool(decimals)}{decimals}{after}".strip()


def _unquoted(literal: str) -> str:
    return re.sub(
        r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]', lambda one: "".join(one.groups("")), literal
    )
