"""A plan as an iCalendar file that, imported over an earlier one, moves and cancels its events."""

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance
from rte_maint.report.plan import plan_rows
from rte_maint.year.year import Plan

SEQUENCE_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
SEQUENCE_STEP = timedelta(seconds=0.25)
"""A calendar takes an event only if its SEQUENCE has grown. No count of plans is kept, so that is
the time in these steps: shorter than any command, and enough for 31 bits to last until 2043."""
LARGEST_SEQUENCE = 2**31 - 1
_ILLEGIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """With a space for each character that neither a calendar nor a workbook can hold."""
    return _ILLEGIBLE.sub(" ", re.sub("\r\n?", "\n", text))


def plan_calendar(instance: Instance, starts: Ints, earlier: Plan | None = None) -> bytes:
    """An event of whole days for each intervention, whose identity follows its name.

    The plan's name is a part of that identity, if it has one.
    """
    import icalendar

    class Text(icalendar.vText):
        """icalendar takes a backslash before an N for a line break."""

        def to_ical(self) -> bytes:
            return re.sub(r"[\\;,]", r"\\\g<0>", legible(str(self))).replace("\n", r"\n").encode()

    year, events, now = instance.year, icalendar.Calendar(), datetime.now(UTC)
    calendar = year.calendar
    assert calendar is not None
    events.add("prodid", "-//rte-solve//plan//EN")
    events.add("version", "2.0")
    events.add("method", "PUBLISH")
    sequence = min(max(0, (now - SEQUENCE_EPOCH) // SEQUENCE_STEP), LARGEST_SEQUENCE)
    for name, start, duration, status, words in _events(instance, starts, earlier):
        identity = f"{calendar.first_day} {name}" + f"\n{year.title}" * bool(year.title)
        own = [f"{key}: {one[name]}" for key, one in year.own_columns.items() if name in one]
        event = icalendar.Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, identity)))
        event.add("dtstamp", now)
        event.add("sequence", sequence)
        event.add("status", status)
        event.add("summary", Text(name))
        event.add("dtstart", first := calendar.begins(start))
        event.add("dtend", first + timedelta(max(1, duration * calendar.period_days)))
        event.add("description", Text("\n".join([words, *own])))
        events.add_component(event)
    return events.to_ical()


def _events(
    instance: Instance, starts: Ints, earlier: Plan | None
) -> Iterator[tuple[str, int, int, str, str]]:
    """A name, a start, a duration, a status and words. What went stays at its baseline start."""
    for row in plan_rows(instance, starts):
        yield (
            row.name,
            row.start - 1,
            row.duration,
            "CONFIRMED",
            f"Periods {row.start} to {row.end}",
        )
    year, baseline = instance.year, earlier or instance.year.baseline or {}
    gone = dict.fromkeys(instance.deferred(starts), "Put off")
    gone |= {
        name: "Cancelled" for name in (*year.cancelled, *baseline) if name not in instance.indices
    }
    for name, words in gone.items():
        yield (
            name,
            min(baseline.get(name, year.now), instance.num_periods - 1),
            1,
            "CANCELLED",
            words,
        )
