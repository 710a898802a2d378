"""Reads TOML, and names the usual slips of those who type it."""

import re
import tomllib
from typing import Any

from rte_maint.errors import InputError
from rte_maint.formats import dates, limits

STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#.*""")
_LONG_KEY = re.compile(rf"\.(?:[^.=,\n]*+\.){{{limits.NESTING}}}")
_LONG_NUMBER = re.compile(r"[\d_]{1000}")
_KEY = re.compile(r"(?:^|[{,])\s*([^={},\[\]\"]+?)\s*=")
_VALUE = re.compile(r"[=\[,]\s*([^\s=\"\[\]{},][^=\"\[\]{},]*?)\s*(?=[,\]}]|$)")
LONGEST_LINE = 2000


def parse_toml(text: str) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text)
    # The time that tomllib takes grows with the square of these lengths.
    bare = STRING_OR_COMMENT.sub('""', text)
    for pattern, what in ((_LONG_KEY, "a key"), (_LONG_NUMBER, "a number")):
        if match := pattern.search(bare):
            number = bare.count("\n", 0, match.start()) + 1
            raise InputError(f"line {number}: {what} is too long to be meant")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("this is not TOML: its brackets are nested too deeply") from None
    except ValueError as error:
        lines = text.split("\n")
        place = re.search(r"at line (\d+)", str(error))
        number = int(place[1]) if place else len(text.rstrip().split("\n"))
        slip = _slip(lines[number - 1][:LONGEST_LINE].strip(), str(error))
        cause = f"line {number}: {slip}" if slip else error
        raise InputError(f"this is not TOML: {cause}") from None


def _slip(line: str, error: str) -> str | None:
    code = STRING_OR_COMMENT.sub(lambda one: '""' * (one[0][0] != "#"), line).strip()
    if re.search("[\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb]", code):
        return 'it has curly quotes, as word processors make them: type straight ones, "'
    if re.search("[\u00a0\u202f\u200b\ufeff]", code):
        return "it has a no-break or invisible space: type it again with plain spaces"
    if code.startswith("[") and re.search("twice|overwrite", error):
        return (
            f"{line} begins a second table of that name: put its lines under the first, "
            "or give each two brackets if it is a kind that may repeat, as [[capacity]]"
        )
    if re.search("overwrite|Duplicate|mutate|redefine", error):
        return f"{line!r} sets what is set already: keep one line for it"
    if code.count('"') % 2 or "'" in code:
        return "a quote is not closed"
    if match := re.search(r"=\s*(-?\d+),(\d+)", code):
        return f"{match[1]},{match[2]} has a decimal comma: write {match[1]}.{match[2]}"
    if "=" not in code and (match := re.match(r"([\w-]+)\s*:\s*(.*)", line)):
        return f"a key and its value have = between them: write {match[1]} = {match[2]}"
    if re.search(r"[{,]\s*\w+\s*:", code):
        return "a key and its value have = between them, and not a colon"
    for key in _KEY.findall(code):
        if not re.fullmatch(r"[\w.-]+", key, re.ASCII):
            return f'a name with accents, spaces or signs needs quotes: write "{key}"'
    for value in _VALUE.findall(code.removeprefix("[")):
        if slip := _value_slip(value):
            return slip
    if code.count("{") != code.count("}"):
        return "a { is not closed on its line: keep all that is between the braces on one line"
    if re.search(r'""\s+""|[\d"]\s+\w+\s*=|;', code):
        return "a comma is missing between two values, or each needs a line of its own"
    if re.search(r",\s*}", code):
        return "a comma stands before the }: remove it"
    if re.search(r'=\s*""\s*,', code) and "{" not in code:
        return "several names need square brackets around them"
    if code.endswith("="):
        return "it has no value: give one, or remove the line"
    return None


def _value_slip(value: str) -> str | None:
    try:
        tomllib.loads(f"value = {value}")
    except ValueError:
        if value.casefold() in ("true", "false"):
            return f"{value} is written in lower case: {value.casefold()}"
        if re.fullmatch(r"0\d+|\.\d+", value):
            return f"write the number {value} as {float(value):g}"
        if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return f"there is no date {value}"
        if dates.is_date(value):
            return f'a date needs quotes unless it is like 2027-01-04: write "{value}"'
        if value[0].isalpha():
            return f'a name needs quotes: write "{value}"'
    return None
