"""What became of each sheet, column and setting of a workbook."""

from dataclasses import dataclass, field

USED, KEPT, NOT_READ = "used", "kept", "not read"


@dataclass(frozen=True)
class Item:
    """One part of a workbook."""

    sheet: str
    place: str
    """A column, a row or a setting. It is empty for the whole sheet."""
    fate: str
    words: str
    """What it became, and in which unit."""


@dataclass
class Account:
    """All that a reader has to say of a file. One of RTE's has only warnings."""

    warnings: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    conversions: list[str] = field(default_factory=list)
    """A sentence for each column that was written in another unit than periods."""

    def note(self, sheet: str | None, place: str, fate: str, words: str = "") -> None:
        self.items.append(Item(sheet or "", place, fate, words))
