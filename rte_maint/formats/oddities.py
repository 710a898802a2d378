"""What an instance file may hold, but was probably not meant to."""

from collections import Counter
from enum import Enum


class Oddity(Enum):
    """Each value says what becomes of it."""

    ABSENT_RISK = "an absent risk list counts as zero, though RTE's checker fails on it"
    IGNORED_RISK = "this risk is ignored (the order is risk[period][start])"
    IGNORED_WORKLOAD = "this workload is ignored (the order is workload[resource][period][start])"
    LATE_START = "tmax is too late, and such a start is not allowed"
    LATE_SEASON = "that period is ignored"
    UNKNOWN_KEY = "it is ignored"


MOST_WARNINGS = 20


class Oddities:
    """One slip in an export repeats thousands of times, so a kind has one line and a count."""

    def __init__(self) -> None:
        self._firsts: dict[tuple[Oddity, str], str] = {}
        self._counts: Counter[tuple[Oddity, str]] = Counter()

    def note(self, kind: Oddity, first: str, count: int = 1, *, variety: str = "") -> None:
        """`first` describes the first of `count` cases. Each variety has a line of its own."""
        self._firsts.setdefault((kind, variety), first)
        self._counts[kind, variety] += count

    def note_unknown_key(self, key: str, where: str) -> None:
        self.note(Oddity.UNKNOWN_KEY, f"{where} has the unknown key {key!r}", variety=key)

    def warnings(self) -> list[str]:
        lines = []
        for key in sorted(self._firsts, key=lambda key: list(Oddity).index(key[0])):
            others = self._counts[key] - 1
            lines.append(
                f"{self._firsts[key]}: {key[0].value}" + f"; {others:,} more like it" * bool(others)
            )
        if len(lines) > MOST_WARNINGS:
            lines[MOST_WARNINGS:] = [
                f"{len(lines) - MOST_WARNINGS:,} more unknown keys are ignored"
            ]
        return lines
